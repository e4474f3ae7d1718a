"""Starts for a model, from an array or from anything with labels."""

from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._frames import (
    Columns,
    columns_of,
    frame_columns,
    is_frame,
    is_numbered,
    named_levels,
    plain,
    seconds_of,
)
from ._jobs import warn
from ._values import Array, array_of


class Starts(NamedTuple):
    """One state or k of them, with what their rows say beyond that."""

    states: Array
    times: Array | None
    """One for each, if the model is driven."""
    conditions: dict[str, Array]

    @property
    def is_bare(self) -> bool:
        return self.times is None and not self.conditions


def starts_of(given: Any, model: _core.Model, options: _core.PredictOptions, timed: bool) -> Starts:
    """Labels go by the model's names. `timed` asks for the times."""
    columns = _labelled(given, model.facts()["names"])
    if columns is None:
        return Starts(array_of(given, "x0"), None, {})
    state, time, conditions, notes = model.match_labels(options, [label for label, _ in columns])
    for note in notes:
        warn(note)
    wanted = [*state, *conditions.values(), *([time] if timed and time is not None else [])]
    numbers = np.broadcast_arrays(*(_numbers(*columns[c]) for c in wanted))
    own = {c: array_of(column.ravel(), "x0") for c, column in zip(wanted, numbers, strict=True)}
    for c in wanted[len(state) :]:
        if not np.isfinite(own[c]).all():
            raise ValueError(f"x0[{columns[c][0]!r}] holds a value that is not finite")
    return Starts(
        array_of(np.stack(numbers[: len(state)], axis=-1), "x0"),
        None if time is None else own.get(time),
        {name: own[c] for name, c in conditions.items()},
    )


def _labelled(given: Any, names: list[str]) -> Columns | None:
    """None for an array, or for labels that only count."""
    if is_frame(given):
        columns = columns_of(given)
        if columns is None and given.shape[1] == len(names):
            columns = frame_columns(given, names)
        return columns and [*columns, *named_levels(given)]
    if hasattr(given, "items"):  # A dict, or a row of a frame.
        items = list(given.items())
    elif hasattr(given, "_fields"):
        items = list(zip(given._fields, given, strict=True))
    elif fields := getattr(getattr(given, "dtype", None), "names", None):
        items = [(field, given[field]) for field in fields]
    else:
        return columns_of(given)
    return None if is_numbered(k for k, _ in items) else [(str(k), value) for k, value in items]


def _numbers(label: str, values: Any) -> Array:
    array = plain(values)
    return array_of(seconds_of(array) if array.dtype.kind == "m" else array, f"x0[{label!r}]")
