"""A model's whole step as a function of its weights, for recordings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from . import _core
from ._recording import Recording
from ._values import number_of
from ._var import Var, stack


class Step:
    """Models that differ only in their weights share one, and so share what is compiled of it."""

    def __init__(self, engine: _core.Model, facts: Mapping[str, Any]) -> None:
        self._engine, self._facts = engine, facts
        self._callees: dict[tuple[int, bool], _core.Callee] = {}

    def callee(self, h: float | None, backward: bool) -> _core.Callee:
        """For steps of about h, by which an S-HNN divides them; None means the model's own."""
        length = self._facts["step"] if h is None else h
        key = (_core.step_parts(self._engine, length), backward)
        if key not in self._callees:
            self._callees[key] = _core.step_callee(self._engine, length, backward)
        return self._callees[key]

    def context(self, h: Any, t0: Any, condition: Any) -> list[Any]:
        """The step, the time, and each condition and input, whatever kind of array they are."""
        facts = self._facts
        if facts["period"] > 0 and t0 is None:
            raise ValueError("this model is driven, so a step needs the time t0")
        given = {} if condition is None else condition
        names = [*facts["conditions"], *facts["inputs"]]
        if not isinstance(given, Mapping) or given.keys() != set(names):
            if facts["inputs"]:
                raise ValueError(f"give inputs, and any condition, as dicts of {', '.join(names)}")
            wanted = ", ".join(names)
            raise ValueError(
                f"condition must be a dict with a value for {wanted}"
                if wanted
                else "this model has no conditions"
            )
        values = [given[name] for name in names]
        return [facts["step"] if h is None else h, 0.0 if t0 is None else t0, *values]

    def known_length(self, h: Any, varies: bool) -> float | None:
        """For callee(): a number, or None for one that `varies`."""
        if varies and not self._facts["any_step"]:
            raise ValueError("this model learned one step, so leave its length out")
        return None if varies or h is None else number_of(h, "the step")

    def record(
        self,
        recording: Recording,
        callee: _core.Callee,
        x: Var,
        context: Sequence[Any],
        weights: Sequence[Var],
    ) -> Var:
        """From one state, or from each along the axes before the last."""
        size = len(self._facts["names"])
        if x.shape[-1:] != (size,):
            raise ValueError(f"x has shape {x.shape}, but a state has {size} entries")
        numbers = [recording.lift(value) for value in context]
        for number in numbers:
            if number.size != 1 and number.shape != x.shape[:-1]:
                raise ValueError(
                    "the step, t0 and each condition must be one number, or one for each state; "
                    f"not of shape {number.shape}"
                )
        if x.ndim > 1:
            own = [[n if n.size == 1 else n[i] for n in numbers] for i in range(len(x))]
            rows = zip(x, own, strict=True)
            return stack([self.record(recording, callee, *row, weights) for row in rows])
        h, t0, *values = (number.reshape(()) for number in numbers)
        conditions = stack(values) if values else h  # Unread then.
        return recording.call(callee, [x, h, t0, conditions, *weights], x.shape)
