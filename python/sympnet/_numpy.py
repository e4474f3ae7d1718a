"""What NumPy's functions mean for Vars, in the ops of the tape."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from . import _linalg
from ._values import array_of, count_of
from ._var import (
    FUNCTIONS,
    UFUNCS,
    UFUNCS_OF_TRUTHS,
    Axis,
    Var,
    axis_of,
    blank,
    broadcast,
    concatenate,
    find_var,
    lifted,
    op,
    places_in,
    rearranged,
    reduced,
    stack,
    taken,
)


def sigmoid(x: Any) -> Any:
    """1/(1 + exp(−x)), of a `Var` or an array."""
    return op("expit", x) if find_var(x) is not None else np.exp(-np.logaddexp(0, np.negative(x)))


def softplus(x: Any) -> Any:
    """log(1 + exp(x)), of a `Var` or an array."""
    return op("softplus", x) if find_var(x) is not None else np.logaddexp(0, x)


def scatter_add(values: Any, indices: Any, count: int) -> Any:
    """`count` rows of zeros, with values[i] added to row indices[i]; of a `Var` or an array."""
    rows, count = np.asarray(indices), count_of(count, "count")
    x = array_of(values, "values") if find_var(values) is None else lifted(values)[0]
    if rows.dtype.kind not in "iu" or rows.ndim != 1 or rows.shape != x.shape[:1]:
        raise ValueError(f"scatter_add needs one whole number for each row of shape {x.shape}")
    if rows.size > 0 and not -count <= rows.min() <= rows.max() < count:
        raise IndexError(f"scatter_add: an index is out of bounds for {count} rows")
    if isinstance(x, Var):
        return op("scatter_add", x, sizes=[*(rows % max(count, 1)).tolist(), count])
    total = np.zeros((count, *x.shape[1:]))
    np.add.at(total, rows, x)
    return total


def _bincount(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    if find_var(x) is not None:
        raise ValueError("a Var has no value yet, so only the weights of bincount may be one")
    return scatter_add(weights, x, len(np.bincount(x, minlength=minlength)))


def _power(base: Any, exponent: Any) -> Var:
    if find_var(exponent) is None and np.ndim(exponent) == 0:
        return op("fixed_power", base, numbers=[array_of(exponent, "an exponent").item()])
    return op("power", base, exponent)


def _logaddexp(a: Any, b: Any) -> Var:
    """From the larger, on a branch of its own, so that every derivative is right at a tie."""
    x, y = lifted(a, b)
    first = x > y
    return op("where", first, x, y) + op("softplus", op("where", first, y - x, x - y))


def _hypot(a: Any, b: Any) -> Var:
    """As a length, which unlike a root has a slope at the origin."""
    xs = lifted(a, b)
    shape = np.broadcast_shapes(*(x.shape for x in xs))
    return reduced("norm", stack([broadcast(x, shape) for x in xs]), 0)


def _clip(x: Any, a_min: Any = None, a_max: Any = None) -> Var:
    x = x if a_min is None else op("maximum", x, a_min)
    return lifted(x)[0].copy() if a_max is None else op("minimum", x, a_max)


def _diff(x: Var, n: int = 1, axis: int = -1) -> Var:
    before = (slice(None),) * axis_of(axis, x.ndim)
    for _ in range(n):
        x = x[(*before, slice(1, None))] - x[(*before, slice(-1))]
    return x.copy()


def _prod(x: Var, axis: int | None = None) -> Var:
    x = 1.0 * x if x._boolean else x
    rows: Var = x.ravel() if axis is None else rearranged(np.moveaxis, x, axis, 0)
    return functools.reduce(operator.mul, rows).copy()


def _cumsum(x: Var, axis: int | None = None) -> Var:
    if axis is None:
        x, axis = x.ravel(), 0
    return op("cumsum", x, sizes=[axis_of(axis, x.ndim)])


def _variance(x: Var, axis: Axis = None, *, ddof: int = 0, keepdims: bool = False) -> Var:
    total = ((x - x.mean(axis, True)) ** 2).sum(axis, keepdims)
    return total / (x.size / total.size - ddof)


def _among_zeros(function: Callable[..., Any], x: Var, *args: Any, **options: Any) -> Var:
    """For a function that moves entries, and fills the other places with zeros."""
    zero = x._recording.constant(np.zeros(1))
    zero._boolean = x._boolean
    return taken(concatenate([zero, x.ravel()]), function(places_in(x) + 1, *args, **options))


def _pad(x: Var, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Var:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise ValueError(f"the tape has no padding of mode {mode!r}")
    padded = _among_zeros(np.pad, x, pad_width, mode)
    border = array_of(constant_values, "constant_values")
    if not border.any():
        return padded
    return padded + np.pad(np.zeros(x.shape), pad_width, constant_values=border)


def _filled(
    x: Var, fill_value: Any, dtype: Any = None, *, shape: Any = None, **_layout: Any
) -> Var:
    if dtype is not None and np.dtype(dtype).kind not in "fb":
        raise ValueError(f"a Var holds real numbers or truth values, not {np.dtype(dtype)}")
    full = x.shape if shape is None else np.broadcast_shapes(shape)
    filled = broadcast(lifted(x, fill_value)[1], full)
    is_truth = x._boolean if dtype is None else np.dtype(dtype).kind == "b"
    return filled != 0 if is_truth else 1.0 * filled


def _widened(widen: Callable[[Any], Any], parts: Sequence[Any], axis: int) -> Var:
    """Joins the parts, in the shapes that `widen` gives to arrays."""
    xs = [x.reshape(widen(blank(x)).shape) for x in lifted(*parts)]
    return concatenate(xs, min(axis, xs[0].ndim - 1))


def _block(blocks: Any) -> Var:
    def depth_of(item: Any) -> int:
        return 1 + depth_of(item[0]) if isinstance(item, list) else 0

    def most_axes(item: Any) -> int:
        return max(map(most_axes, item)) if isinstance(item, list) else int(np.ndim(item))

    some, ndim = find_var(blocks), max(depth_of(blocks), most_axes(blocks))

    def joined(item: Any) -> Var:
        if isinstance(item, list):
            return concatenate([joined(part) for part in item], -depth_of(item))
        x = lifted(some, item)[1]
        return x.reshape((1,) * (ndim - x.ndim) + x.shape)

    return joined(blocks)


def _not_defined(what: str) -> Callable[..., Var]:
    def refuse(*_: Any) -> Var:
        raise TypeError(what)

    return refuse


def _of_blank(function: Callable[..., Any], x: Var, *args: Any, **options: Any) -> Any:
    return function(blank(x), *args, **options)


UFUNCS.update(
    power=_power,
    positive=Var.copy,
    true_divide=lambda a, b: op("divide", a, b),
    floor_divide=lambda a, b: op("floor", op("divide", a, b)),
    ceil=lambda x: -op("floor", -x),
    reciprocal=lambda x: 1 / x,
    fabs=abs,
    greater=lambda a, b: op("less", b, a),
    greater_equal=lambda a, b: op("less_equal", b, a),
    equal=lambda a, b: op("less_equal", a, b) * op("less_equal", b, a),
    not_equal=lambda a, b: op("less", a, b) + op("less", b, a),
    sign=lambda x: op("subtract", x > 0, x < 0),
    hypot=_hypot,
    logaddexp=_logaddexp,
    **dict.fromkeys(
        ["bitwise_and", "bitwise_or", "bitwise_xor", "invert"],
        _not_defined("&, |, ^ and ~ take the results of comparisons, not numbers"),
    ),
)

# What NumPy makes of truth values, where that is not what it makes of 0 and 1.
UFUNCS_OF_TRUTHS.update(
    **dict.fromkeys(["add", "bitwise_or", "logical_or"], functools.partial(op, "maximum")),
    **dict.fromkeys(["bitwise_and", "logical_and"], functools.partial(op, "minimum")),
    **dict.fromkeys(["invert", "logical_not"], lambda x: op("less", x, 0.5)),
    bitwise_xor=UFUNCS["not_equal"],
    matmul=lambda a, b: op("matmul", a, b) > 0,
    **dict.fromkeys(
        ["subtract", "negative", "sign"],
        _not_defined("truth values have no sign; multiply one by 1.0 first"),
    ),
)

_MOVERS = ["reshape", "ravel", "squeeze", "expand_dims", "swapaxes", "moveaxis", "roll", "flip"]
_MOVERS += ["tile", "repeat", "take", "diagonal", "copy", "delete", "split", "array_split"]
_MOVERS += ["atleast_1d", "atleast_2d"]
_LINALG = ["norm", "dot", "outer", "cross", "einsum", "tensordot", "kron", "solve", "inv", "det"]
_LINALG += ["slogdet", "cholesky"]

FUNCTIONS.update(
    {name: functools.partial(rearranged, getattr(np, name)) for name in _MOVERS},
    **{name: getattr(_linalg, name) for name in _LINALG},
    **{f.__name__: functools.partial(_among_zeros, f) for f in (np.diag, np.tril, np.triu)},
    **{f.__name__: functools.partial(_of_blank, f) for f in (np.shape, np.ndim, np.size)},
    sum=Var.sum,
    mean=Var.mean,
    var=_variance,
    std=lambda *args, **options: op("sqrt", _variance(*args, **options)),
    prod=_prod,
    max=Var.max,
    amax=Var.max,
    min=Var.min,
    amin=Var.min,
    cumsum=_cumsum,
    diff=_diff,
    trace=lambda x, *args, **options: rearranged(np.diagonal, x, *args, **options).sum(-1),
    bincount=_bincount,
    clip=_clip,
    where=lambda condition, a, b: op("where", condition, a, b),
    concatenate=concatenate,
    stack=stack,
    hstack=lambda parts: _widened(np.atleast_1d, parts, 1),
    vstack=lambda parts: _widened(np.atleast_2d, parts, 0),
    column_stack=lambda parts: _widened(lambda a: np.column_stack([a]), parts, 1),
    append=lambda x, values, axis=None: concatenate([x, values], axis),
    block=_block,
    pad=_pad,
    transpose=lambda x, axes=None: x.transpose(axes),
    broadcast_to=lambda x, shape: broadcast(x, np.broadcast_shapes(shape))._view_of(x),
    full_like=_filled,
    zeros_like=lambda x, *args, **options: _filled(x, 0.0, *args, **options),
    empty_like=lambda x, *args, **options: _filled(x, 0.0, *args, **options),
    ones_like=lambda x, *args, **options: _filled(x, 1.0, *args, **options),
)
