# The collector does not see that an XMLParser holds its module.
import gc
import importlib.util
import sys
import weakref
from typing import Any

weak: Any = type(None)
if sys.version_info >= (3, 12):  # before that, there is only one instance of the module
    spec: Any = importlib.util.find_spec("_elementtree")
    module: Any = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.parser = module.XMLParser()
    weak = weakref.ref(module)
    del module
gc.collect()
print("ok" if weak() is None else "FAULT: the module is never collected")
