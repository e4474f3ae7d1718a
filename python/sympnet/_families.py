"""Families that are written in Python: they propose the candidates of a search."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from . import _core
from ._modules import make_latest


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


def shapes(
    name: str, d: int, pairs: int, trajectories: int, sampling: int, coordinates: int, angles: int
) -> list[dict[str, Any]]:
    """The engine calls this for a family's proposals."""
    from ._options import Options  # It imports this file.

    options = Options("model", "seed", "candidates", caller=f"{name}.propose")
    samplings = ("map", "fixed_step", "variable_step")
    kinds = ("canonical", "velocities", "general")
    problem = Problem(d, pairs, trajectories, samplings[sampling], kinds[coordinates], angles)
    proposals = [options.values(keywords) for keywords in _latest[name]().propose(problem)]
    for cls in (cls for values in proposals for cls in values.classes):
        make_latest(cls)
    return [values.keywords for values in proposals]
