#!/usr/bin/env bash
# Old releases are ground truth: what fails on PHP 8.1.0 and holds on PHP 8.5 is a bug, found again.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"
PATH=$build_dir/bin:$PATH
has_conda || exit 77 # skipped
old=$("$source_dir/ci/runtime" php-8.1.0)
new=$("$source_dir/ci/runtime" php-8.5)

# Prints the files that fail on the old one, for no known reason, and hold on the new.
fixed_among() {
  for file; do
    if exits_with 1 cyclecheck replay "$file" --php "$old" >/dev/null &&
      cyclecheck replay "$file" --php "$new" --strict >/dev/null; then echo "$file"; fi
  done
}
(($(fixed_among "$source_dir"/corpus/regressions/reports/*.seq | wc -l) >= 12))

for seed in 1 2 3; do
  exits_with 1 cyclecheck check --php "$old" --no-regressions --keep-going --seed "$seed" --runs 2000 >/dev/null
done
mapfile -t found < <(fixed_among cyclecheck-out/*.seq)
# They differ in the kind that they need.
(($(grep -ohE '(holder|sealed|frame|during) [A-Za-z]+' "${found[@]}" | sort -u | wc -l) >= 5))
