"""Turns arguments into what the engine takes, or says what is wrong with them."""

import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def path_of(value: Any, what: str = "the path") -> bytes:
    if not is_path(value):
        raise ValueError(f"{what} must be a path, not {type(value).__name__}")
    path = os.fsencode(value)
    if not path or b"\0" in path:
        raise ValueError(f"{what} {os.fsdecode(path)!r} is empty or holds a null character")
    return path


def array_of(value: Any, what: str) -> Array:
    """A contiguous float64 array. A masked entry becomes NaN."""
    if type(value) is np.ndarray and value.dtype == np.float64 and value.flags.carray:
        return value
    if hasattr(value, "detach"):  # A tensor of PyTorch.
        value = value.detach().cpu()
        value = (value.double() if value.is_floating_point() else value).numpy()
    try:
        array = np.asarray(_unmasked(value))
        if array.dtype.kind in "mMV" or value is None:
            raise TypeError("it is None" if value is None else f"its dtype is {array.dtype}")
        if array.dtype.kind == "c":
            if array.imag.any():
                raise TypeError("it is complex")
            array = array.real
        with np.errstate(over="ignore"):
            array = np.require(array, np.float64, ["C", "A"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{what} must be an array of real numbers: {error}") from None
    return array


def _unmasked(value: Any) -> Any:
    """NumPy would drop the masks of arrays within a list."""
    if isinstance(value, list | tuple):
        return [item if type(item) is float else _unmasked(item) for item in value]
    if np.ma.is_masked(value) and value.dtype.kind in "fiubcO":
        return np.where(value.mask, np.nan, value.data)
    return value


def number_of(value: Any, what: str) -> float:
    if isinstance(value, float):
        return float(value)
    try:
        array = array_of(value, what)
        if array.size == 1 and not isinstance(value, str | bytes | bool):
            return array.item()
    except ValueError:
        pass
    raise ValueError(f"{what} must be a number, not {value!r:.60}")


def count_of(value: Any, what: str, least: int = 0, most: int = 2**63 - 1) -> int:
    """A whole number, which may be written as 1e6."""
    if type(value) is int and least <= value <= most:
        return value
    number = int(value) if isinstance(value, numbers.Integral) else number_of(value, what)
    if isinstance(value, bool) or not number >= least or number % 1 != 0:
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r:.60}")
    if number > most:
        raise ValueError(f"{what} must be at most {most}, not {value!r:.60}")
    return int(number)


def switch_of(value: Any, what: str) -> bool:
    if type(value) is bool:
        return value
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{what} must be True or False, not {value!r:.60}")
    return bool(value)


def numbers_by_name(values: Any, what: str) -> dict[str, float]:
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise ValueError(f"{what} must be a dict of numbers by name, not {values!r:.60}")
    return {
        str(name): number_of(+value if isinstance(value, bool) else value, f"{what}[{name!r}]")
        for name, value in values.items()
    }
