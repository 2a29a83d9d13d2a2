# shellcheck shell=bash disable=SC2034,SC2154 # ci/checked/build shares these variables
# How ci/checked/build makes a checked CPython.

version=${version:-3.11}
declare -A debian_sources=([3.11]=python3.11/bookworm [3.13]=python3.13/trixie)
packages=(libbz2-dev libffi-dev liblzma-dev libreadline-dev libsqlite3-dev libssl-dev zlib1g-dev)
program=python
collector=(Modules/gcmodule.c Objects/weakrefobject.c)
targets=(python pybuilddir.txt)
[[ $version == 3.11 ]] || collector+=(Python/gc.c) targets+=(sharedmods)

# The release has faults that the suite finds at once, such as gh-130327. Debian's `.patch` files fix
# those, and its `.diff` files are about packaging.
apply_later_fixes() {
  grep '^[^#]*\.patch$' debian/patches/series | while read -r name; do patch -p1 <"debian/patches/$name"; done
}

# Modules are linked in, so that each edge has the same number whatever is imported.
configure_source() {
  [[ $version == 3.11 ]] || apply_later_fixes
  ./configure CC=clang MODULE_BUILDTYPE=static --with-pydebug --with-address-sanitizer \
    --without-ensurepip py_cv_module_{_testinternalcapi,_tkinter}=n/a
  [[ $version == 3.11 ]] || return 0
  {
    echo '*static*'
    echo '_ctypes _ctypes/_ctypes.c _ctypes/callbacks.c _ctypes/callproc.c _ctypes/cfield.c _ctypes/stgdict.c -lffi'
    echo 'readline readline.c -lreadline'
    sed '/^\*shared/,$d' Modules/Setup.stdlib
  } >Modules/Setup.local
  make Makefile
}

compile_source() {
  # An assertion walks the old generation in each collection, which must not count as work.
  printf 'fun:%s\n' validate_list '_PyGCHead_*' >uncounted.txt
  make EXTRA_CFLAGS="$collector_flags -fsanitize-coverage-ignorelist=uncounted.txt" "${collector[@]/%.c/.o}"
  make EXTRA_CFLAGS="$hook_flags" LIBC="$objects" "${targets[@]}"
  ./python -m compileall -q -j 0 -x 'test|idle|tkinter|turtle|2to3|pydoc|encodings/(cp|mac|iso)' Lib
}
