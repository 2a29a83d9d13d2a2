"""Says how to start this interpreter from another folder, so that it finds the same modules."""
import glob
import json
import os
import sys

if sys.version_info < (3, 10) or sys.implementation.name != "cpython":
    sys.exit("this is " + sys.version)

modules = json.load(sys.stdin)["modules"]
given = [os.path.abspath(each) for each in os.environ.get("PYTHONPATH", "").split(":") if each]
tops = [glob.escape(module.split(".")[0]) for module in modules]
# As `python -c` does, it finds a module that has been built in place.
is_here = any(glob.glob(top + ending) for top in tops for ending in ("/__init__.*", ".*so", ".py"))
path = ":".join([os.getcwd()] * is_here + given)
# Threads that start with an import would be missing from a forked process.
one_thread = {name + "_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}
paths = [module for module in modules if not all(map(str.isidentifier, module.split(".")))]
json.dump({
    "name": "Python " + sys.version.split()[0], "program": sys.executable, "flags": [],
    "environment": dict(one_thread, PYTHONPATH=path, PYTHONHASHSEED="0"),
    "needs": ["PYTHONPATH"] * is_here,
    **({"error": "'" + paths[0] + "' is not a module's name. Give the name that `import` takes, "
        "and put its folder on PYTHONPATH"} if paths else {})}, sys.stdout)
