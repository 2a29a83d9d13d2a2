# The base of the kinds that `cyclecheck types` writes. It follows kinds.py, in the same module.
import contextlib
import gc
import types
from typing import Any

from kinds import Box, Holder, static


class Carrier(Holder):
    """`hold(v)` gives an instance that holds `v`, and `v` carries the members and the mark.
    `fetch(x)` gives `v` back, and `store(x, v)`, if there is one, puts another in its place."""
    IS_COUNTED = False
    hold: Any
    store: Any = None
    value: Any = static(lambda: Box(None, None))
    carried: type
    storing: dict[int, Any] = {}  # by the holder's id, the value of a store in progress

    @classmethod
    def make(cls, wanted: Any, mark: str, size: int) -> Any:
        v = cls.value()
        v.mark, cls.carried = mark, type(v)
        x = cls.hold(v)
        if wanted is not None:
            vars(object)["__class__"].__set__(x, wanted)
        return x

    @classmethod
    def fetch(cls, x: Any) -> Any:
        waiting, seen = gc.get_referents(x), set()
        for each in waiting:
            if type(each) is cls.carried:
                return each
            if id(each) not in seen and not isinstance(each, (type, types.FunctionType)):
                seen.add(id(each))
                waiting += gc.get_referents(each)

    @classmethod
    def get(cls, holder: Any, i: int) -> Any:
        return cls.members(holder).get(f"p{i}")

    @classmethod
    def members(cls, holder: Any) -> Any:
        """A type may refuse to be read during its store. It must not give the old value."""
        if id(holder) not in cls.storing:
            return vars(cls.fetch(holder))
        with contextlib.suppress(Exception):
            if type(v := cls.fetch(holder)) is cls.carried:
                return vars(v)
        return vars(cls.storing[id(holder)])

    @classmethod
    def put(cls, holder: Any, i: int, value: Any) -> None:
        members = cls.members(holder)
        if cls.store is None or id(holder) in cls.storing:
            members[f"p{i}"] = value
            return
        # The old value stays behind, so that it is the type's own store that releases it.
        v = cls.value()
        vars(v).update({key: members.pop(key) for key in list(members) if key != f"p{i}"})
        vars(v)[f"p{i}"] = value
        del members
        cls.storing[id(holder)] = v
        cls.store(holder, v)
        del cls.storing[id(holder)]
