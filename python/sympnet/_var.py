"""Values on the tape, which behave as NumPy's arrays do."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._recording import Recording

Axis = int | tuple[int, ...] | None
Places = np.ndarray[Any, Any]

# By NumPy's names; _numpy.py fills them. Any other ufunc is an op of the tape.
UFUNCS: dict[str, Callable[..., Var]] = {}
UFUNCS_OF_TRUTHS: dict[str, Callable[..., Var]] = {}
FUNCTIONS: dict[str, Callable[..., Any]] = {}


class _Memory:
    """What an array and its views share in NumPy. A change in place starts a new version."""

    version = 0


def find_var(value: Any) -> Var | None:
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat)
    if isinstance(value, list | tuple):
        return next((var for var in map(find_var, value) if var is not None), None)
    return value if isinstance(value, Var) else None


def lifted(*values: Any) -> list[Var]:
    var = find_var(values)
    if var is None:
        raise ValueError("this op needs a Var among its arguments")
    return [var._recording.lift(value) for value in values]


def op(
    kind: str,
    *inputs: Any,
    sizes: Sequence[int] = (),
    numbers: Sequence[float] = (),
    name: str = "",
) -> Var:
    xs = lifted(*inputs)
    return xs[0]._recording.add(kind, xs, sizes, numbers, name)


def axis_of(axis: int, ndim: int) -> int:
    if not -ndim <= operator.index(axis) < ndim:
        raise ValueError(f"there is no axis {axis} among {ndim}")
    return operator.index(axis) % ndim


def blank(x: Var) -> np.ndarray[Any, Any]:
    """An array of the shape of x, for NumPy to work out shapes on."""
    return np.broadcast_to(np.False_, x.shape)


def places_in(x: Var) -> Places:
    return np.arange(x.size).reshape(x.shape)


def taken(x: Var, places: Places) -> Var:
    """The entries of x at these places of its flat form."""
    flat, order = x.ravel(), np.ravel(places)
    breaks = np.flatnonzero(np.diff(order) != 1) + 1
    if len(breaks) > 1:
        return op("gather", flat, sizes=order.tolist()).reshape(np.shape(places))
    parts = [flat[run[0] : run[-1] + 1] for run in np.split(order, breaks) if run.size > 0]
    return concatenate(parts or [flat[:0]]).reshape(np.shape(places))


def rearranged(function: Callable[..., Any], x: Any, *args: Any, **options: Any) -> Any:
    """A function that only moves entries is run on their places."""
    if find_var([*args, *options.values()]) is not None:
        raise ValueError("a Var has no value yet, so it cannot be an index; use numpy.where")
    [whole] = lifted(x)
    every_place = places_in(whole)

    def part(places: Places) -> Var:
        entries = taken(whole, places)
        return entries._view_of(whole) if np.shares_memory(places, every_place) else entries.copy()

    moved = function(every_place, *args, **options)
    return [part(places) for places in moved] if isinstance(moved, list) else part(moved)


def concatenate(parts: Sequence[Any], axis: int | None = 0) -> Var:
    xs = [x.ravel() if axis is None else x for x in lifted(*parts)]
    along = axis_of(axis or 0, xs[0].ndim)
    return xs[0].copy() if len(xs) == 1 else op("concatenate", *xs, sizes=[along])


def stack(parts: Sequence[Any], axis: int = 0) -> Var:
    xs = lifted(*parts)
    return concatenate([x.reshape(np.expand_dims(blank(x), axis).shape) for x in xs], axis)


def broadcast(x: Var, shape: tuple[int, ...]) -> Var:
    return x if x.shape == shape else op("broadcast", x, sizes=shape)


def reduced(kind: str, x: Var, axis: Axis = None, keepdims: bool = False) -> Var:
    named = range(x.ndim) if axis is None else axis if isinstance(axis, tuple) else [axis]
    axes = sorted({axis_of(a, x.ndim) for a in named}, reverse=True)
    y = op(kind, x) if len(axes) == x.ndim else x
    for a in axes if len(axes) < x.ndim else []:
        if kind in ("max", "min"):
            entries = [y[(slice(None),) * a + (i,)] for i in range(y.shape[a])]
            y = functools.reduce(functools.partial(op, kind + "imum"), entries)
        else:
            y = op(kind + "_along", y, sizes=[a])
    return (
        y.reshape([1 if a in axes else n for a, n in enumerate(x.shape)]) if keepdims else y.copy()
    )


def ufunc(name: str, *inputs: Any) -> Var:
    if name in UFUNCS_OF_TRUTHS and all(x._boolean for x in lifted(*inputs)):
        return UFUNCS_OF_TRUTHS[name](*inputs)
    return UFUNCS[name](*inputs) if name in UFUNCS else op(name, *inputs)


def _method(name: str, flipped: bool = False) -> Callable[[Var, Any], Var]:
    return lambda a, b: ufunc(name, b, a) if flipped else ufunc(name, a, b)


def _in_place(name: str) -> Callable[[Var, Any], Var]:
    def change(a: Var, b: Any) -> Var:
        result = ufunc(name, a, b)
        if a.ndim == 0:  # NumPy's scalars never change.
            return result
        if result.shape != a.shape or (a._boolean and not result._boolean):
            raise ValueError(
                f"the result of {name} does not fit into {a}; for a += b, write a = a + b"
            )
        a._become(result)
        return a

    return change


class _Entries:
    """`x.at[key]`: some entries of a Var, to make a changed copy of it."""

    def __init__(self, whole: Var, key: Any = ...) -> None:
        self._whole, self._key = whole, key

    def __getitem__(self, key: Any) -> _Entries:
        if find_var(key) is not None:
            raise ValueError("a Var has no value yet, so it cannot be an index; use numpy.where")
        return _Entries(self._whole, key)

    def _with(self, values: Any) -> tuple[Var, Places, Var]:
        whole, new = lifted(self._whole, values)
        places = np.asarray(places_in(whole)[self._key])
        while new.ndim > places.ndim and new.shape[0] == 1:
            new = new[0]
        return whole, places.ravel(), broadcast(new, places.shape).ravel()

    def set(self, values: Any) -> Var:
        whole, places, new = self._with(values)
        sources = np.arange(whole.size)
        sources[places] = whole.size + np.arange(places.size)
        return taken(concatenate([whole.ravel(), new]), sources.reshape(whole.shape)).copy()

    def add(self, values: Any) -> Var:
        """An entry that the key names twice gets both."""
        whole, places, new = self._with(values)
        sums = op("scatter_add", new, sizes=[*places.tolist(), whole.size])
        return whole + sums.reshape(whole.shape)


class Var:
    """A value in a function that is being recorded. It has a shape, but no numbers yet.

    It takes + - * / // % ** @, comparisons, indexing, assignment to entries and broadcasting as an
    array does, and mixes with numbers and arrays. These functions of NumPy are ops of the tape:

    - sin, cos, tan, arcsin, arccos, arctan, arctan2, sinh, cosh, tanh, exp, expm1, log, log1p,
      logaddexp, sqrt, square, hypot, abs, sign, floor, ceil, minimum, maximum, clip and where;
    - sum, mean, var, std, prod, min, max, cumsum, diff, trace, add.at and bincount;
    - dot, outer, cross, einsum, tensordot and kron;
    - linalg's norm, solve, inv, det, slogdet and cholesky;
    - zeros_like, ones_like and full_like, and zeros, ones and full with `like=x`;
    - concatenate, stack, block, split, pad, diag, tril, triu, reshape, transpose, roll, flip and
      the others that only move entries.

    `sympnet.sigmoid`, `softplus` and `scatter_add` are too, and `x.at[key].add(v)` and `.set(v)`
    give changed copies. Truth values and changes in place, such as `v -= 1`, give NumPy's result
    or an error.
    """

    __slots__ = ("_boolean", "_index", "_memory", "_part_of", "_recording", "_version", "shape")

    def __init__(
        self, recording: Recording, index: int, shape: tuple[int, ...], boolean: bool
    ) -> None:
        self._recording, self._index, self.shape, self._boolean = recording, index, shape, boolean
        self._memory, self._version = _Memory(), 0
        self._part_of: tuple[Var, Any] | None = None

    __add__, __radd__ = _method("add"), _method("add", True)
    __sub__, __rsub__ = _method("subtract"), _method("subtract", True)
    __mul__, __rmul__ = _method("multiply"), _method("multiply", True)
    __truediv__, __rtruediv__ = _method("divide"), _method("divide", True)
    __floordiv__, __rfloordiv__ = _method("floor_divide"), _method("floor_divide", True)
    __mod__, __rmod__ = _method("remainder"), _method("remainder", True)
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
    __ifloordiv__, __imod__ = _in_place("floor_divide"), _in_place("remainder")
    __ipow__, __imatmul__ = _in_place("power"), _in_place("matmul")
    __iand__, __ior__ = _in_place("bitwise_and"), _in_place("bitwise_or")
    __ixor__ = _in_place("bitwise_xor")

    def __invert__(self) -> Var:
        return ufunc("invert", self)

    def __neg__(self) -> Var:
        return ufunc("negative", self)

    def __pos__(self) -> Var:
        return self.copy()

    def __abs__(self) -> Var:
        return op("absolute", self)

    def __bool__(self) -> bool:
        raise ValueError("a Var has no value yet, so `if` cannot test it; use numpy.where")

    def __float__(self) -> float:
        raise ValueError("a Var has no value yet; use NumPy's functions, not those of math")

    def __repr__(self) -> str:
        return f"Var(shape={self.shape})"

    def __len__(self) -> int:
        return len(blank(self))

    def __iter__(self) -> Iterator[Var]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: Any) -> Var:
        part = self._indexed(key)
        part._part_of = (self, key)
        return part

    def __setitem__(self, key: Any, values: Any) -> None:
        # x[key] += v has changed the view x[key] by now, and nothing else of x.
        owner, part = getattr(values, "_part_of", None) or (None, None)
        changed = owner is self and part is key and values._memory is self._memory
        if changed and self._version + 1 == values._version == self._memory.version:
            self._version += 1
        result = self.at[key].set(values)
        self._become(ufunc("not_equal", result, 0) if self._boolean else result)

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        target = inputs[0] if method == "at" else options.get("out", [None])[0]
        if isinstance(target, np.ndarray):
            raise ValueError(
                "an array cannot hold a Var; for a += x, write a = a + x, or make a with "
                "numpy.zeros(shape, like=x)"
            )
        if method == "at" and function in (np.add, np.subtract):
            values = inputs[2] if function is np.add else np.negative(inputs[2])
            return target._become(target.at[inputs[1]].add(values))
        if method != "__call__" or options:
            raise ValueError(f"the tape takes only a plain call of {function.__name__}")
        return ufunc(function.__name__, *inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        name = function.__name__
        if name in ("zeros", "ones", "full", "empty"):  # With like=self.
            return FUNCTIONS[name + "_like"](self, *args[1:], **{"shape": args[0], **options})
        if name not in FUNCTIONS:
            raise ValueError(f"the tape has no op '{name}'; help(sympnet.Var) lists those it has")
        return FUNCTIONS[name](*args, **options)

    def __getattr__(self, name: str) -> Callable[..., Var]:
        """Such as x.cumsum(). NumPy also calls x.sin() for the sine of an array of Vars."""
        is_method = name in FUNCTIONS and hasattr(np.ndarray, name)
        if not (is_method or isinstance(getattr(np, name, None), np.ufunc)):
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
        return op("transpose", self)._view_of(self)

    @property
    def at(self) -> _Entries:
        return _Entries(self)

    def reshape(self, *shape: Any) -> Var:
        target = blank(self).reshape(*shape).shape
        return (self if target == self.shape else op("reshape", self, sizes=target))._view_of(self)

    def transpose(self, *axes: Any) -> Var:
        if not axes or axes[0] is None:
            return self.T
        moved: Var = rearranged(lambda places: places.transpose(*axes), self)
        return moved

    def copy(self) -> Var:
        self._recording.lift(self)
        return Var(self._recording, self._index, self.shape, self._boolean)

    def ravel(self) -> Var:
        return self.reshape(-1)

    def flatten(self) -> Var:
        return self.ravel().copy()

    def sum(self, axis: Axis = None, keepdims: bool = False) -> Var:
        return reduced("sum", self, axis, keepdims)

    def mean(self, axis: Axis = None, keepdims: bool = False) -> Var:
        total = self.sum(axis, keepdims)
        return total / (self.size / total.size)

    def max(self, axis: Axis = None, keepdims: bool = False) -> Var:
        return reduced("max", self, axis, keepdims)

    def min(self, axis: Axis = None, keepdims: bool = False) -> Var:
        return reduced("min", self, axis, keepdims)

    def _indexed(self, key: Any) -> Var:
        items = [k for k in (key if isinstance(key, tuple) else [key]) if k is not None]
        if not all(type(k) is int or (type(k) is slice and k.step in (None, 1)) for k in items):
            picked: Var = rearranged(operator.getitem, self, key)
            return picked
        x, shape = self, blank(self)[key].shape
        for axis, (item, extent) in enumerate(zip(items, self.shape, strict=False)):
            kept = range(extent)[item if type(item) is slice else slice(item, item + 1 or None)]
            if len(kept) < extent:
                x = op("slice", x, sizes=[kept.start, kept.start + len(kept), axis])
        return x.reshape(shape)._view_of(self)

    def _view_of(self, base: Var) -> Var:
        view = self.copy()
        if view.ndim > 0:  # An entry is a copy.
            view._memory, view._version = base._memory, base._version
        return view

    def _become(self, value: Var) -> None:
        """Changes the Var itself, so that every name for it sees the change, as with an array."""
        self._memory.version += 1
        self._index, self._boolean = value._index, value._boolean
        self._version = self._memory.version
