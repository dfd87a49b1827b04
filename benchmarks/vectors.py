"""Counts the packed and the scalar arithmetic instructions in each kernel's x86 code.

python benchmarks/vectors.py
"""

import gc
import os
import re
import tempfile

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:  # Cached code cannot be inspected.
        os.environ["NUMBA_CACHE_DIR"] = empty
        from numba.core.dispatcher import Dispatcher

        import mse

        for name in ("whiting", "halibut"):
            mse.run(name, changes={"run.replicates": 32, "run.years": 5, "curve": []})
        for kernel in (found for found in gc.get_objects() if type(found).__mro__[1] is Dispatcher):
            code = "".join(kernel.inspect_asm().values())
            kinds = re.findall(r"\bv?(?:add|sub|mul|div|fn?m(?:add|sub)\d+)([ps])d\b", code)
            if kinds:
                name = f"{kernel.py_func.__module__}.{kernel.__name__}"
                print(f"{name}: {kinds.count('p')} packed, {kinds.count('s')} scalar")
