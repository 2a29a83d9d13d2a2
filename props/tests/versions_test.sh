#!/usr/bin/env bash
# versions_test.sh SOURCE BUILD CXX RUNTIME RUNS: installs an interpreter with ci/runtime, checks so
# many sequences on it, and holds each known bug's sequence to its script.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"
PATH=$build_dir/bin:$PATH
language=${4%%-*}
if [[ $4 == *-*.*.* || $4 == python-* || $4 == quickjs* ]] && ! has_conda; then exit 77; fi # skipped
program=$("$source_dir/ci/runtime" "$4")

cyclecheck check "--$language" "$program" --seed "${CYCLECHECK_SEED:-1}" --runs "$5"

shopt -s nullglob
for folder in "$source_dir/props/subjects/$language"/known/*/; do
  name=$(basename "$folder") status=0 sequence=$folder/show.seq scripts=("$folder"/show.[!s]*)
  if [[ $4 != *-checked ]] && grep -q 'Only a checked build' "$sequence"; then continue; fi
  cyclecheck replay "$sequence" "--$language" "$program" --strict >report.txt || status=$?
  [[ $status != 2 ]] || continue # this build lacks the kind
  # One that corrupts memory may spin.
  if [[ $(ulimit -t 5 && "$program" "${scripts[0]}" || true) == ok ]]; then
    exits_with 1 grep "known divergence $name" report.txt
  else
    grep -F "(known divergence $name)" report.txt
  fi
done
