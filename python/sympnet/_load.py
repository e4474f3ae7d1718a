"""Loads the engine without the threads of its OpenBLAS, which it never uses."""

import importlib
import os


def _load_engine() -> None:
    name = "OPENBLAS_NUM_THREADS"
    importlib.import_module("numpy")  # First, so that its own BLAS reads the user's setting.
    before = os.environ.get(name)
    os.environ[name] = "1"
    try:
        importlib.import_module("._core", __package__)
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


_load_engine()
