"""Deep inside finalizers, a collection returns before the garbage that it found is freed."""
import gc
import sys

mark = object()
counts = []


class Nest:
    def __init__(self, depth: int) -> None:
        self.depth = depth

    def __del__(self) -> None:
        ring: list[object] = [(mark,)]
        ring.append(ring)
        del ring
        gc.collect()
        counts.append(sys.getrefcount(mark))
        if self.depth != 0:
            Nest(self.depth - 1)


Nest(60)
print("ok" if len(set(counts)) == 1 else "FAULT: garbage outlasts the collection")
