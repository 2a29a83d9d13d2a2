# Kinds for the ways in which an object keeps its attributes. They may be inline, in slots, or in a
# dictionary, which may share its keys with the class, have a second owner, or outlive its own. Each
# kind is one layout, and one thing that is done to it.
import sys
import types
from typing import Any, Callable

from kinds import IS_FREE_THREADED, Attributes, Holder, Kind, static


def instance() -> Any:
    """Of a new class, so that its keys are not yet shared."""
    return type("Owner", (), {})()


def crowded() -> Any:
    """It has more attributes than fit inline."""
    owner = instance()
    for number in range(40):
        setattr(owner, f"other{number}", number)
    return owner


def with_slots() -> Any:
    base = type("Base", (), {"__slots__": ["p0", "__dict__"]})
    return type("Owner", (base,), {"__slots__": ["p1"]})()


def with_items() -> Any:
    """Its size varies, so its dictionary has no fixed place."""
    return type("Owner", (tuple,), {})([1, 2])


def with_native_dict() -> Any:
    return type("Owner", (KeyError,), {})()


def as_function() -> Any:
    return lambda: None


def as_module() -> Any:
    return types.ModuleType("owner")


class Layout(Attributes):
    """`arrange(owner)` gives the holder. `disturb(holder)` comes before each store."""
    IS_COUNTED = IS_WEAKLY_HELD = False
    WAIVES = Kind.WAIVES + " frees-at-zero"
    owner: Any
    arrange: Any
    disturb: Any

    @classmethod
    def make(cls, wanted: Any, mark: str, size: int) -> Any:
        owner = cls.owner()
        owner.mark = mark
        return cls.arrange(owner)

    @staticmethod
    def get(holder: Any, i: int) -> Any:
        return holder.get(f"p{i}") if type(holder) is dict else Attributes.get(holder, i)

    @classmethod
    def put(cls, holder: Any, i: int, value: Any) -> None:
        cls.disturb(holder)
        if type(holder) is dict:
            holder[f"p{i}"] = value
        elif value is None and Attributes.get(holder, i) is not None:
            delattr(holder, f"p{i}")
        else:
            setattr(holder, sys.intern(f"p{i}"), value)


def layout(owner: Callable[[], Any], arrange: Callable[[Any], Any] = lambda owner: owner,
           disturb: Callable[[Any], object] = id) -> type[Holder]:
    hooks: dict[str, Any] = {"owner": owner, "arrange": arrange, "disturb": disturb}
    return type("Layout", (Layout,), {name: static(hook) for name, hook in hooks.items()})


def dict_of_freed(owner: Any) -> Any:
    return vars(owner)


def dict_of_garbage(owner: Any) -> Any:
    """The owner lasts until the next collection."""
    ring = [owner]
    ring.append(ring)
    return vars(owner)


def dict_that_holds_owner(owner: Any) -> Any:
    owner.itself = owner
    return vars(owner)


def second_owner(first: Any) -> Any:
    second = first.second = type(first)()
    second.__dict__ = dict_of_garbage(first)
    return second


def copy_of_dict(owner: Any) -> Any:
    return vars(owner).copy()


def replace_dict(owner: Any) -> None:
    owner.__dict__ = vars(owner).copy()


def refill_dict(owner: Any) -> None:
    members = dict(vars(owner))
    vars(owner).clear()
    vars(owner).update(members)


def change_class(owner: Any) -> None:
    own = type(owner)
    owner.__class__ = type("Other", (), {})
    owner.__class__ = own


def add_odd_key(owner: Any) -> None:
    vars(owner)[len(vars(owner))] = None


OfCrowded = layout(crowded)
OfSlotsInBases = layout(with_slots)
OfAfterItems = layout(with_items)
OfFunctionAttributes = layout(as_function)
# A free-threaded build lets go of the old dictionary later, and that has the mark too.
OfReplacedDict = None if IS_FREE_THREADED else layout(instance, disturb=replace_dict)
OfRefilledDict = layout(instance, disturb=refill_dict)
OfChangedClass = layout(instance, disturb=change_class)
OfOddKey = layout(instance, disturb=add_odd_key)
OfSecondOwner = layout(instance, second_owner)
OfSecondNativeOwner = layout(with_native_dict, second_owner)
OfCopiedDict = layout(instance, copy_of_dict)
OfDictOfFreed = layout(instance, dict_of_freed)
OfDictOfGarbage = layout(instance, dict_of_garbage)
OfDictWithOwner = layout(instance, dict_that_holds_owner)
OfCrowdedDictOfGarbage = layout(crowded, dict_of_garbage)
OfCrowdedDictWithOwner = layout(crowded, dict_that_holds_owner)
OfSlotsDictOfGarbage = layout(with_slots, dict_of_garbage)
OfItemsDictOfGarbage = layout(with_items, dict_of_garbage)
OfItemsDictWithOwner = layout(with_items, dict_that_holds_owner)
OfNativeDictOfGarbage = layout(with_native_dict, dict_of_garbage)
OfNativeDictWithOwner = layout(with_native_dict, dict_that_holds_owner)
OfFunctionDictOfGarbage = layout(as_function, dict_of_garbage)
OfModuleDictOfFreed = layout(as_module, dict_of_freed)
OfModuleDictOfGarbage = layout(as_module, dict_of_garbage)
