"""The columns of data frames, structured arrays and dicts, and what a frame's index says."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core
from ._values import array_of

Columns = list[tuple[str, Any]]
AnyArray = np.ndarray[Any, Any]


def has_fields(data: Any) -> bool:
    return bool(getattr(getattr(data, "dtype", None), "names", None)) and data.ndim == 1


def is_numbered(labels: Iterable[Any]) -> bool:
    """Whether labels only count, as those that pandas gives to an array."""
    return all(isinstance(label, int | np.integer) for label in labels)


def columns_of(data: Any) -> Columns | None:
    """Those of a data frame, a structured array or a dict of columns; None for anything else."""
    if has_fields(data):
        return _spread((name, data[name]) for name in data.dtype.names)
    if isinstance(data, Mapping):
        columns = [(str(name), data[name]) for name in data]
        arrays = [plain(column) for _, column in columns]
        flat = all(array.ndim == 1 and array.shape == arrays[0].shape for array in arrays)
        return columns if flat and any(a.dtype.kind not in "fiu" for a in arrays) else None
    names = getattr(data, "column_names", getattr(data, "columns", None))
    if names is None or is_numbered(names):
        return None
    if not is_frame(data):
        return [(str(name), data[name]) for name in names]
    return frame_columns(data, map(str, names))


def is_frame(data: Any) -> bool:
    return hasattr(data, "iloc") and hasattr(data, "columns")


def frame_columns(frame: Any, titles: Iterable[str]) -> Columns:
    return [(title, frame.iloc[:, i]) for i, title in enumerate(titles)]


def named_levels(frame: Any) -> Columns:
    """The levels of the index that have a name or hold dates, unless a column has that name."""
    levels = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is None and values.dtype.kind in "mM":
            name = "timestamp"
        if name is not None and name not in frame.columns:
            levels.append((str(name), values))
    return levels


def plain(value: Any) -> AnyArray:
    """An array of whatever dtype suits."""
    items = value if isinstance(value, list | tuple) else [value]
    if hasattr(value, "detach") or any(map(_has_mask, items)):
        return array_of(value, "data")
    try:
        array = np.asarray(value)
    except ValueError:  # It is ragged.
        return np.array(None)
    if array.dtype == object and array.size > 0 and isinstance(array.flat[0], datetime.timedelta):
        return array.astype("m8[us]")
    return array


def seconds_of(times: AnyArray) -> AnyArray:
    """Of durations, or of dates since the first."""
    spans = times - times.flat[0] if times.dtype.kind == "M" else times
    return np.asarray(spans / np.timedelta64(1, "s"))


def codes_of(labels: Any) -> AnyArray:
    """Numbers that are equal where the labels are."""
    array = np.asarray(labels)
    return np.unique(array.astype(str), return_inverse=True)[1].reshape(array.shape)


class Roles:
    """Asks the engine's reader which columns it takes for the time and for the labels."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self._asked = {name: keywords[name] for name in ("time", "trajectory") if name in keywords}

    def among(self, columns: Columns) -> tuple[int | None, int | None]:
        try:
            return _core.time_and_labels([title for title, _ in columns], self._asked)
        except ValueError:  # The reader says why, in the terms of the data.
            return None, None


def with_index(frame: Any, columns: Columns, roles: Roles, timed: bool) -> Columns:
    """`columns`, followed by the times and the trajectories that the frame's index holds.

    `timed` says that the rows get their times from elsewhere.
    """
    index = frame.index
    table = [*columns, *named_levels(frame)]
    time, label = roles.among(table)
    if time is None and not timed and _rises_as_a_time(index):
        time = len(table)
        table.append(("t", index))
    runs = _runs_of(index, None if time is None else table[time][0], label is not None)
    if runs is None:
        return table
    if label is None:
        return [*table, ("trajectory", runs)]
    # Each run has labels of its own, unless the runs are moments at which each label stands once.
    title, labels = table[label]
    both = codes_of(runs * len(runs) + codes_of(labels))
    if len(np.unique(np.asarray(labels).astype(str))) <= both.max() < len(runs) / 2:
        table[label] = (title, both)
    return table


def _rises_as_a_time(index: Any) -> bool:
    unnamed_floats = index.nlevels == 1 and index.name is None and index.dtype.kind == "f"
    return bool(unnamed_floats and index.is_monotonic_increasing and index.is_unique)


def _runs_of(index: Any, time: str | None, labelled: bool) -> AnyArray | None:
    """A number for the trajectory of each row, if the index tells of several."""
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    others = [v for v in levels if v.dtype.kind not in "mM" and (time is None or v.name != time)]
    last = others.pop() if len(others) == len(levels) else None  # It may only count the rows.
    runs = np.zeros(len(index), np.int64)
    for values in others:
        runs = codes_of(runs * len(runs) + codes_of(values))
    if last is not None and not index.is_unique:
        both = codes_of(runs * len(runs) + codes_of(last))
        if np.count_nonzero(np.diff(both)) == both.max():  # Equal labels stand together.
            runs = both
        elif time is None and last.name is None and last.dtype.kind in "iu":
            runs = np.cumsum(np.r_[0, (np.diff(last) <= 0) | (np.diff(runs) != 0)])
        elif time is None and not labelled:
            raise ValueError(
                f"the index {last.name!r} repeats, so it may tell trajectories apart; say which "
                "column does with trajectory, or reset the index"
            )
    return runs if 0 < runs.max(initial=0) < len(runs) - 1 else None


def _has_mask(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_has_mask, value))
    return bool(np.ma.is_masked(value))


def _spread(fields: Iterable[tuple[str, Any]]) -> Columns:
    """A field p of two entries gives the columns p1 and p2."""
    columns = []
    for name, field in fields:
        entries = field.reshape(len(field), -1).T if field.ndim > 1 and field.size > 0 else [field]
        for i, entry in enumerate(entries):
            columns.append((f"{name}{i + 1}" if len(entries) > 1 else name, entry))
    return columns
