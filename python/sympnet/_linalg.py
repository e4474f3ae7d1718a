"""NumPy's products and linear algebra, for Vars."""

import string
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ._var import Axis, Var, axis_of, broadcast, concatenate, lifted, op, reduced, stack


class Slogdet(NamedTuple):
    sign: Var
    logabsdet: Var


def norm(x: Var, ord: Any = None, axis: Axis = None, keepdims: bool = False) -> Var:
    of_vectors = isinstance(axis, int) or (axis is None and x.ndim == 1)
    if of_vectors and ord in (1, np.inf):
        return reduced("sum" if ord == 1 else "max", abs(x), axis, keepdims)
    if ord not in (None, 2 if of_vectors else "fro"):
        raise ValueError(f"the tape has no norm of order {ord!r}; write it out")
    return reduced("norm", x, axis, keepdims)


def einsum(subscripts: str, *operands: Any, optimize: Any = None) -> Var:
    if not isinstance(subscripts, str):
        raise ValueError("einsum takes its subscripts as text here, such as 'ij,j->i'")
    xs = lifted(*operands)
    total = op("einsum", *xs, name=subscripts)
    return total > 0 if all(x._boolean for x in xs) else total


def tensordot(a: Any, b: Any, axes: Any = 2) -> Var:
    x, y = lifted(a, b)
    pairs = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
    left = string.ascii_lowercase[: x.ndim]
    right = list(string.ascii_uppercase[: y.ndim])
    for i, j in zip(*(np.atleast_1d(side) for side in pairs), strict=True):
        if x.shape[axis_of(i, x.ndim)] != y.shape[axis_of(j, y.ndim)]:
            raise ValueError(f"shapes {x.shape} and {y.shape} differ in the axes that are summed")
        right[j] = left[i]
    kept = [c for c in [*left, *right] if (c in left) != (c in right)]
    return einsum(f"{left},{''.join(right)}->{''.join(kept)}", x, y)


def dot(a: Any, b: Any) -> Var:
    x, y = lifted(a, b)
    if x.ndim == 0 or y.ndim == 0:
        return x * y
    return x @ y if y.ndim <= 2 else tensordot(x, y, (-1, -2))


def outer(a: Any, b: Any) -> Var:
    return op("outer", *(x.ravel() for x in lifted(a, b)))


def kron(a: Any, b: Any) -> Var:
    x, y = lifted(a, b)
    ndim = max(x.ndim, y.ndim)
    left, right = ((1,) * (ndim - z.ndim) + z.shape for z in (x, y))
    spread_left = x.reshape([n for extent in left for n in (extent, 1)])
    spread_right = y.reshape([n for extent in right for n in (1, extent)])
    return (spread_left * spread_right).reshape([m * n for m, n in zip(left, right, strict=True)])


def cross(a: Any, b: Any) -> Var:
    x, y = lifted(a, b)
    if x.shape[-1:] != (3,) or y.shape[-1:] != (3,):
        raise ValueError(f"cross: shapes {x.shape} and {y.shape} must end in 3")
    return x[..., [1, 2, 0]] * y[..., [2, 0, 1]] - x[..., [2, 0, 1]] * y[..., [1, 2, 0]]


def _for_each_matrix(function: Callable[..., Var], a: Var, *others: Var) -> Var:
    """Axes before the last two count matrices."""
    if a.ndim < 2 or a.shape[-1] != a.shape[-2]:
        raise np.linalg.LinAlgError(f"an array of shape {a.shape} holds no square matrices")
    if a.ndim == 2:
        return function(a, *others)
    return stack([_for_each_matrix(function, *each) for each in zip(a, *others, strict=True)])


def solve(a: Any, b: Any) -> Var:
    matrices, sides = lifted(a, b)
    own = sides.shape[-2:]
    count = np.broadcast_shapes(matrices.shape[:-2], sides.shape[:-2])
    return _for_each_matrix(
        lambda matrix, side: op("solve", matrix, side),
        broadcast(matrices, count + matrices.shape[-2:]),
        broadcast(sides, count + own),
    )


def inv(a: Var) -> Var:
    return _for_each_matrix(lambda matrix: op("inv", matrix), a)


def det(a: Var) -> Var:
    return _for_each_matrix(lambda matrix: op("det", matrix), a)


def slogdet(a: Var) -> Slogdet:
    size = _for_each_matrix(lambda matrix: op("log_abs_det", matrix), a)
    scaled = a * op("exp", -size / a.shape[-1])[..., None, None]  # So that det cannot underflow.
    sign: Any = np.sign(det(scaled))  # type: ignore[call-overload]
    return Slogdet(sign, size)


def cholesky(a: Var) -> Var:
    """Of the lower triangle. It is NaN for a matrix that is not positive definite."""

    def factor(rest: Var) -> Var:
        columns = []
        for i in range(len(rest)):
            column = rest[:, 0] / op("sqrt", rest[0, 0])
            columns.append(concatenate([np.zeros(i), column]))
            rest = (rest - outer(column, column))[1:, 1:]
        return stack(columns, 1)

    return _for_each_matrix(factor, a)
