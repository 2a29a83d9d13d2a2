"""What a callable says of its parameters, and arguments that follow from that."""
import dataclasses
import inspect
import keyword
import re
from typing import Any, Iterator, Mapping

from .values import BARE, FUNCTION, Argument

# By the first of these words that a parameter's annotation has, or else its name.
GUESSES = [(re.compile(words, re.IGNORECASE), Argument(text)) for words, text in [
    (r"callable|func|callback|factory", FUNCTION),
    (r"ndarray|arraylike", "[[1.0, 2.0], [3.0, 4.0]]"),
    (r"dict|mapping", "{}"), (r"tuple|shape", "(1, 1)"), (r"list|sequence|iterable", "[]"),
    (r"bool", "True"), (r"int\b|index|size|length|count", "1"), (r"float|double", "1.0"),
    (r"bytes|buffer|data", "bytes(16)"), (r"str\b|name|text|pattern", '"a"'),
    (r"file|stream", 'io.BytesIO(b"a")'), (r"\btype|cls", "object")]]


@dataclasses.dataclass(frozen=True)
class Parameter:
    name: str
    annotation: str
    is_required: bool
    is_keyword_only: bool


@dataclasses.dataclass(frozen=True)
class Signature:
    overloads: tuple[tuple[Parameter, ...], ...] = ()
    literals: tuple[str, ...] = ()  # strings that its documentation quotes
    attributes: tuple[str, ...] = ()  # of a class, whose constructor may take them as keywords

    def words(self) -> str:
        return " ".join(f"{each.name} {each.annotation}"
                        for overload in self.overloads for each in overload)

    def guesses(self, instances: Mapping[str, list[Argument]]) -> Iterator[tuple[Argument, ...]]:
        """The required arguments of each overload, and then all of them."""
        for is_all in (False, True):
            for overload in self.overloads:
                arguments = [
                    dataclasses.replace(guess(each, instances),
                                        keyword=each.name if each.is_keyword_only else "")
                    for each in overload if each.is_required or is_all]
                yield tuple(each.without_value() for each in arguments)


def guess(parameter: Parameter, instances: Mapping[str, list[Argument]]) -> Argument:
    words = re.findall(r"\w+", parameter.annotation.split("[")[0]) or [parameter.name]
    for word in map(plain_word, reversed(words)):
        if word in instances:
            return instances[word][0]
    text = parameter.annotation or parameter.name
    places = [(found.start(), index) for index, (pattern, _) in enumerate(GUESSES)
              if (found := pattern.search(text))]
    return GUESSES[min(places)[1]][1] if places else BARE if parameter.annotation else Argument("1")


def plain_word(name: str) -> str:
    """So that a parameter `bit_generator` finds the type BitGenerator."""
    return name.rpartition(".")[2].replace("_", "").lower()


def quoted_in(text: str) -> tuple[str, ...]:
    found = re.findall(r"""['"`]([\w<>=+-]{1,12})['"`]""", text)
    return tuple(f'"{each}"' for each in dict.fromkeys(found))


def parameters_in(text: str) -> tuple[Parameter, ...]:
    """`text` follows an opening bracket. In `f(a[, b])`, b is optional."""
    parts, depth, optional_from = [""], 0, None
    for character in text:
        if character == "[" and depth == 0 and not re.search(r"[:=]", parts[-1]):
            optional_from = optional_from or len(parts) + bool(parts[-1].strip())
        elif character in ")]}>" and depth == 0:
            if character == ")":
                break
        elif character == "," and depth == 0:
            parts.append("")
        else:
            depth += (character in "([{<") - (character in ")]}>")
            parts[-1] += character
    found, is_keyword_only = [], False
    for number, part in enumerate(map(str.strip, parts), 1):
        is_keyword_only = is_keyword_only or part.startswith("*")
        head, has_default, _ = part.partition("=")
        name, _, annotation = head.partition(":")
        *c_type, name = name.split() or [""]
        if name.isidentifier() and name != "self" and not keyword.iskeyword(name):
            is_required = not has_default and number < (optional_from or len(parts) + 1)
            found.append(
                Parameter(name, annotation or " ".join(c_type), is_required, is_keyword_only))
    return tuple(found)


def signature_of(function: Any, name: str) -> Signature:
    texts, documentation = [], ""
    try:
        texts.append(str(inspect.signature(function))[1:])
    except Exception:
        pass
    try:
        for each in (function, *([function.__init__] if inspect.isclass(function) else [])):
            documentation += f"\n{each.__doc__}"
    except Exception:
        pass
    opening = rf"^\s*(?:\d\. )?(?:[\w.]*\b{re.escape(name)}|__init__)\("
    texts += re.split(opening, documentation[:20_000], flags=re.MULTILINE)[1:7]
    overloads = dict.fromkeys(parameters_in(text[:2000]) for text in texts)
    members = vars(function) if inspect.isclass(function) else {}
    return Signature(tuple(filter(None, overloads)), quoted_in(documentation)[:6], tuple(
        key for key, each in members.items() if inspect.isdatadescriptor(each) and key[0] != "_" and
        key.isidentifier() and not keyword.iskeyword(key)))
