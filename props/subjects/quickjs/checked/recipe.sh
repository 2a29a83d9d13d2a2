# shellcheck shell=bash disable=SC2034,SC2154 # ci/checked/build shares these variables
# How ci/checked/build makes a checked QuickJS. Its assertions are on in any build.

version=${version:-2025.04.26}
declare -A debian_sources=([2025.04.26]=quickjs/trixie)
packages=()
program=qjs
collector=()

configure_source() { :; }

compile_source() {
  make CONFIG_CLANG=y CONFIG_ASAN=y CFLAGS_OPT="\$(CFLAGS) $hook_flags -fno-inline" EXTRA_LIBS="$objects" qjs
}
