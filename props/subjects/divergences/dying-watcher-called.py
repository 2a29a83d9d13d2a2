"""A collection calls back a weak reference that is being deallocated, and the process crashes."""
import gc
import weakref
from typing import Any


class Collects:
    def __del__(self) -> None:
        gc.collect()


ring: Any = type("Ring", (), {})()
ring.self = ring
watcher: Any = type("Watcher", (weakref.ref,), {})(ring, lambda _: None)
watcher.member = Collects()
del ring, watcher
print("ok")
