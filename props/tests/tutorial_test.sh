#!/usr/bin/env bash
# Runs the commands of the tutorial as they are written, against an installation.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

cmake --install "$build_dir" --prefix "$work/.local" >/dev/null
page=$work/.local/share/doc/cyclecheck/props/examples/README.md
awk '/^```/ { in_block = $0 == "```sh"; next } in_block' "$page" >tutorial.sh
mkdir reader
cd reader
HOME=$work bash -eu ../tutorial.sh | tee ../output.txt

[[ $(grep -c '^exit status 1$' ../output.txt) == 3 ]]
[[ $(grep -c '^OK: ' ../output.txt) == 3 ]]
grep -F "$(grep -m 1 '^FAILED: ' "$page" | sed 's/ at line.*//')" ../output.txt
(($(grep -vc '^#' short.seq) < $(wc -l <report.seq)))
grep '<testcase.*deep-member.seq' junit.xml
