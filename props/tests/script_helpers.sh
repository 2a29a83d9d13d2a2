# shellcheck shell=bash
# The start of each test script, whose arguments are SOURCE BUILD CXX. It ends in an empty folder.
set -euo pipefail
# shellcheck disable=SC2034 # used by the scripts that source this one
source_dir=$1 build_dir=$2
export CXX=$3
unset CYCLECHECK_PREFIX
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
set -x

has_conda() { [[ -n $(type -P micromamba mamba conda) ]]; }

exits_with() {
  local wanted=$1 status=0
  shift
  "$@" || status=$?
  [[ $status == "$wanted" ]]
}
