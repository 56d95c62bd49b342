"""A quicker start, for a process that runs nothing but the command."""

import importlib.util
import os
import sys

# SciPy touches every part of NumPy when it is imported, which takes as long as the rest of it.
_SELDOM_USED = ("f2py", "testing", "polynomial", "ctypeslib", "char", "rec", "strings", "core")


def trim_numpy() -> None:
    """Load NumPy with one thread, as runs use it, and its outlying parts only once they are used."""
    if "numpy" in sys.modules:
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import numpy

    for part in _SELDOM_USED:
        if f"numpy.{part}" not in sys.modules and (spec := importlib.util.find_spec(f"numpy.{part}")):
            assert spec.loader
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, part, module)
