"""Forecasts from a history of readings."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _core
from ._data import Data
from ._frames import has_fields
from ._jobs import run, warn
from ._values import Array, array_of, count_of, number_of, numbers_by_name


@dataclasses.dataclass(frozen=True)
class Forecast:
    """What `Model.forecast` gives. Its arrays have a row for each row of the future."""

    names: list[str]
    """Of the observed columns."""
    times: Array
    readings: Array
    """rows × names."""
    low: Array | None
    high: Array | None
    """The ends of the band, if one was asked for."""
    state: Array
    """The fitted state at the last row of the history, as an exported model takes it."""


def forecast_of(
    engine: _core.Model,
    names: list[str],
    history: Any,
    future: Any,
    steps: int | None,
    band: float | None,
    condition: Mapping[str, float] | None,
) -> Forecast:
    past, later = _source(history, "history"), None if future is None else _source(future, "future")
    count = 0 if steps is None else count_of(steps, "steps", 1)
    share = None if band is None else number_of(band, "band")
    conditions = numbers_by_name(condition, "condition")
    times, readings, low, high, state, left, blown, warnings = run(
        lambda: _core.forecast(engine, past, later, count, share, conditions)
    )
    if blown is not None:
        raise ValueError(f"the forecast blows up by time {times[blown]:g}")
    for warning in warnings:
        warn(warning)
    if left is not None:
        warn(
            f"by time {times[left]:g} the state lies outside the region of the training data, so "
            "the forecast may be wrong from there on"
        )
    if band is None:
        return Forecast(names, np.array(times), readings, None, None, state)
    return Forecast(names, np.array(times), readings, low, high, state)


def _source(rows: Any, name: str) -> _core.Source:
    if isinstance(rows, list | tuple | np.ndarray) and not has_fields(rows):
        rows = array_of(rows, name).reshape(len(rows), -1)
    sources = Data(rows, None, None, None, {}, name).sources
    if len(sources) != 1:
        raise ValueError(f"the {name} holds several trajectories; a forecast takes one")
    return sources[0]
