#!/usr/bin/env bash
# CPython 3.14.0 collects in increments. Checks what the manual says of it.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"
PATH=$build_dir/bin:$PATH
has_conda || exit 77 # skipped
python=$("$source_dir/ci/runtime" python-3.14.0)

cyclecheck check --python "$python" --only-kind Deque --seed 1 --runs 3000 | tee summary.txt
grep -E '^ +edits between slices +[1-9]' summary.txt

exits_with 1 cyclecheck check --python "$python" --only-kind DictOfGarbage --seed 1 --runs 300 >report.txt
grep -E '^cause: (live-freed/reachable|destructor/early|garbage-kept/unfreed)' report.txt
