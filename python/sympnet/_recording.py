"""The steps of a function, as it runs on Vars."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._values import Array, array_of
from ._var import Var, find_var, stack

# The ops that give truth values from truth values.
_KEEP_TRUTH = {"multiply", "maximum", "minimum", "absolute", "max", "min", "outer"}
_KEEP_TRUTH |= {"reshape", "broadcast", "slice", "concatenate", "transpose", "gather"}


class _Running(threading.local):
    def __init__(self) -> None:
        self.recordings: list[Recording] = []


_running = _Running()


def current() -> Recording | None:
    """That of the function which this thread is recording."""
    return _running.recordings[-1] if _running.recordings else None


class Recording:
    """The engine tries each step at once, to find its shape. Within `with`, it is current()."""

    def __init__(self, *, open_constants: bool = False) -> None:
        """With `open_constants` the numbers that the function meets become its arguments, so that
        its steps stay the same when only they change."""
        self.steps: list[_core._TraceStep] = []
        self.callees: list[_core.Callee] = []
        self.shapes: list[tuple[int, ...]] = []
        """Of the arguments."""
        self.values: list[Array] = []
        """Of the arguments that input() has made."""
        self.weights: dict[object, list[Var]] = {}
        """Of each model that the function has called."""
        self._open_constants = open_constants
        self._rehearsal: _core.Rehearsal | None = _core.Rehearsal()

    def __enter__(self) -> Recording:
        _running.recordings.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        _running.recordings.pop()
        self._rehearsal = None

    def add(
        self,
        op: str,
        inputs: Sequence[Any],
        sizes: Sequence[int] = (),
        numbers: Sequence[float] = (),
        name: str = "",
    ) -> Var:
        if self._rehearsal is None:
            raise ValueError("this Var is from a call that has ended; do not keep one")
        xs = [self.lift(x) for x in inputs]
        step = (op, tuple(x._index for x in xs), tuple(sizes), tuple(numbers), name)
        shape = tuple(self._rehearsal.add(step))
        self.steps.append(step)
        choices = xs[1:] if op == "where" else xs if op in _KEEP_TRUTH else []
        boolean = op in ("less", "less_equal") or (
            bool(choices) and all(x._boolean for x in choices)
        )
        return Var(self, len(self.steps) - 1, shape, boolean)

    def argument(self, shape: Sequence[int]) -> Var:
        """The next one."""
        self.shapes.append(tuple(shape))
        return self.add("argument", [], shape, [len(self.shapes) - 1])

    def input(self, value: Array, batch: bool = False) -> Var:
        """An argument with its value. For a `batch`, the Var stands for one of its rows."""
        self.values.append(value.copy(order="C"))  # The function may go on to change the array.
        return self.argument(value.shape[1:] if batch else value.shape)

    def constant(self, value: Array) -> Var:
        if value.size == 0:  # The tape has no empty leaf.
            return self.constant(np.zeros(1))[:0].reshape(value.shape)
        return self.add("constant", [], value.shape, value.ravel().tolist())

    def call(self, callee: _core.Callee, inputs: Sequence[Any], shape: Sequence[int]) -> Var:
        if callee not in self.callees:
            self.callees.append(callee)
        return self.add("call", inputs, shape, [self.callees.index(callee)])

    def lift(self, value: Any) -> Var:
        """A Var from a number, an array, or a list that holds some."""
        if isinstance(value, Var):
            if value._recording is not self:
                raise ValueError("this Var is from another call; do not keep one")
            if value._version != value._memory.version:
                raise ValueError(
                    "this Var shares its entries with one that was changed in place; "
                    "for a -= b, write a = a - b"
                )
            return value
        if find_var(value) is not None:
            is_list = isinstance(value, list | tuple) or value.ndim > 0
            return stack([self.lift(item) for item in value]) if is_list else value.item()
        array = array_of(value, "a constant")
        # The tape keeps an infinite constant out of the derivatives of branches that are not taken.
        is_open = self._open_constants and array.size > 0 and np.isfinite(array).all()
        constant = self.input(array) if is_open else self.constant(array)
        constant._boolean = not hasattr(value, "detach") and np.asarray(value).dtype == bool
        return constant

    def result(self, result: Any, shape: tuple[int, ...], what: str) -> Var:
        """Adds the step that is the function's result, which must have this shape."""
        wanted = f"an array of shape {shape}" if shape else "one number"
        if result is None:
            raise ValueError(f"{what} must return {wanted}, not None")
        value = self.lift(result)
        if value.shape != shape and not value.size == math.prod(shape) == 1:
            raise ValueError(f"{what} must return {wanted}, not shape {value.shape}")
        return self.add("reshape", [value], shape)
