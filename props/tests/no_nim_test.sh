#!/usr/bin/env bash
# no_nim_test.sh SOURCE BUILD CXX: where Debian has no nim, conda-forge's checks the project's Nim.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"
has_conda || exit 77 # skipped
# shellcheck source=ci/common.sh
source "$source_dir/ci/common.sh"

mkdir bin
ln -s /usr/bin/* bin
rm -f bin/nim
PATH=$PWD/bin
install_packages() { exit 3; }

install_nim
[[ $(command -v nim) == */nim.conda/bin/nim ]]
find "$source_dir"/{impl,props} -name '*.nim' -print0 |
  xargs -0 -n 1 nim check --mm:orc --styleCheck:usages --styleCheck:error --hint:all:off --hint:Name:on \
    --nimcache:cache
