#!/usr/bin/env bash
# Installs a wheel in a fresh venv, with no compiler on the path, and runs the manual's pytest example.
# The wheel has this build's command, or with `packaged` is the one that ci/package makes.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

if [[ ${4:-} == packaged ]]; then
  wheel=$("$source_dir/ci/package" wheel)
  [[ $wheel == *-manylinux_2_* ]]
else
  wheel=$(/usr/bin/python3 "$source_dir/props/subjects/python/wheel/pack.py" "$build_dir/bin/cyclecheck" .)
fi
mkdir project
cp "$build_dir/props/tests/types/planted.so" project
sed -n '/^from cyclecheck import/,/check_types(/{s/mypackage/planted/;p}' "$source_dir/props/types/README.md" \
  >project/test_types.py
/usr/bin/python3 -m venv --system-site-packages 'the venv' # for Debian's pytest
in_venv() { env -i PATH="$work/the venv/bin" "$@"; }
in_venv pip install --quiet --no-index "$wheel"

cd project
in_venv PLANTED=sound python -m pytest
exits_with 1 in_venv PLANTED=member_not_visited python -m pytest >report.txt
grep 'FAILED: planted.member_not_visited: member-not-visited' report.txt
grep 'hook: *tp_traverse' report.txt
exits_with 1 in_venv PLANTED=no_tp_clear cyclecheck types planted
in_venv cyclecheck check --seed 1 --runs 0
