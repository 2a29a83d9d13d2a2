# A struct sequence is freed after the collector has cleared its type.
import gc
import importlib.util
import sys
from typing import Any

errors: list[object] = []
sys.unraisablehook = errors.append
spec: Any = importlib.util.find_spec("posix")
module: Any = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)
ring: list[object] = []
ring += [ring, module.stat_result([ring] * 10)]
gc.collect()
del module, ring
gc.collect()
print("FAULT: it could not read its own size" if errors else "ok")
