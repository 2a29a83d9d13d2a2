"""A weak reference that a finalizer makes to garbage gives that while it is being cleared."""
import gc
import weakref


class Fetches:
    def __init__(self, target: object) -> None:
        self.weak = weakref.ref(target)

    def __del__(self) -> None:
        print("ok" if self.weak() is None else "FAULT: a half-cleared object is given out")


class Ring:
    def __init__(self) -> None:
        self.member: object = None
        self.ring = self

    def __del__(self) -> None:
        self.member = Fetches(self)


Ring()
gc.collect()
