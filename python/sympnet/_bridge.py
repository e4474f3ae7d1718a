"""A model's step and its derivatives of any order, as functions for other frameworks to call."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _core
from ._compiled import function_of
from ._model import Model
from ._recording import Recording
from ._step import Step
from ._values import Array, array_of
from ._var import Var, concatenate, op

Shapes = tuple[tuple[int, ...], ...]
Body = Callable[[Recording, list[Var]], list[Var]]


class Bridge:
    """A function of arrays. An argument with one more axis is a batch, and makes each result one,
    unless that is `summed` over it."""

    def __init__(self, shapes: Shapes, result_shapes: Shapes, body: Body) -> None:
        self.shapes, self.result_shapes, self._body = shapes, result_shapes, body
        self.pulled_back = functools.cache(self._pulled_back)
        self.pushed_forward = functools.cache(self._pushed_forward)

    def __call__(self, arguments: Sequence[Any], summed: Sequence[bool]) -> list[Array]:
        return self._function.run([array_of(a, "an argument") for a in arguments], summed)

    def batched(self, arguments: Sequence[Any]) -> list[bool]:
        return [len(a.shape) > len(own) for a, own in zip(arguments, self.shapes, strict=True)]

    @functools.cached_property
    def _function(self) -> _core.Function:
        with Recording() as recording:
            results = self._body(recording, [recording.argument(shape) for shape in self.shapes])
            return function_of(recording, results)

    def _varied(
        self, recording: Recording, inputs: list[Var], places: tuple[int, ...]
    ) -> tuple[list[Var], Var]:
        """The arguments at these places as variables, and all results as one vector."""
        own = [
            op("fresh", x) if i in places else x for i, x in enumerate(inputs[: len(self.shapes)])
        ]
        return [own[i] for i in places], _joined(self._body(recording, own))

    def _pulled_back(self, places: tuple[int, ...]) -> Bridge:
        """From the arguments and a seed for each result, to the slopes by those at `places`."""

        def body(recording: Recording, inputs: list[Var]) -> list[Var]:
            xs, y = self._varied(recording, inputs, places)
            seed = _joined(inputs[len(self.shapes) :])
            return [op("vjp", y, seed, x) for x in xs]

        return Bridge(self.shapes + self.result_shapes, tuple(self.shapes[i] for i in places), body)

    def _pushed_forward(self, places: tuple[int, ...]) -> Bridge:
        """From the arguments and a tangent for those at `places`, to the results' tangents."""

        def body(recording: Recording, inputs: list[Var]) -> list[Var]:
            xs, y = self._varied(recording, inputs, places)
            pairs = zip(xs, inputs[len(self.shapes) :], strict=True)
            terms = [op("jvp", y, x, tangent) for x, tangent in pairs]
            return _split(sum(terms[1:], terms[0]), self.result_shapes)

        return Bridge(self.shapes + tuple(self.shapes[i] for i in places), self.result_shapes, body)


def _joined(parts: Sequence[Var]) -> Var:
    return concatenate([part.ravel() for part in parts])


def _split(flat: Any, shapes: Shapes) -> list[Any]:
    ends = np.cumsum([0, *map(math.prod, shapes)]).tolist()
    return [flat[a:b].reshape(shape) for a, b, shape in zip(ends, ends[1:], shapes, strict=False)]


def flat_weights(model: Model) -> Array:
    if not isinstance(model, Model):
        raise TypeError(f"a Layer takes a sympnet.Model, not {model!r:.60}")
    return np.concatenate([np.zeros(0), *(w.ravel() for w in model.parameters.values())])


def with_flat_weights(model: Model, flat: Any) -> Model:
    shapes = tuple(w.shape for w in model.parameters.values())
    parts = _split(array_of(flat, "the weights"), shapes)
    return model.with_parameters(dict(zip(model.parameters, parts, strict=True)))


@functools.lru_cache(maxsize=64)
def _step_bridge(step: Step, callee: _core.Callee, size: int, numbers: int, own: Shapes) -> Bridge:
    def body(recording: Recording, inputs: list[Var]) -> list[Var]:
        x, flat, *context = inputs
        return [step.record(recording, callee, x, context, _split(flat, own))]

    return Bridge(((size,), (sum(map(math.prod, own)),), *[()] * numbers), ((size,),), body)


def step_call(
    model: Model,
    convert: Callable[[Any], Any],
    x: Any,
    flat: Any,
    h: Any,
    t0: Any,
    condition: Any,
    backward: bool,
) -> tuple[Bridge, list[Any]]:
    """The bridge of a step from x, and its arguments. `convert` makes a framework's array."""
    step, size, rows = model._step, len(model.names), tuple(x.shape[:-1])
    if tuple(x.shape[-1:]) != (size,):
        raise ValueError(f"x has shape {tuple(x.shape)}, but a state has {size} entries")
    arguments = [x.reshape(-1, size) if rows else x, flat]
    for value in map(convert, step.context(h, t0, condition)):
        if tuple(value.shape) not in ((), rows):
            raise ValueError(
                "the step, t0 and each condition must be one number, or one for each state; "
                f"not of shape {tuple(value.shape)}"
            )
        arguments.append(value.reshape(-1) if value.shape else value)
    length = step.known_length(h, not (h is None or isinstance(h, int | float)))
    shapes = tuple(w.shape for w in model._weights.values())
    callee = step.callee(length, backward)
    return _step_bridge(step, callee, size, len(arguments) - 2, shapes), arguments
