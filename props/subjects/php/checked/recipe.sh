# shellcheck shell=bash disable=SC2034,SC2154 # ci/checked/build shares these variables
# How ci/checked/build makes a checked PHP.

version=${version:-8.2}
declare -A debian_sources=([8.2]=php8.2/bookworm [8.4]=php8.4/trixie)
packages=(libxml2-dev libsqlite3-dev)
program=sapi/cli/php
collector=(Zend/zend_gc.c Zend/zend_weakrefs.c)

configure_source() {
  ./configure CC=clang CFLAGS="$sanitize" LDFLAGS="$sanitize" --enable-debug --disable-all \
    --disable-cgi --disable-phpdbg --without-pcre-jit --with-libxml --enable-xml --with-sqlite3
  for name in buf buf_size first_unused gc_threshold unused; do
    echo "void *const cyclecheck_$name = &GC_G($name);"
  done >>Zend/zend_gc.c
}

compile_source() {
  clang -c -O1 "$sanitize" -I . -I main -I Zend -I TSRM "$recipe/inspector.c"
  make EXTRA_CFLAGS="$collector_flags" "${collector[@]/%.c/.lo}"
  make EXTRA_CFLAGS="$hook_flags" cli \
    EXTRA_LDFLAGS_PROGRAM="$objects inspector.o -Wl,--wrap=gc_possible_root"
}
