# PyGC_Collect collects although the collector is disabled.
import ctypes
import gc

gc.disable()
ring: list[object] = []
ring.append(ring)
del ring
print("FAULT: it collected" if ctypes.pythonapi.PyGC_Collect() else "ok")
