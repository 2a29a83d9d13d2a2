#!/usr/bin/env bash
# Installs to a temporary prefix, and uses it as an outsider would.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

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
project(consumer LANGUAGES C CXX)
find_package(cyclecheck 1 REQUIRED)
find_package(GTest REQUIRED)
add_executable(host document_tree.cpp)
target_link_libraries(host PRIVATE cyclecheck::rcheap)
add_executable(exported holds.cpp fails.cpp)
target_link_libraries(exported PRIVATE cyclecheck::harness GTest::gtest_main)
add_subdirectory(minimal)
cyclecheck_add_subject(mixed minimal/adapter.cpp helper.c)
END
echo 'int helper(int* number) { return *number + 1; }' >consumer/helper.c
CC=cc cmake -S consumer -B consumer/build -DCMAKE_PREFIX_PATH="$work/the prefix" >/dev/null
cmake --build consumer/build --parallel 2
consumer/build/host | grep 'values freed: 3'
consumer/build/exported --gtest_filter='*ABC'  | grep 'PASSED.*1 test'
exits_with 1 consumer/build/exported --gtest_filter='*Short' >report.txt
grep 'it is reachable' report.txt
cyclecheck check --subject consumer/build/minimal/minimal.so --seed 1 --runs 200
cyclecheck check --subject consumer/build/mixed.so --seed 1 --runs 20
if [[ -e $build_dir/bin/cyclecheck-fuzz ]]; then
  cyclecheck fuzz --runs 200 --seed 1 --empty --out toy --subject consumer/build/minimal/minimal.so
  grep -E 'coverage +[1-9][0-9,]+ edges' toy/summary.txt
fi
