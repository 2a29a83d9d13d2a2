#!/usr/bin/env bash
# Builds only rcheap, from a git URL, with every other package out of reach.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

mkdir repository fetcher
cp -r "$source_dir"/{CMakeLists.txt,ci,impl,model,props,fuzz} repository
git -C repository init --quiet --initial-branch main
git -C repository add .
git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet -m 'The source'
cp "$source_dir/impl/example/document_tree.cpp" fetcher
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
