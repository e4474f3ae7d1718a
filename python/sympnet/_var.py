"""Values on the tape, which behave as NumPy's arrays do."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from . import _core
from ._values import array_of

Axis = int | tuple[int, ...] | None


# The ops that give truth values from truth values.
_KEEP_TRUTH = {"multiply", "maximum", "minimum", "absolute", "max", "min", "outer"}
_KEEP_TRUTH |= {"reshape", "broadcast", "slice", "concatenate", "transpose"}


class _Memory:
    """What an array and its views share in NumPy. A change in place starts a new version."""

    version = 0


class Recording:
    """The steps of one function. The engine tries each at once, to find its shape."""

    def __init__(self) -> None:
        self._steps: list[_core._TraceStep] = []
        self._rehearsal: _core.Rehearsal | None = _core.Rehearsal()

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
        step = (op, [x._index for x in xs], list(sizes), list(numbers), name)
        shape = tuple(self._rehearsal.add(step))
        self._steps.append(step)
        choices = xs[1:] if op == "where" else xs if op in _KEEP_TRUTH else []
        boolean = op in ("less", "less_equal") or (
            bool(choices) and all(x._boolean for x in choices)
        )
        return Var(self, len(self._steps) - 1, shape, boolean)

    def argument(self, index: int, size: int) -> Var:
        return self.add("argument", [], [size], [index])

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
        if _find_var(value) is not None:
            return _stack([self.lift(item) for item in value]) if _is_list(value) else value.item()
        array = array_of(value, "a constant")
        constant = self.add("constant", [], array.shape, array.ravel().tolist())
        constant._boolean = not hasattr(value, "detach") and np.asarray(value).dtype == bool
        return constant

    def finish(self, result: Any, shape: tuple[int, ...], what: str) -> list[_core._TraceStep]:
        wanted = f"a vector of shape {shape}" if shape else "one number"
        if result is None:
            raise ValueError(f"{what} must return {wanted}, not None")
        value = self.lift(result)
        if value.shape != shape and not value.size == math.prod(shape) == 1:
            raise ValueError(f"{what} must return {wanted}, not shape {value.shape}")
        self.add("reshape", [value], shape)
        self._rehearsal = None
        return self._steps


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or value.ndim > 0


def _find_var(value: Any) -> Var | None:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, list | tuple):
        return next((var for var in map(_find_var, value) if var is not None), None)
    return value if isinstance(value, Var) else None


def _lifted(*values: Any) -> list[Var]:
    var = _find_var(values)
    if var is None:
        raise ValueError("this op needs a Var among its arguments")
    return [var._recording.lift(value) for value in values]


def _op(op: str, *inputs: Any, sizes: Sequence[int] = (), numbers: Sequence[float] = ()) -> Var:
    xs = _lifted(*inputs)
    return xs[0]._recording.add(op, xs, sizes, numbers)


def _axis(axis: int, ndim: int) -> int:
    if not -ndim <= operator.index(axis) < ndim:
        raise ValueError(f"there is no axis {axis} among {ndim}")
    return operator.index(axis) % ndim


def _blank(x: Var) -> np.ndarray[Any, Any]:
    """An array of the shape of x, for NumPy to work out shapes on."""
    return np.broadcast_to(np.False_, x.shape)


def _rearranged(function: Callable[..., Any], x: Var, *args: Any, **options: Any) -> Var:
    """A function that only moves entries is run on their places, and its runs become slices."""
    every_place = np.arange(x.size).reshape(x.shape)
    places = np.asarray(function(every_place, *args, **options))
    flat, order = x.reshape(-1), places.ravel()
    runs = np.split(order, np.flatnonzero(np.diff(order) != 1) + 1) if order.size > 0 else []
    parts = [flat[run[0] : run[-1] + 1] for run in runs] or [flat[:0]]
    result = _concatenate(parts).reshape(places.shape)
    return result._view_of(x) if np.shares_memory(places, every_place) else result.copy()


def _concatenate(parts: Sequence[Any], axis: int = 0) -> Var:
    xs = _lifted(*parts)
    return (
        xs[0].copy() if len(xs) == 1 else _op("concatenate", *xs, sizes=[_axis(axis, xs[0].ndim)])
    )


def _stack(parts: Sequence[Any], axis: int = 0) -> Var:
    xs = _lifted(*parts)
    return _concatenate([x.reshape(np.expand_dims(_blank(x), axis).shape) for x in xs], axis)


def _reduced(op: str, x: Var, axis: Axis = None, keepdims: bool = False) -> Var:
    named = range(x.ndim) if axis is None else axis if isinstance(axis, tuple) else [axis]
    axes = sorted({_axis(a, x.ndim) for a in named}, reverse=True)
    y = _op(op, x) if len(axes) == x.ndim else x
    for a in axes if len(axes) < x.ndim else []:
        if op in ("max", "min"):
            entries = [y[(slice(None),) * a + (i,)] for i in range(y.shape[a])]
            y = functools.reduce(functools.partial(_op, op + "imum"), entries)
        else:
            y = _op(op + "_along", y, sizes=[a])
    return (
        y.reshape([1 if a in axes else n for a, n in enumerate(x.shape)]) if keepdims else y.copy()
    )


def _norm(x: Var, ord: Any = None, axis: Axis = None, keepdims: bool = False) -> Var:
    if ord is not None and not (ord == 2 and (x.ndim == 1 or isinstance(axis, int))):
        raise ValueError("the tape has only the Euclidean norm; write this one out")
    return _reduced("norm", x, axis, keepdims)


def _power(base: Any, exponent: Any) -> Var:
    if _find_var(exponent) is None and np.ndim(exponent) == 0:
        return _op("fixed_power", base, numbers=[array_of(exponent, "an exponent").item()])
    return _op("power", base, exponent)


def _dot(a: Any, b: Any) -> Var:
    x, y = _lifted(a, b)
    return x @ y if x.ndim > 0 and y.ndim > 0 else x * y


def _diff(x: Var, n: int = 1, axis: int = -1) -> Var:
    before = (slice(None),) * _axis(axis, x.ndim)
    for _ in range(n):
        x = x[(*before, slice(1, None))] - x[(*before, slice(-1))]
    return x


def _cross(a: Any, b: Any) -> Var:
    x, y = _lifted(a, b)
    if x.shape[-1:] != (3,) or y.shape[-1:] != (3,):
        raise ValueError(f"cross: shapes {x.shape} and {y.shape} must end in 3")
    return x[..., [1, 2, 0]] * y[..., [2, 0, 1]] - x[..., [2, 0, 1]] * y[..., [1, 2, 0]]


def _method(name: str, flipped: bool = False) -> Callable[[Var, Any], Var]:
    return lambda a, b: _ufunc(name, b, a) if flipped else _ufunc(name, a, b)


def _ufunc(name: str, *inputs: Any) -> Var:
    if name in _ON_TRUTHS and all(x._boolean for x in _lifted(*inputs)):
        return _ON_TRUTHS[name](*inputs)
    return _DERIVED[name](*inputs) if name in _DERIVED else _op(name, *inputs)


def _in_place(name: str) -> Callable[[Var, Any], Var]:
    """Changes the Var itself, so that every name for it sees the change, as with an array."""

    def change(a: Var, b: Any) -> Var:
        result = _ufunc(name, a, b)
        if a.ndim == 0:  # NumPy's scalars never change.
            return result
        if result.shape != a.shape or (a._boolean and not result._boolean):
            raise ValueError(
                f"the result of {name} does not fit into {a}; for a += b, write a = a + b"
            )
        a._memory.version += 1
        a._index, a._version, a._boolean = result._index, a._memory.version, result._boolean
        return a

    return change


def _not_defined(what: str) -> Callable[..., Var]:
    def refuse(*_: Any) -> Var:
        raise TypeError(what)

    return refuse


class Var:
    """A value in a function that is being recorded. It has a shape, but no numbers yet.

    It takes + - * / ** @, comparisons, indexing and broadcasting as an array does, and mixes with
    numbers and arrays. These functions of NumPy are ops of the tape:

    - sin, cos, tan, arcsin, arccos, arctan, arctan2, sinh, cosh, tanh, exp, expm1, log, log1p,
      sqrt, square, hypot, abs, sign, floor, minimum, maximum, clip and where;
    - sum, mean, prod, min, max, diff, dot, outer, cross and linalg.norm;
    - concatenate, stack, reshape, transpose, roll, flip and the others that only move entries.

    `sympnet.sigmoid` and `sympnet.softplus` are too. Truth values and changes in place, such as
    `v -= 1`, give NumPy's result or an error.
    """

    __slots__ = ("_boolean", "_index", "_memory", "_recording", "_version", "shape")

    def __init__(
        self, recording: Recording, index: int, shape: tuple[int, ...], boolean: bool
    ) -> None:
        self._recording, self._index, self.shape, self._boolean = recording, index, shape, boolean
        self._memory, self._version = _Memory(), 0

    __add__, __radd__ = _method("add"), _method("add", True)
    __sub__, __rsub__ = _method("subtract"), _method("subtract", True)
    __mul__, __rmul__ = _method("multiply"), _method("multiply", True)
    __truediv__, __rtruediv__ = _method("divide"), _method("divide", True)
    __pow__, __rpow__ = _method("power"), _method("power", True)
    __matmul__, __rmatmul__ = _method("matmul"), _method("matmul", True)
    __lt__, __gt__ = _method("less"), _method("greater")
    __le__, __ge__ = _method("less_equal"), _method("greater_equal")
    __eq__, __ne__ = _method("equal"), _method("not_equal")  # type: ignore[assignment]
    __and__, __rand__ = _method("bitwise_and"), _method("bitwise_and", True)
    __or__, __ror__ = _method("bitwise_or"), _method("bitwise_or", True)
    __xor__, __rxor__ = _method("bitwise_xor"), _method("bitwise_xor", True)
    __iadd__, __isub__ = _in_place("add"), _in_place("subtract")
    __imul__, __itruediv__ = _in_place("multiply"), _in_place("divide")
    __ipow__, __imatmul__ = _in_place("power"), _in_place("matmul")
    __iand__, __ior__ = _in_place("bitwise_and"), _in_place("bitwise_or")
    __ixor__ = _in_place("bitwise_xor")

    def __invert__(self) -> Var:
        return _ufunc("invert", self)

    def __neg__(self) -> Var:
        return _ufunc("negative", self)

    def __pos__(self) -> Var:
        return self.copy()

    def __abs__(self) -> Var:
        return _op("absolute", self)

    def __bool__(self) -> bool:
        raise ValueError("a Var has no value yet, so `if` cannot test it; use numpy.where")

    def __float__(self) -> float:
        raise ValueError("a Var has no value yet; use NumPy's functions, not those of math")

    def __repr__(self) -> str:
        return f"Var(shape={self.shape})"

    def __len__(self) -> int:
        return len(_blank(self))

    def __iter__(self) -> Iterator[Var]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: Any) -> Var:
        shape = _blank(self)[key].shape
        items = [k for k in (key if isinstance(key, tuple) else [key]) if k is not None]
        if not all(type(k) is int or (type(k) is slice and k.step in (None, 1)) for k in items):
            return _rearranged(operator.getitem, self, key)
        x = self
        for axis, (item, extent) in enumerate(zip(items, self.shape, strict=False)):
            kept = range(extent)[item if type(item) is slice else slice(item, item + 1 or None)]
            if len(kept) < extent:
                x = _op("slice", x, sizes=[kept.start, kept.start + len(kept), axis])
        return x.reshape(shape)._view_of(self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Var:
        if method != "__call__" or options:
            raise ValueError(
                f"the tape takes only a plain call of {ufunc.__name__}; for a += x, write a = a + x"
            )
        return _ufunc(ufunc.__name__, *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        name = function.__name__
        if name in _FUNCTIONS:
            result = _FUNCTIONS[name](*args, **options)
            return (
                result._view_of(args[0]) if name in ("transpose", "broadcast_to") else result.copy()
            )
        if name in _MOVERS:
            return _rearranged(function, *args, **options)
        if name in ("shape", "ndim", "size", "zeros_like", "ones_like"):
            return function(np.zeros(self.shape), *args[1:], **options)
        raise ValueError(f"the tape has no op '{name}'; help(sympnet.Var) lists those that it has")

    def __getattr__(self, name: str) -> Callable[[], Var]:
        """NumPy calls x.sin() for the sine of an array of Vars."""
        if not isinstance(getattr(np, name, None), np.ufunc):
            raise AttributeError(f"a Var has no attribute '{name}'")
        return functools.partial(getattr(np, name), self)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> Var:
        return _op("transpose", self)._view_of(self)

    def reshape(self, *shape: Any) -> Var:
        target = _blank(self).reshape(*shape).shape
        return (self if target == self.shape else _op("reshape", self, sizes=target))._view_of(self)

    def copy(self) -> Var:
        self._recording.lift(self)
        return Var(self._recording, self._index, self.shape, self._boolean)

    def _view_of(self, base: Var) -> Var:
        view = self.copy()
        if view.ndim > 0:  # An entry is a copy.
            view._memory, view._version = base._memory, base._version
        return view

    def ravel(self) -> Var:
        return self.reshape(-1)

    def dot(self, other: Any) -> Var:
        return _dot(self, other)

    def sum(self, axis: Axis = None, keepdims: bool = False) -> Var:
        return _reduced("sum", self, axis, keepdims)

    def mean(self, axis: Axis = None, keepdims: bool = False) -> Var:
        total = self.sum(axis, keepdims)
        return total / (self.size / total.size)

    def max(self, axis: Axis = None, keepdims: bool = False) -> Var:
        return _reduced("max", self, axis, keepdims)

    def min(self, axis: Axis = None, keepdims: bool = False) -> Var:
        return _reduced("min", self, axis, keepdims)


def sigmoid(x: Any) -> Any:
    """1/(1 + exp(−x)), of a `Var` or an array."""
    return _op("expit", x) if _find_var(x) is not None else np.exp(-np.logaddexp(0, np.negative(x)))


def softplus(x: Any) -> Any:
    """log(1 + exp(x)), of a `Var` or an array."""
    return _op("softplus", x) if _find_var(x) is not None else np.logaddexp(0, x)


def _clip(x: Var, a_min: Any = None, a_max: Any = None) -> Var:
    x = x if a_min is None else _op("maximum", x, a_min)
    return x if a_max is None else _op("minimum", x, a_max)


def _hypot(a: Any, b: Any) -> Var:
    """As a length, which unlike a root has a slope at the origin."""
    xs = _lifted(a, b)
    shape = np.broadcast_shapes(*(x.shape for x in xs))
    return _reduced("norm", _stack([_op("broadcast", x, sizes=shape) for x in xs]), 0)


def _prod(x: Var, axis: int | None = None) -> Var:
    x = 1.0 * x if x._boolean else x
    rows = x.ravel() if axis is None else _rearranged(np.moveaxis, x, axis, 0)
    return functools.reduce(operator.mul, rows)


_DERIVED: dict[str, Callable[..., Var]] = {
    "power": _power,
    "positive": Var.copy,
    "true_divide": lambda a, b: _op("divide", a, b),
    "reciprocal": lambda x: 1 / x,
    "fabs": abs,
    "greater": lambda a, b: _op("less", b, a),
    "greater_equal": lambda a, b: _op("less_equal", b, a),
    "equal": lambda a, b: _op("less_equal", a, b) * _op("less_equal", b, a),
    "not_equal": lambda a, b: _op("less", a, b) + _op("less", b, a),
    "sign": lambda x: _op("subtract", x > 0, x < 0),
    "hypot": _hypot,
    **dict.fromkeys(
        ["bitwise_and", "bitwise_or", "bitwise_xor", "invert"],
        _not_defined("&, |, ^ and ~ take the results of comparisons, not numbers"),
    ),
}
# What NumPy makes of truth values, where that is not what it makes of 0 and 1.
_ON_TRUTHS: dict[str, Callable[..., Var]] = {
    "add": functools.partial(_op, "maximum"),
    "bitwise_or": functools.partial(_op, "maximum"),
    "bitwise_and": functools.partial(_op, "minimum"),
    "bitwise_xor": _DERIVED["not_equal"],
    "invert": lambda x: _op("less", x, 0.5),
    "matmul": lambda a, b: _op("matmul", a, b) > 0,
    **dict.fromkeys(
        ["subtract", "negative", "sign"],
        _not_defined("truth values have no sign; multiply one by 1.0 first"),
    ),
}

_FUNCTIONS: dict[str, Callable[..., Var]] = {
    "sum": Var.sum,
    "mean": Var.mean,
    "prod": _prod,
    "max": Var.max,
    "amax": Var.max,
    "min": Var.min,
    "amin": Var.min,
    "norm": _norm,
    "dot": _dot,
    "outer": lambda a, b: _op("outer", *(x.ravel() for x in _lifted(a, b))),
    "cross": _cross,
    "diff": _diff,
    "clip": _clip,
    "where": lambda condition, a, b: _op("where", condition, a, b),
    "concatenate": _concatenate,
    "stack": _stack,
    "transpose": lambda x, axes=None: x.T if axes is None else _rearranged(np.transpose, x, axes),
    "broadcast_to": lambda x, shape: _op("broadcast", x, sizes=np.broadcast_shapes(shape)),
}

_MOVERS = {
    *("reshape", "ravel", "squeeze", "expand_dims", "swapaxes", "moveaxis"),
    *("roll", "flip", "tile", "repeat", "take", "diagonal", "copy"),
}
