"""Hands data to the engine's one reader, as files, arrays or columns."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _core
from ._frames import (
    Columns,
    Roles,
    codes_of,
    columns_of,
    frame_columns,
    has_fields,
    is_frame,
    plain,
    seconds_of,
    with_index,
)
from ._jobs import warn
from ._values import Array, array_of, is_path, number_of, path_of


class Data:
    """The sources for some `data`, and the keywords that it takes to read them."""

    def __init__(
        self,
        data: Any,
        step: Any,
        times: Any,
        columns: Any,
        options: Mapping[str, Any],
        name: str = "data",
    ) -> None:
        self._roles = Roles(options)
        self._state_is_chosen = any(name in options for name in ("p", "q", "state", "signals"))
        self.sources: list[_core.Source] = []
        self.keywords: dict[str, Any] = {}
        self._arrays = 0
        self._names = None if columns is None else _names_of(columns)
        self._step = 0.0 if step is None else number_of(step, "step")
        if step is not None and not 0 < self._step < np.inf:
            raise ValueError(f"the step is {self._step}, but must be positive and finite")
        if step is not None and times is not None:
            raise ValueError("give either step or times, not both")
        parts = _parts_of(data)
        if parts is None:
            self._add(name, data, times)
            return
        for i, (part, own) in enumerate(zip(parts, _times_of(times, len(parts)), strict=True)):
            self._add(f"{name}[{i}]", part, own)

    def add_keywords(self, keywords: dict[str, Any]) -> None:
        if "time" in self.keywords and "time" in keywords:
            raise ValueError("give either times or the column time, not both")
        keywords.update(self.keywords)

    def assume_step(self, step: float) -> None:
        """Times the rows of bare arrays, unless they have times."""
        if self._step == 0 and not self.keywords and self._arrays == len(self.sources):
            for source in self.sources:
                source.step = step

    def test_sources(self, test: Any, times: Any, options: dict[str, Any]) -> list[_core.Source]:
        """Data to test on, which are read as these are. A file also becomes one of `options`."""
        if test is None:
            if times is not None:
                raise ValueError("test_times goes with test")
            return []
        if is_path(test):
            options["test"] = path_of(test, "test")
            others = Data(test, None, times, None, options, "test")
        else:
            step = self._step if self._step != 0 and times is None else None
            others = Data(test, step, times, self._names, options, "test")
        if others.keywords != self.keywords:
            raise ValueError("times and test_times go together, for arrays with the same columns")
        return others.sources

    def _add(self, name: str, part: Any, times: Any) -> None:
        table = None if is_path(part) else columns_of(part)
        timed = times is not None or self._step != 0
        if is_frame(part) and table is not None:
            table = with_index(part, table, self._roles, timed)
        elif is_frame(part) and (indexed := self._numbered_table(name, part, timed)):
            self._add_table(name, indexed, times)
            return
        if table is None and not is_path(part) and not isinstance(part, Mapping):
            self._add_array(name, array_of(part, name), times)
        elif self._names is not None or (times is not None and table is None):
            raise ValueError(f"{name} has names of its own; columns and times are for arrays")
        elif table is not None:
            self._add_table(name, table, times)
        elif is_path(part):
            self.sources.append(_core.Source.file(path_of(part), self._step))
        else:
            arrays = _named_arrays(part, name, self._roles)
            self.sources.append(_core.Source.arrays(name, arrays, self._step))

    def _numbered_table(self, name: str, frame: Any, timed: bool) -> Columns | None:
        """For a frame whose columns have no names: a table, if its index holds times or labels."""
        width = frame.shape[1]
        titles = self._names or _default_names(width, self._state_is_chosen)
        if len(titles) != width:
            return None
        table = with_index(frame, frame_columns(frame, titles), self._roles, timed)
        time, label = self._roles.among(table)
        if time is None and not timed and frame.index.dtype.kind == "f" and frame.index.name:
            raise ValueError(
                f"{name} has the index {frame.index.name!r}; choose it with time, or reset it"
            )
        used = [c for c in (None if timed else time, label) if c is not None and c >= width]
        return [*table[:width], *(table[c] for c in used)] if used else None

    def _add_array(self, name: str, states: Array, times: Any) -> None:
        if states.ndim == 1 and states.size > 0:  # The readings of one position.
            self._add_table(name, [((self._names or ["q"])[0], states)], times)
            return
        if states.ndim not in (2, 3) or states.size == 0:
            raise ValueError(
                f"{name} has shape {states.shape}; give states × 2d or trajectories × states × 2d"
            )
        width = states.shape[-1]
        if name == "data" and states.ndim == 2 and width > max(len(states), 12):
            warn(f"data of shape {states.shape} are taken as a state in each row; else pass data.T")
        if self._names is not None and len(self._names) != width:
            raise ValueError(f"columns has {len(self._names)} names for {width} columns in {name}")
        if self._names is not None and states.ndim == 3:
            for i, own in enumerate(_times_of(times, len(states))):
                self._add_array(f"{name}[{i}]", states[i], own)
        elif self._names is not None:
            self._add_table(name, list(zip(self._names, states.T, strict=True)), times)
        else:
            if times is not None:
                timed = [states, _fitted(times, states.shape[:-1])[..., None]]
                states = array_of(np.concatenate(timed, -1), name)
                if self.keywords.setdefault("time", width + 1) != width + 1:
                    raise ValueError(f"{name} has {width} columns, unlike the first trajectory")
            self.sources.append(_core.Source.arrays(name, [("", states)], self._step))
            self._arrays += 1

    def _add_table(self, name: str, table: Columns, times: Any) -> None:
        rows = len(table[0][1]) if table else 0
        if rows == 0:
            raise ValueError(f"{name} has no rows or no columns")
        if times is not None:
            table = [*table, ("t", _fitted(times, (rows,)))]
        columns = [(title, _cells(column)) for title, column in table]
        self.sources.append(_core.Source.columns(name, columns, self._step))


def pairs_of(starts: Any, ends: Any) -> Array:
    """Each start with its end, as a trajectory of two states."""
    if columns_of(starts) is not None or columns_of(ends) is not None:
        raise ValueError("ends is for arrays; in a table, name the end states' columns with end")
    first, second = array_of(starts, "data"), array_of(ends, "ends")
    if first.shape != second.shape or first.ndim != 2:
        raise ValueError(f"data and ends must be pairs × 2d, not {first.shape} and {second.shape}")
    return np.stack([first, second], axis=1)


def _names_of(columns: Any) -> list[str]:
    if isinstance(columns, str):
        return columns.split(",")
    if not isinstance(columns, Iterable):
        raise ValueError(f"columns must be a list of names, not {columns!r:.60}")
    return [str(name) for name in columns]


def _default_names(width: int, state_is_chosen: bool) -> list[str]:
    """Those of an array's columns: momenta first, unless options say which are which."""
    if state_is_chosen or width % 2 == 1:
        return [f"column {c + 1}" for c in range(width)]
    return [half + (str(i + 1) if width > 2 else "") for half in "pq" for i in range(width // 2)]


def _parts_of(data: Any) -> Sequence[Any] | None:
    """The items of a list of trajectories or files, or None if `data` is one whole."""
    if isinstance(data, io.IOBase):
        raise ValueError("data is an open file; give its path, or the array that it holds")
    if isinstance(data, Mapping):  # Keys that are no names can only be labels.
        data = [] if any(isinstance(key, str) for key in data) else data.values()
    elif is_path(data) or not isinstance(data, Iterable):
        return None
    elif hasattr(data, "shape") and (len(data.shape) != 1 or getattr(data, "dtype", None) != "O"):
        return None  # MATLAB's cell arrays come as arrays of objects.
    items = iter(data)
    first = next(items, None)
    if items is data and not _is_part(first):
        raise ValueError("data is an iterator, but not of trajectories; make an array of it")
    return [first, *items] if _is_part(first) else None


def _is_part(item: Any) -> bool:
    if is_path(item) or isinstance(item, Mapping) or has_fields(item):
        return True
    if hasattr(item, "shape"):
        return len(item.shape) >= 2
    return isinstance(item, Sequence) and len(item) > 0 and hasattr(item[0], "__len__")


def _times_of(times: Any, count: int) -> Sequence[Any]:
    """Those of each trajectory, from one list for all or from a list for each."""
    if not hasattr(times, "__len__") or getattr(times, "ndim", 1) == 0:
        return [times] * count
    if not any(hasattr(item, "__len__") for item in times):
        return [times] * count
    if len(times) != count:
        raise ValueError(f"times has {len(times)} rows for {count} trajectories")
    return list(times)


def _fitted(times: Any, shape: tuple[int, ...]) -> Array:
    array = array_of(times, "times")
    if array.shape != shape and np.squeeze(array).shape != shape[-1:]:
        raise ValueError(f"times has shape {array.shape}, but the states need {shape}")
    return np.broadcast_to(np.squeeze(array), shape)


def _cells(column: Any) -> Array | list[str]:
    array = plain(column)
    if array.dtype.kind == "m":
        array = seconds_of(array)
    # A long label or a count of nanoseconds would lose digits as a float.
    is_exact = array.dtype.kind in "iu" and -(2**53) <= array.min() and array.max() <= 2**53
    if is_exact or array.dtype.kind in "fb" or (array.dtype.kind == "c" and not array.imag.any()):
        return array_of(array, "data")
    if array.dtype.kind == "S":
        array = np.char.decode(array, errors="replace")
    return [str(cell).encode(errors="replace").decode() for cell in array]


def _named_arrays(arrays: Mapping[Any, Any], name: str, roles: Roles) -> list[tuple[str, Array]]:
    """Single texts and objects are left out, such as the header that scipy.io.loadmat adds."""
    columns = [(str(key), value) for key, value in arrays.items()]
    _, labels = roles.among(columns)
    named = []
    for c, (key, value) in enumerate(columns):
        array = plain(value)
        if array.dtype.kind in "mM" and array.size > 0:
            array = seconds_of(array)
        elif array.dtype.kind in "USO" and c == labels:
            array = codes_of(array)
        if array.dtype.kind in "fiubc" and array.size > 0:
            named.append((key, array_of(array, f"{name}[{key!r}]")))
        elif array.size > 1 or (array.ndim == 0 and isinstance(value, list | tuple)):
            warn(f"{name}[{key!r}] is no array of numbers, and is left out")
    if not named:
        raise ValueError(f"{name} holds no array of numbers; give those that hold the states")
    return named
