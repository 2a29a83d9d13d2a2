# The collector does not see that a TLS socket holds its context.
import gc
import importlib
import weakref
from typing import Any


class Ring:
    member: object


ring = Ring()
_ssl: Any = importlib.import_module("_ssl")
context = _ssl._SSLContext(_ssl.PROTOCOL_TLS_SERVER)
context.sni_callback = ring.__eq__
ring.member = context._wrap_bio(_ssl.MemoryBIO(), _ssl.MemoryBIO(), True)
weak = weakref.ref(ring)
del ring, context
gc.collect()
print("ok" if weak() is None else "FAULT: the ring is never collected")
