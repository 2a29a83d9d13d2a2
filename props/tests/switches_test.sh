#!/usr/bin/env bash
# switches_test.sh SOURCE BUILD CC: the mutants of an interpreter, on a program of a few lines.
# shellcheck source=props/tests/script_helpers.sh
source "$(dirname "$0")/script_helpers.sh"

cat >gc.c <<'END'
#include <assert.h>
#include <stdio.h>
#define SAY(text) \
    printf(text);
static void
thing_traverse(int is_first)
{
    const char *text = (const char *)
        "b";
    if (is_first)
        SAY("a")
    /* printf("comment"); */
    if (!is_first)
        printf("%s",
               text);
    else
        printf("-");
    assert(text != NULL);
#ifdef OTHER_SYSTEM
    printf("elsewhere");
#endif
}
int main(void)
{
    thing_traverse(1);
    thing_traverse(0);
    return 0;
}
END
touch gc.o
printf 'src:*\nfun:*_traverse\n' >hooks.txt
python3 -B "$source_dir/ci/mutation/switches.py" hooks.txt
[[ $(grep -o '"line": [0-9]*' mutants.json | tr -dc '0-9 ') == ' 14 17 20' ]]
"$3" -w gc.c "$source_dir/ci/checked/mutant_switch.c" -o program
[[ $(grep -ao 'cyclecheck-mutant-[0-9]*' program | tr -dc 0-9) == 01 ]]

printf '\0\0\0' >reached
[[ $(CYCLECHECK_MUTANTS_REACHED=reached ./program) == a-b ]]
[[ $(od -An -tu1 reached | tr -d ' ') == 110 ]]
[[ $(CYCLECHECK_MUTANT=0 ./program) == a- && $(CYCLECHECK_MUTANT=1 ./program) == ab ]]
