#!/usr/bin/env bash
# oss_fuzz_test.sh SOURCE CXX: runs the ClusterFuzzLite build script with the variables that its
# container sets, then each target on its seed corpus.
set -euo pipefail
cd "$1"
OUT=$(mktemp -d)
trap 'rm -rf "$OUT"' EXIT
CXX=$2 CXXFLAGS='-O0 -fsanitize=address -fsanitize=fuzzer-no-link' LIB_FUZZING_ENGINE=-fsanitize=fuzzer \
  OUT=$OUT .clusterfuzzlite/build.sh

cd "$OUT"
for target in sequence_fuzzer parser_fuzzer; do
  unzip -q "${target}_seed_corpus.zip" -d "$target-seeds"
  "./$target" -seed=1 -runs=500 -max_len=4096 "$target-seeds" 2>"$target.log" || { cat "$target.log"; exit 1; }
  grep -E 'DONE +cov: [1-9][0-9]{2}' "$target.log"
done
