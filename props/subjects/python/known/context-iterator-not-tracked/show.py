# An iterator of a context is never tracked by the collector.
import contextvars
import gc
import weakref


class Ring:
    member: object


ring = Ring()
context = contextvars.Context()
context.run(contextvars.ContextVar[Ring]("ring").set, ring)
ring.member = context.items()
weak = weakref.ref(ring)
del ring, context
gc.collect()
print("ok" if weak() is None else "FAULT: the ring is never collected")
