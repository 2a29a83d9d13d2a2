#!/usr/bin/env bash
# Builds one of the other collectors with ci/runtime, and checks what the manual says of it.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"
PATH=$build_dir/bin:$PATH
name=$4
plugin=$("$source_dir/ci/runtime" "$name")

cyclecheck check --subject "$plugin" --seed 1 --runs 1000 | tee summary.txt
grep '^OK: 1,000 random' summary.txt
if [[ -e $build_dir/bin/cyclecheck-fuzz ]]; then
  cyclecheck fuzz --subject "$plugin" --runs 500 --seed 1 --empty --out campaign
  grep -E 'coverage +[1-9][0-9,]+ edges' campaign/summary.txt
fi
if [[ $name == angelscript-steps ]]; then
  file=$source_dir/corpus/regressions/angelscript/weakref-gives-condemned.seq
  cyclecheck replay "$file" --subject "$plugin" | grep 'known divergence weakref-gives-condemned'
  exits_with 1 cyclecheck replay "$file" --subject "$plugin" --strict
  exit
fi
if [[ $name != angelscript ]]; then "$source_dir/props/tests/guide_test.sh" "$1" "$2" "$3" "${name^}"; fi
if [[ $name != nim ]]; then
  cyclecheck probe --subject "$plugin" --runs 300 | grep '^OK: '
  exit
fi

grep -q 'checking Nim 1\.6\.' summary.txt || exit 0 # the divergences are those of 1.6
exits_with 1 cyclecheck probe --subject "$plugin" --runs 300 >probe.txt
grep '^BROKEN destructor-collects' probe.txt
going=(check --keep-going --no-regressions --subject "$plugin" --seed 1 --runs 300)
exits_with 1 cyclecheck "${going[@]}" >going.txt
grep '^cause: lost-roots' going.txt
echo lost-roots >accepted.txt
cyclecheck "${going[@]}" --accept accepted.txt
for divergence in lost-roots collection-reenters; do
  file=$source_dir/corpus/regressions/nim/$divergence.seq
  cyclecheck replay "$file" --subject "$plugin" | grep "known divergence $divergence"
  cyclecheck export "$file" --to nim --subject "$plugin" -o program.nim
  exits_with 1 grep Warning program.nim
  exits_with 1 nim c -r --mm:orc -d:useMalloc --hints:off --nimcache:cache program.nim >output.txt
  grep 'Nim broke a rule' output.txt
done
