"""switches.py HOOKS COLLECTOR...: in an interpreter's tree, puts each statement of the collector's
files and of the hooks behind a switch that can leave it out, and lists them in mutants.json."""

import fnmatch
import json
import re
import sys
from pathlib import Path
from typing import Iterator

NOT_CODE = re.compile(r"""/\*.*?\*/|//[^\n]*|"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'"""
                      r"|^[ \t]*#([^\n]*\\\n)*[^\n]*", re.DOTALL | re.MULTILINE)
FUNCTION = re.compile(r"(?:\w[\w \t*]*[ \t*]|PyAPI_FUNC\(.*\) )?(\w+) ?\(")
# A call, an assignment or an increment.
STATEMENT = re.compile(r"\s+(\+\+|--|\*|\(void\) ?|\(\*)?(\w+)(\)?\s*\(|->|\.|\[|\+\+|--|;"
                       r"|\s*[-+|&^*]?=[^=])")
# What a statement may follow.
CONTROL = re.compile(r"[\s}]*(else|(else\s+)?(if|for|while|Py_TRASHCAN_\w+)\s*\(.*\))")
KEYWORD = re.compile(r"if|for|while|switch|return|sizeof|break|continue")
# Assertions and debugging output change nothing, and the other macros are parts of a construct.
EXEMPT = re.compile(r"(?i:.*assert.*|.*unreachable|.*trace.*|.*_(bench|stat)_.*|validate_.*)"
                    r"|fprintf|PySys_.*Stderr|.*_DCL|Py_TRASHCAN.*|.*_ALLOW_THREADS|Z_PARAM.*"
                    r"|ZEND_(PARSE_PARAMETERS|HASH_.*FOREACH|FALLTHROUGH).*"
                    r"|_Py_(IDENTIFIER|static_string|DECLARE_STR)")
# The program keeps the string only if the statement is compiled.
SWITCH = ("if (({{ int cyclecheck_leaves_out(int, const char*); "
          'cyclecheck_leaves_out({0}, "cyclecheck-mutant-{0};"); }})) {{}} else ')


def ends_as_statement(lines: list[str], first: int) -> bool:
    depth = 0
    for line in lines[first:]:
        depth += line.count("(") - line.count(")")
        if depth == 0:
            return line.endswith(";")
    return False


def statements_in(source: str) -> Iterator[tuple[int, str]]:
    """The index of each statement's first line, and its function."""
    blanked = NOT_CODE.sub(lambda found: re.sub(r"[^\n]", " ", found[0]), source)
    lines = [line.rstrip() for line in blanked.split("\n")]
    function, depth = "", 0
    pending = ""  # the lines of a statement that has not ended
    for index, line in enumerate(lines):
        if (head := FUNCTION.match(line)) and not line.endswith(";"):
            function = head[1]
        elif line.startswith("}"):
            function, depth = "", 0
        may_start = depth == 0 and (not pending or CONTROL.fullmatch(pending))
        start = STATEMENT.match(line) if function and may_start else None
        if (start and not KEYWORD.fullmatch(start[2]) and not EXEMPT.fullmatch(start[2])
                and ends_as_statement(lines, index)):
            yield index, function
        depth = max(0, depth + line.count("(") - line.count(")"))
        pending = "" if depth == 0 and line.endswith((";", "{", "}", ":")) else pending + line


def add_switches(tree: Path, hooks: list[str], collector: list[str]) -> list[dict[str, object]]:
    """Returns the mutants, whose numbers are their places in the list."""
    mutants: list[dict[str, object]] = []
    for path in sorted(tree.rglob("*.c")):
        file = str(path.relative_to(tree))
        if not path.with_suffix(".o").exists() or "_test" in path.name:
            continue
        source = path.read_text("latin-1")
        lines = source.split("\n")
        for index, function in statements_in(source):
            if file in collector or any(fnmatch.fnmatchcase(function, hook) for hook in hooks):
                text = lines[index].strip()
                lines[index] = SWITCH.format(len(mutants)) + text
                mutants.append({"file": file, "line": index + 1, "function": function,
                                "text": text, "is_hook": file not in collector})
        if (changed := "\n".join(lines)) != source:
            path.write_text(changed, "latin-1")
    return mutants


def main() -> None:
    hooks = re.findall(r"^fun:(.*)", Path(sys.argv[1]).read_text(), re.MULTILINE)
    Path("mutants.json").write_text(json.dumps(add_switches(Path(), hooks, sys.argv[2:]), indent=0))


if __name__ == "__main__":
    main()
