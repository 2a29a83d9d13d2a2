#!/usr/bin/env bash
# Runs the commands of the guide to subjects as they are written, against an installation: those
# under the headings that match the fourth argument.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

cmake --install "$build_dir" --prefix "$work/.local" >/dev/null
awk -v wanted="^#+ (Plug in your collector|$4)\$" '
  /^```/ { in_block = $0 == "```sh"; next }
  in_block && is_wanted { print }
  !in_block && /^#/ { is_wanted = $0 ~ wanted }
' "$work/.local/share/doc/cyclecheck/props/subjects/README.md" >guide.sh
export RUSTUP_HOME=${RUSTUP_HOME:-$HOME/.rustup}
HOME=$work bash -eux guide.sh | tee output.txt
[[ $(grep -c '^OK: ' output.txt) == "$(grep -c '^cyclecheck ' guide.sh)" ]]
grep -q '^OK: ' output.txt
