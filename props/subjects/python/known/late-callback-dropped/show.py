"""The callback of a weak reference that a finalizer makes to garbage is never called."""
import gc
import weakref

watchers, calls = [], list[object]()


class Ring:
    def __init__(self) -> None:
        self.ring = self

    def __del__(self) -> None:
        watchers.append(weakref.ref(self, calls.append))


Ring()
gc.collect()
print("ok" if calls else "FAULT: the target is freed, and there was no call")
