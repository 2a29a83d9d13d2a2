"""A collection calls back a weak reference that is being deallocated, which corrupts memory."""
import gc
import os
import weakref
from typing import Any


class Collects:
    def __del__(self) -> None:
        gc.collect()


def call_back(_: object) -> None:
    print("FAULT: a weak reference that is being freed is called back", flush=True)
    os._exit(0)


ring: Any = type("Ring", (), {})()
ring.self = ring
watcher: Any = type("Watcher", (weakref.ref,), {})(ring, call_back)
watcher.member = Collects()
del ring, watcher
print("ok")
