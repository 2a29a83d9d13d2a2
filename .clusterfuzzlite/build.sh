#!/usr/bin/env bash
# Builds both fuzz targets for ClusterFuzzLite or OSS-Fuzz. Run it from the repository's root.
#
# It compiles the sources itself, with fmt as headers only, because those images use libc++ and
# cannot link the distribution's C++ libraries.
set -euo pipefail
: "${CXX:?}" "${OUT:?}" "${LIB_FUZZING_ENGINE:?}"
read -ra flags <<<"${CXXFLAGS:-}"
read -ra engine <<<"$LIB_FUZZING_ENGINE"
flags+=(-std=c++20 -DFMT_HEADER_ONLY -Iimpl/include -Imodel/include -Iprops/include -Iprops -Ifuzz)
objects=$(mktemp -d)
trap 'rm -rf "$objects"' EXIT

# Only a target's subject may steer the engine, so all else is built without coverage.
blind=()
if [[ ${CXXFLAGS:-} == *fuzzer-no-link* ]]; then blind=(-fno-sanitize=fuzzer-no-link); fi

# compile GROUP [FLAG...] -- SOURCE...
compile() {
  local group=$1 extra=()
  shift
  while [[ $1 != -- ]]; do extra+=("$1") && shift; done
  shift
  mkdir -p "$objects/$group"/{impl/src,model/src,props/{cost,generate,interpreter,lockstep/gaps,profile,subjects/builtin},fuzz/target}
  printf '%s\n' "$@" |
    xargs -P "$(nproc)" -I {} "$CXX" "${flags[@]}" "${extra[@]}" -c {} -o "$objects/$group/{}.o"
}

# link NAME GROUP...
link() {
  local name=$1 inputs
  shift
  mapfile -t inputs < <(find "${@/#/$objects/}" -name '*.o')
  "$CXX" "${flags[@]}" "${inputs[@]}" "${engine[@]}" -o "$OUT/$name"
  rm -f "$OUT/${name}_seed_corpus.zip"
  zip --quiet --recurse-paths "$OUT/${name}_seed_corpus.zip" corpus --include '*.seq'
  printf '[libfuzzer]\nmax_len = 4096\n' >"$OUT/$name.options"
}

mapfile -t collector < <(find impl/src -name '*.cpp' ! -name check.cpp)
compile collector -- "${collector[@]}"
compile runner "${blind[@]}" -- impl/src/check.cpp model/src/*.cpp props/subjects/builtin/{kinds,subject}.cpp \
  props/generate/{aimed,apply_kinds,mix,sketch,uniform}.cpp \
  props/{cost,interpreter,lockstep,lockstep/gaps,profile}/*.cpp \
  fuzz/target/{input,mutator,mutator_hooks,sequence_target,subject_builtin}.cpp
link sequence_fuzzer collector runner

compile parser -- model/src/{decode,lines,parse,places,print,scanner,sequence}.cpp fuzz/target/parser_target.cpp
link parser_fuzzer parser
cp fuzz/target/seq.dict "$OUT/parser_fuzzer.dict"
