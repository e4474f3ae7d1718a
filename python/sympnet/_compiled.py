"""Recorded functions, compiled once for all the calls that record the same steps."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from . import _core
from ._recording import Recording, current
from ._values import Array
from ._var import Var

_function = functools.lru_cache(maxsize=128)(_core.Function)


def function_of(recording: Recording, results: Sequence[Var]) -> _core.Function:
    steps = tuple(recording.lift(result)._index for result in results)
    return _function(
        tuple(recording.steps), tuple(recording.callees), tuple(recording.shapes), steps
    )


def evaluate(body: Callable[[Recording], Sequence[Var]]) -> list[Var] | list[Array]:
    """The results of `body`: Vars within a recorded function, and else arrays.

    It is recorded at every call, so nothing that it reads can be stale.
    """
    outer = current()
    return computed(body) if outer is None else list(body(outer))


def computed(body: Callable[[Recording], Sequence[Var]]) -> list[Array]:
    with Recording(open_constants=True) as recording:
        results = body(recording)
        if not recording.values:
            recording.input(np.zeros(()))  # A function needs an argument.
    return function_of(recording, results).run(recording.values, [])
