#!/usr/bin/env bash
# install_test.sh SOURCE BUILD CXX: installs to a temporary prefix, and uses it as an outsider would.
set -euo pipefail
source_dir=$1 build_dir=$2
export CXX=$3
unset CYCLECHECK_PREFIX
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
set -x

exits_with() {
  local wanted=$1 status=0
  shift
  "$@" || status=$?
  [[ $status == "$wanted" ]]
}

cmake --install "$build_dir" --prefix "$work/staged" >/dev/null
mv staged 'the prefix'
PATH="$work/the prefix/bin:$PATH"
share="$work/the prefix/share/cyclecheck"

cyclecheck check --seed 1 --runs 200
cp "$share/corpus/regressions/count-compare.seq" 'a "<b>" & c.seq'
printf '# "\\ ??/ )" */ \377\n' >>'a "<b>" & c.seq'
exits_with 1 cyclecheck minimise 'a "<b>" & c.seq' --fault count-compare -o short.seq
cyclecheck replay short.seq

mkdir consumer
cp "$source_dir/impl/example/document_tree.cpp" consumer
cp -r "$share/examples/minimal" consumer
cyclecheck export 'a "<b>" & c.seq' --to gtest -o consumer/holds.cpp
cyclecheck export short.seq --to gtest --fault count-compare -o consumer/fails.cpp
cat >consumer/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)
find_package(cyclecheck 1 REQUIRED)
find_package(GTest REQUIRED)
add_executable(host document_tree.cpp)
target_link_libraries(host PRIVATE cyclecheck::rcheap)
add_executable(exported holds.cpp fails.cpp)
target_link_libraries(exported PRIVATE cyclecheck::harness GTest::gtest_main)
add_subdirectory(minimal)
END
cmake -S consumer -B consumer/build -DCMAKE_PREFIX_PATH="$work/the prefix" >/dev/null
cmake --build consumer/build --parallel 2
consumer/build/host | grep 'values freed: 3'
consumer/build/exported --gtest_filter='*ABC'  | grep 'PASSED.*1 test'
exits_with 1 consumer/build/exported --gtest_filter='*Short' >report.txt
grep 'it is reachable' report.txt
cyclecheck check --subject consumer/build/minimal/minimal.so --seed 1 --runs 200
if [[ -e $build_dir/bin/cyclecheck-fuzz ]]; then
  cyclecheck fuzz --time 2s --seed 1 --empty --out own
  cyclecheck fuzz --time 2s --seed 1 --empty --out toy --subject consumer/build/minimal/minimal.so
  grep -E 'coverage +[1-9][0-9,]+ edges' toy/summary.txt
fi

# Only rcheap, from a git URL, with every other package out of reach.
mkdir repository fetcher
cp -r "$source_dir"/{CMakeLists.txt,ci,impl,model,props,fuzz} repository
git -C repository init --quiet --initial-branch main
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet -m 'The source'
cp consumer/document_tree.cpp fetcher
cat >fetcher/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.21)
project(fetcher LANGUAGES CXX)
include(FetchContent)
FetchContent_Declare(cyclecheck GIT_REPOSITORY "file://$work/repository" GIT_TAG main)
FetchContent_MakeAvailable(cyclecheck)
add_executable(host document_tree.cpp)
target_link_libraries(host PRIVATE cyclecheck::rcheap)
END
cmake -S fetcher -B fetcher/build --no-warn-unused-cli \
  -DCMAKE_DISABLE_FIND_PACKAGE_{GTest,benchmark,rapidcheck,CLI11,fmt,nlohmann_json}=ON >/dev/null
cmake --build fetcher/build --parallel 2 >/dev/null
fetcher/build/host | grep 'values freed: 3'
