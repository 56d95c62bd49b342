"""A quicker start, for a process that runs nothing but the command."""

import importlib.util
import os
import sys

# SciPy touches every part of NumPy when it is imported, which takes as long as the rest of it.
_SELDOM_USED = ("f2py", "testing", "polynomial", "ctypeslib", "char", "rec", "strings", "core", "ma")
_M_TOP_PAD, _M_MMAP_THRESHOLD = -2, -3  # glibc's numbers
_HEAP = 2**25  # bytes


def trim_numpy() -> None:
    """Load NumPy with one thread, as runs use it, and its outlying parts only once they are used."""
    if "numpy" in sys.modules:
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux":
        sys.setdlopenflags(os.RTLD_LAZY)  # OR-Tools has a hundred libraries, and a run calls few of them
        _keep_heap()
    import numpy

    for part in _SELDOM_USED:
        if f"numpy.{part}" not in sys.modules and (spec := importlib.util.find_spec(f"numpy.{part}")):
            assert spec.loader
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
    numpy.empty(_HEAP - 2**16, dtype=bool)  # NumPy asks for huge pages under this, and they outlast it


def _keep_heap() -> None:
    """By default each large temporary array gets fresh pages, which costs more than filling it."""
    import ctypes

    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_TOP_PAD, _HEAP)
        mallopt(_M_MMAP_THRESHOLD, _HEAP)
