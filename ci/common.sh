# shellcheck shell=bash
# What the scripts in this folder share. All its messages go to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=$root/build

build_packages=(cmake ninja-build clang libclang-rt-dev llvm patch librapidcheck-dev libcli11-dev
  libfmt-dev nlohmann-json3-dev)
# shellcheck disable=SC2034 # used by the scripts that source this one
test_packages=("${build_packages[@]}" libgtest-dev libbenchmark-dev php-cli php-sqlite3 php-xml graphviz
  php-dev php-ds python3 python3-dev python3-venv python3-pytest pybind11-dev binutils pkg-config make git zip unzip libgc-dev g++)

lacks() {
  echo "cyclecheck: $*" >&2
  exit 3
}

# Installs the Debian packages that are missing. Elsewhere it can only look for their programs;
# CMake then names any library that is missing.
install_packages() {
  local package missing=() sudo=()
  if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    local -A programs=([cmake]=cmake [ninja-build]=ninja [clang]=clang++ [patch]=patch [php-cli]=php
      [graphviz]=dot [g++]=g++ [clang-format]=clang-format [clang-tidy]=clang-tidy
      [shellcheck]=shellcheck [git]=git [zip]=zip [unzip]=unzip [jq]=jq [nim]=nim [rustc]=rustc [python3]=python3 [mypy]=mypy [flake8]=flake8)
    for package; do
      command -v "${programs[$package]:-true}" >/dev/null || missing+=("${programs[$package]}")
    done
    ((${#missing[@]} == 0)) || lacks "install ${missing[*]}; on Debian the packages are: $*"
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || lacks "as root, run: apt-get install ${missing[*]}"
    sudo=(sudo)
  fi
  echo "installing ${missing[*]}" >&2
  {
    "${sudo[@]}" apt-get update -qq &&
      "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
  } >&2 </dev/null || lacks "cannot install ${missing[*]}"
}

# Where this system gets Debian's packages; nothing on another system.
debian_archive() {
  command -v apt-get >/dev/null || return 0
  # shellcheck disable=SC2016 # apt's own syntax
  apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' 'Identifier: Packages' |
    awk '$1 ~ /^(bookworm|trixie|forky|sid|stable|testing)$/ && $2 ~ /\/debian\/$/ && !seen++ { print $2 }'
}

# use_debian_suite FOLDER deb|deb-src SUITE: sets `apt` to an apt-get that knows only that suite, and
# keeps its state in the folder. The system's own is left alone.
use_debian_suite() {
  local archive
  archive=$(debian_archive)
  [[ -n $archive ]] || lacks "this needs a system whose packages come from Debian's archive"
  mkdir -p "$1"/{lists,archives}/partial
  touch "$1/status"
  echo "$2 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $archive $3 main" >"$1/sources.list"
  # shellcheck disable=SC2034 # for the caller
  apt=(apt-get -qq -o Dir::Etc::SourceList="$1/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o Dir::State::Lists="$1/lists" -o Dir::State::status="$1/status" -o Dir::Cache="$1"
    -o Debug::NoLocking=true -o APT::Sandbox::User="$(id -un)")
}

conda=$(type -P micromamba mamba conda | head -n 1) || true

# conda_prefix NAME SPEC...: installs packages of conda-forge's in a folder of their own, unless
# that is there already, and prints its path.
conda_prefix() (
  prefix=$root/build-runtimes/$1.conda
  [[ -n $conda ]] || lacks "$1 comes from conda-forge: install micromamba, mamba or conda"
  mkdir -p "$root/build-runtimes"
  exec 9>"$prefix.lock"
  flock 9
  if [[ ! -f $prefix/complete ]]; then
    rm -rf "$prefix"
    "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "${@:2}" >&2 </dev/null ||
      lacks "cannot install ${*:2} from conda-forge"
    touch "$prefix/complete"
  fi
  echo "$prefix"
)

# Puts `nim` on PATH: Debian's, or where it has none, as Debian 13 does not, conda-forge's.
install_nim() {
  local prefix
  command -v nim >/dev/null || (install_packages nim) 2>/dev/null || {
    prefix=$(conda_prefix nim nim) || exit
    PATH=$PATH:$prefix/bin
  }
}

# configure [NAME=VALUE...]: sets up $build_dir for clang, unless it has those values already.
configure() {
  local cache=$build_dir/CMakeCache.txt setting log is_current=true
  local settings=("$@" "CYCLECHECK_WERROR=$([[ ${CI:-} == true ]] && echo ON || echo OFF)")
  if [[ -f $cache ]] && ! { grep -q '^CMAKE_CXX_COMPILER:.*clang' "$cache" &&
    grep -q '^CMAKE_GENERATOR:.*=Ninja$' "$cache"; }; then
    echo "configuring $build_dir afresh, for clang and Ninja" >&2
    rm -rf "$cache" "$build_dir/CMakeFiles" "$build_dir/build.ninja"
  fi
  [[ -f $cache ]] || settings=(CMAKE_CXX_COMPILER=clang++ CMAKE_C_COMPILER=clang CYCLECHECK_TESTS=OFF "${settings[@]}")
  for setting in "$@" "${settings[-1]}"; do
    grep -qsx "${setting%%=*}:[A-Z]*=${setting#*=}" "$cache" || is_current=false
  done
  if $is_current && [[ -f $build_dir/build.ninja ]]; then return; fi
  log=$(cmake -S "$root" -B "$build_dir" -G Ninja "${settings[@]/#/-D}" 2>&1) ||
    lacks "CMake failed; on Debian the packages are: ${build_packages[*]}"$'\n'"$log"
}

# build [TARGET...]: says nothing if there is nothing to do. The lock is the one that cyclecheck
# takes when it builds a fault on first use.
build() {
  flock "$build_dir/CMakeCache.txt" ninja -C "$build_dir" -j "$(nproc)" "$@" </dev/null |
    sed -uE '/^ninja: (Entering directory|no work to do)|Re-checking globbed/d' >&2 ||
    lacks "the build failed"
}

# A build with no sanitizer and no assertion, for timing and for the longest runs.
use_release_build() {
  build_dir=$root/build-release
  configure CYCLECHECK_TESTS=ON CMAKE_BUILD_TYPE=Release CYCLECHECK_SANITIZE=OFF
}
