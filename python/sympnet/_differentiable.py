"""The part of a model that is a function of a state and of its weights."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from . import _core
from ._compiled import computed
from ._recording import Recording, current
from ._step import Step
from ._values import Array, array_of, count_of, number_of, numbers_by_name, switch_of
from ._var import Var, find_var, stack

if TYPE_CHECKING:
    from typing_extensions import Self


class _Parameters(dict[str, Any]):
    """Refuses a write, which could not reach the model."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "a Model never changes, so its parameters are read-only; use with_parameters"
        )

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def predict_options(
    step: Any = None,
    backward: Any = False,
    t0: Any = None,
    condition: Any = None,
    precision: Any = "f64",
) -> _core.PredictOptions:
    return _core.PredictOptions(
        None if step is None else number_of(step, "step"),
        switch_of(backward, "backward"),
        numbers_by_name(condition, "condition"),
        None if t0 is None else number_of(t0, "t0"),
        str(precision),
    )


class Differentiable:
    def __init__(self, engine: _core.Model) -> None:
        self._own_engine, self._facts = engine, engine.facts()
        self._step = Step(engine, self._facts)
        self._recorded: dict[str, Any] | None = None
        """The weights, if any of them is a Var."""

    @property
    def parameters(self) -> dict[str, Any]:
        """Read-only, by name: '2.K' is K of module 2. They act on scaled states."""
        return _Parameters(
            (name, value.copy() if isinstance(value, Var) else value.view())
            for name, value in self._weights.items()
        )

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """A copy in which these parameters have new values. They may be Vars."""
        if not isinstance(parameters, Mapping):
            raise ValueError(f"give the parameters as a dict by name, not {parameters!r:.60}")
        weights = dict(self._weights)
        for name, given in parameters.items():
            if name not in weights:
                first = ", ".join(list(weights)[:12])
                raise ValueError(f"the model has no parameter {name!r}; its first are {first}")
            var = find_var(given)
            value = array_of(given, repr(name)) if var is None else var._recording.lift(given)
            shape = weights[name].shape
            if value.shape != shape and not value.size == weights[name].size == 1:
                raise ValueError(f"the parameter {name!r} has shape {shape}, not {value.shape}")
            weights[name] = value.reshape(shape).copy()
        if find_var(list(weights.values())) is None:
            result = type(self)(self._own_engine.with_parameters(weights))
            result._step = self._step
        else:
            result = object.__new__(type(self))
            vars(result).update(vars(self), _recorded=weights)
            for cached in ("_weights", "_calls"):
                vars(result).pop(cached, None)
        return result

    def __call__(
        self,
        x: Any,
        h: Any = None,
        *,
        t0: Any = None,
        condition: Mapping[str, Any] | None = None,
        inputs: Mapping[str, Any] | None = None,
        backward: bool = False,
    ) -> Any:
        """One step of a state, or of each row, in the user's units. It records inside a loss.

        Args:
            h: The step's length. Default: the model's. Like `t0` and each condition, it may be one
                number or one for each row. The options are otherwise as in `predict`.
            inputs: A value for each of the model's inputs, which is held over the step.
        """
        if inputs is not None:  # A step reads them as it does conditions.
            condition = {**(condition or {}), **inputs}
        if recording := self._recording_of(x, h, t0, condition):
            return self._record(recording, x, h, t0, condition, backward)
        states = array_of(x, "x")
        if states.ndim == 1 and self._facts["inputs"]:
            return self._step_rows(states[None], h, t0, condition, backward)[0]
        if states.ndim == 1:
            options = predict_options(h, backward, t0, condition)
            return self._calls.rollout(states, 1, options)[0][1]
        return self._step_rows(states, h, t0, condition, backward)

    def inverse(self, x: Any, h: Any = None, **options: Any) -> Any:
        """The state from which a step of h leads to x."""
        return self(x, h, backward=True, **options)

    @property
    def _engine(self) -> _core.Model:
        if self._recorded is not None:
            raise ValueError("this model's weights are being recorded, so it can only take steps")
        return self._own_engine

    @functools.cached_property
    def _weights(self) -> dict[str, Any]:
        if self._recorded is not None:
            return self._recorded
        arrays = dict(self._engine.parameters())
        for array in arrays.values():
            array.flags.writeable = False
        return arrays

    @functools.cached_property
    def _calls(self) -> _core.Calls:
        return _core.Calls(self._engine)

    def _recording_of(self, x: Any, h: Any, t0: Any, condition: Any) -> Recording | None:
        """The current one, if a Var takes part in the step."""
        recording = current()
        if recording is None or self._recorded is not None:
            return recording
        conditions = list(condition.values()) if isinstance(condition, Mapping) else []
        return None if find_var([x, h, t0, conditions]) is None else recording

    def _record(
        self, recording: Recording, x: Any, h: Any, t0: Any, condition: Any, backward: Any
    ) -> Var:
        if self not in recording.weights:
            recording.weights[self] = [recording.lift(w) for w in self._weights.values()]
        length = self._step.known_length(h, find_var(h) is not None or np.size(h) > 1)
        callee = self._step.callee(length, switch_of(backward, "backward"))
        context = self._step.context(h, t0, condition)
        weights = recording.weights[self]
        return self._step.record(recording, callee, recording.lift(x), context, weights)

    def _record_rollout(
        self,
        recording: Recording,
        x0: Any,
        steps: Any,
        h: Any,
        t0: Any,
        condition: Any,
        backward: Any,
    ) -> Var:
        states = [recording.lift(x0)]
        length = self._step.context(h, t0, condition)[0] * (-1 if backward else 1)
        for k in range(count_of(steps, "steps")):
            now = None if t0 is None else t0 + k * length
            states.append(self._record(recording, states[-1], h, now, condition, backward))
        return stack(states, -2)

    def _step_rows(self, states: Array, h: Any, t0: Any, condition: Any, backward: Any) -> Array:
        context = [
            array_of(v, "the step, t0 or a condition") for v in self._step.context(h, t0, condition)
        ]
        rows = states.shape[:-1]
        if states.ndim == 0 or any(v.size != 1 and v.shape != rows for v in context):
            shapes = ", ".join(str(v.shape) for v in context if v.size != 1)
            raise ValueError(
                f"x has shape {states.shape}, which does not fit {shapes or 'a state'}"
            )
        if not self._facts["any_step"]:
            self._step.known_length(h, context[0].size != 1)
        longest = context[0].flat[np.argmax(abs(context[0]))] if context[0].size > 0 else None
        callee = self._step.callee(longest, switch_of(backward, "backward"))

        def body(recording: Recording) -> list[Var]:
            x = recording.input(states.reshape(-1, states.shape[-1]), batch=True)
            own = [
                recording.input(v.reshape(() if v.size == 1 else -1), v.size != 1) for v in context
            ]
            weights = [recording.input(w) for w in self._weights.values()]
            return [self._step.record(recording, callee, x, own, weights)]

        return computed(body)[0].reshape(states.shape)
