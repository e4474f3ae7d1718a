"""Families that are written in Python: they propose the candidates of a search."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from . import _core
from ._modules import name_of
from ._values import count_of, number_of, numbers_by_name, switch_of


@dataclasses.dataclass(frozen=True)
class Problem:
    """What a family is told of the data."""

    d: int
    pairs: int
    trajectories: int
    sampling: str
    """'map', 'fixed_step' or 'variable_step'."""
    coordinates: str
    """'canonical', 'velocities' or 'general'."""
    angles: int
    """How many of the positions are angles."""


class Family:
    """A subclass is a candidate of its name: `fit(data, candidates=["default", MyFamily])`.

    The search trains what it proposes, and grows the sizes that the modules read.
    """

    def __init_subclass__(cls) -> None:
        family_name(cls)

    def propose(self, problem: Problem) -> Iterable[Mapping[str, Any]]:
        """Architectures, each as keywords of `fit`: `{"model": Wells, "depth": 2, "order": 6}`."""
        raise ValueError(f"{type(self).__name__} must define propose(self, problem)")


_latest: dict[str, type[Family]] = {}


def family_name(cls: type[Family]) -> str:
    """It makes the name mean this class, since a notebook may define one again."""
    _core.add_family(cls.__name__)
    _latest[cls.__name__] = cls
    return cls.__name__


def _fields(
    model: Any,
    depth: Any = 0,
    width: Any = 0,
    sublayers: Any = 0,
    degree: Any = 0,
    activation: str = "",
    time_symmetric: Any = False,
    spread: Any = 0,
    substeps: Any = 1,
    order: Any = 0,
    linear_start: Any = False,
    set: Any = None,
) -> tuple[Any, ...]:
    types = model if isinstance(model, list | tuple) else [model]
    return (
        "+".join(part if isinstance(part, str) else name_of(part) for part in types),
        count_of(depth, "depth"),
        count_of(width, "width"),
        count_of(sublayers, "sublayers"),
        count_of(degree, "degree"),
        str(activation),
        switch_of(time_symmetric, "time_symmetric"),
        number_of(spread, "spread"),
        count_of(substeps, "substeps", 1),
        count_of(order, "order"),
        switch_of(linear_start, "linear_start"),
        numbers_by_name(set, "set"),
    )


def shapes(
    name: str, d: int, pairs: int, trajectories: int, sampling: int, coordinates: int, angles: int
) -> list[tuple[Any, ...]]:
    """The engine calls this for a family's proposals."""
    samplings = ("map", "fixed_step", "variable_step")
    kinds = ("canonical", "velocities", "general")
    problem = Problem(d, pairs, trajectories, samplings[sampling], kinds[coordinates], angles)
    return [_fields(**keywords) for keywords in _latest[name]().propose(problem)]
