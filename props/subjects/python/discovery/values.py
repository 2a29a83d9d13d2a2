"""The values that are offered to a type, as source text."""
import dataclasses
import re
import sys
from typing import Optional

# The variable `v`, and not an attribute, a keyword or part of a string.
V = re.compile(r"""(?<![\w."'])v(?![\w"'=])""")


@dataclasses.dataclass(frozen=True)
class Value:
    """A class whose instances take attributes, so that one can refer back to its holder."""
    definitions: tuple[str, ...]
    expression: str
    stand_in: str  # an ordinary value that would do in its place
    enclosing: str = ""  # one that would do, holds `x`, and has no tp_clear
    is_atomic: bool = False  # its base class never holds anything


def derived(name: str, base: str, arguments: str, stand_in: str, enclosing: str = "") -> Value:
    return Value((f"class {name}({base}): pass",), f"{name}({arguments})", stand_in, enclosing,
                 base in ("str", "bytes", "int", "float"))


def written(name: str, methods: list[str], stand_in: str, enclosing: str = "") -> Value:
    body = "".join(f"\n    def {method}" for method in methods) or " pass"
    return Value((f"class {name}:{body}",), f"{name}()", stand_in, enclosing)


FUNCTION = "(lambda *args, **kwargs: 1)"
PLAIN = written("Value", [], "object()", "x")
CALLABLE = written("CallableValue", ["__call__(self, *args, **kwargs): return 1"], FUNCTION,
                   "x.__sizeof__")
ITERATOR = written("IteratorValue", ["__iter__(self): return self",
                                     "__next__(self): raise StopIteration"], "iter([1, 1])", "x")
ORDERED = written("OrderedValue", ["__lt__(self, other): return False"], "1")
VALUES = [
    PLAIN, CALLABLE, ITERATOR, ORDERED,
    derived("ListValue", "list", "[1, 1]", "[1, 1]"),
    derived("TupleValue", "tuple", "[1, 1]", "(1, 1)", "(x,)"),
    derived("DictValue", "dict", "a=1", '{"a": 1}'),
    derived("SetValue", "set", "[1]", "{1}"),
    derived("BufferValue", "bytearray", "16", "bytearray(16)"),
    derived("FileValue", "io.BytesIO", 'b"a"', 'io.BytesIO(b"a")'),
    derived("TextFileValue", "io.StringIO", '"a"', 'io.StringIO("a")'),
    derived("ErrorValue", "Exception", "", "Exception()"),
    derived("ClassValue", "type", '"Class", (), {}', "object"),
    derived("StrValue", "str", '"a"', '"a"'),
    derived("BytesValue", "bytes", 'b"a"', 'b"a"'),
    derived("IntValue", "int", "1", "1"),
    derived("FloatValue", "float", "1", "1.0"),
]


@dataclasses.dataclass(frozen=True)
class Argument:
    text: str
    value: Optional[Value] = None  # the class of `v`, if the text has that
    definitions: tuple[str, ...] = ()
    keyword: str = ""

    def __str__(self) -> str:
        return f"{self.keyword}={self.text}" if self.keyword else self.text

    def without_value(self) -> "Argument":
        if not self.value:
            return self
        return Argument(replace_value(self.text, self.value.stand_in), None, self.definitions,
                        self.keyword)


def replace_value(text: str, other: str) -> str:
    return V.sub(lambda _: other, text)


BARE = Argument("v", PLAIN)
ONE = Argument("1")
# Those that have `v`: by itself, and then inside an ordinary container.
CARRIERS = [Argument("v", value) for value in VALUES] + [
    *(Argument(text, PLAIN) for text in ["[v]", "(v,)", '{"a": v}', "{v: 1}", '[("a", v)]']),
    Argument("[v]", CALLABLE)]


def fillers() -> list[Argument]:
    texts = ["0", "2", "16", "-1", '"b"', '"<a/>"', '"utf-8"', '"UTC"', "bytes(16)", "None",
             "True", "[]", "()", "{}", "int", '["a"]', "[[1, 1]]", "slice(None)"]
    if "numpy" in sys.modules:
        texts += ["numpy.ones(2)", "numpy.eye(2)", "numpy.arange(2)"]
    stand_ins = dict.fromkeys(["1", '"a"', *(value.stand_in for value in VALUES), *texts])
    return list(map(Argument, stand_ins))
