#!/usr/bin/env bash
# Runs every command from a folder, a prefix and a TMPDIR whose names a shell would act on.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

export MADE=$work/made
# shellcheck disable=SC2016 # these must stay as they are
odd='a b '\''c'\'' "d" $(touch "$MADE") `touch "$MADE"`; & * \ é'
cmake --install "$build_dir" --prefix staged >/dev/null
mv staged "prefix $odd"
mkdir "folder $odd" "tmp $odd"
export TMPDIR="$work/tmp $odd"
cyclecheck="$work/prefix $odd/bin/cyclecheck"
share="$work/prefix $odd/share/cyclecheck"
cd "folder $odd"

# run_line LABEL FILE: runs the command that a report gives after that label.
run_line() { sh -c "$(sed -n "s/^$1: //p" "$2")"; }

cp "$build_dir/examples/minimal.so" "toy $odd.so"
ln -s "$(command -v php)" "php $odd"
"$cyclecheck" check --seed 1 --runs 20 --subject "toy $odd.so" --junit "junit $odd.xml" >report
run_line reproduce report
"$cyclecheck" check --seed 1 --runs 5 --no-regressions --php "./php $odd" >report
run_line reproduce report
"$cyclecheck" exhaust --objects 1
"$cyclecheck" faults --fault no-second-pass --seeds 1 --no-baseline
for out in "out $odd" '-dash' $'not text \377'; do
  exits_with 1 "$cyclecheck" check --fault no-second-pass "--out=$out" >report
  exits_with 1 run_line replay report
done
if [[ -e $build_dir/bin/cyclecheck-fuzz ]]; then
  exits_with 1 "$cyclecheck" check --fault freed-stays-buffered >report
  grep 'FAILED: crash.* in rcheap::' report
fi

cp "$share/corpus/regressions/count-compare.seq" "in $odd.seq"
"$cyclecheck" replay "in $odd.seq" --json | grep '"held"'
exits_with 1 "$cyclecheck" minimise "in $odd.seq" --fault count-compare
for format in php gtest dot html; do
  "$cyclecheck" export "in $odd.min.seq" --to "$format" -o "export $odd.$format"
done
php -n "export $odd.php"
dot -Tsvg "export $odd.dot" >/dev/null
for file in '{}' '"{}"' "'{}'"; do
  exits_with 1 "$cyclecheck" minimise "in $odd.seq" --test "! grep -q collect $file" -o - >short.seq
  [[ $(cat short.seq) == $'cyclecheck 1\ncollect' ]]
done

if [[ -e $build_dir/bin/cyclecheck-fuzz ]]; then
  # These differ only in a name, so at most one of them adds coverage.
  mkdir "seeds $odd"
  for name in first second third; do echo "$name = object" >"seeds $odd/$name.seq"; done
  "$cyclecheck" fuzz --runs 50 --jobs 1 --seed 1 --corpus "seeds $odd" --out "campaign $odd" 2>errors
  [[ ! -s errors ]]
  grep 'replayed the corpus: 3 files held' "campaign $odd/campaign.log"
  kept=0
  for file in "campaign $odd"/corpus/*.seq; do
    [[ $(cat "$file") =~ ^cyclecheck\ 1.(first|second|third)\ =\ object$ ]] && kept=$((kept + 1))
  done
  ((kept < 3))
  "$cyclecheck" fuzz --merge "campaign $odd" --out "merged $odd"
fi

[[ ! -e $MADE ]]
[[ -z $(ls -A "$TMPDIR") ]]
