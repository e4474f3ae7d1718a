"""Derivatives, batches and compilation of any function.

Each takes and gives arrays, or dicts, lists and tuples of them. Within a recorded function each
records, so they nest.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from . import _core
from ._compiled import evaluate, function_of
from ._recording import Recording, current
from ._trees import Tree
from ._values import Array, array_of
from ._var import Var, concatenate, find_var, op, stack

Function = Callable[..., Any]
Argnums = int | Sequence[int]


def _plain(leaves: Sequence[Any]) -> list[Any]:
    """An array without axes becomes a number."""
    return [
        leaf[()] if isinstance(leaf, np.ndarray) and leaf.ndim == 0 else leaf for leaf in leaves
    ]


def _evaluated(body: Callable[[Recording], Any]) -> Any:
    """As evaluate(), for a body that gives a tree."""
    trees = []

    def leaves_of(recording: Recording) -> list[Var]:
        trees.append(Tree(body(recording), keep_tuples=True))
        return [recording.lift(leaf) for leaf in trees[0].leaves]

    leaves = evaluate(leaves_of)
    return trees[0].of(_plain(leaves))


def _require_function(f: Any, caller: str) -> None:
    if not callable(f):
        raise TypeError(f"{caller}() takes a function, not {f!r:.60}; write {caller}(f)(x)")


class _Flat:
    """A tree as one vector, so that one sweep serves all its leaves."""

    def __init__(self, recording: Recording, value: Any, what: str) -> None:
        self.tree = Tree(value)
        leaves = [recording.lift(leaf) for leaf in self.tree.leaves]
        if not leaves:
            raise ValueError(f"{what} must hold an array, but is {value!r:.60}")
        self.shapes = [leaf.shape for leaf in leaves]
        self.vector = concatenate([leaf.ravel() for leaf in leaves])

    def parts(self, array: Var) -> list[Var]:
        """Splits the last axis."""
        ends = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        before = (slice(None),) * (array.ndim - 1)
        return [
            array[(*before, slice(first, last))].reshape(array.shape[:-1] + shape).copy()
            for first, last, shape in zip(ends, ends[1:], self.shapes, strict=False)
        ]

    def matching(self, recording: Recording, value: Any, what: str) -> Var:
        """The vector of another tree, whose leaves have the same shapes."""
        other = _Flat(recording, value, what)
        by_name = dict(zip(other.tree.names, other.parts(other.vector), strict=True))
        if {n: x.shape for n, x in by_name.items()} != dict(
            zip(self.tree.names, self.shapes, strict=True)
        ):
            raise ValueError(f"{what} must have the shapes {self.shapes}, not {other.shapes}")
        return concatenate([by_name[name].ravel() for name in self.tree.names])


class _Variable(_Flat):
    """What a derivative is taken by: a new node, apart from any other use of the same value."""

    def __init__(self, recording: Recording, value: Any) -> None:
        super().__init__(recording, value, "the argument of a derivative")
        self.vector = op("fresh", self.vector)
        self.value = self.tree.of(self.parts(self.vector))

    def derivative(self, array: Var) -> Any:
        return self.tree.like(self.parts(array))


def _varied(
    recording: Recording, f: Function, argnums: Argnums, args: Any, options: Any
) -> tuple[_Variable, Any]:
    """The arguments that `argnums` names, as one variable, and what f makes of them."""
    single = isinstance(argnums, int)
    places = [argnums] if isinstance(argnums, int) else list(argnums)
    if not all(-len(args) <= place < len(args) for place in places):
        raise TypeError(f"argnums is {argnums}, but the call has {len(args)} positional arguments")
    if len({place % len(args) for place in places}) < len(places):
        raise TypeError(f"argnums is {argnums}, which names an argument twice")
    x = _Variable(recording, args[places[0]] if single else {p: args[p] for p in places})
    changed = list(args)
    for place in places:
        changed[place] = x.value if single else x.value[place]
    return x, f(*changed, **options)


def _by_argument(derivative: Any, argnums: Argnums) -> Any:
    return derivative if isinstance(argnums, int) else tuple(derivative.values())


def value_and_grad(f: Function, argnums: Argnums = 0, has_aux: bool = False) -> Function:
    """As `grad`, but its result is (what f gives, the gradient)."""
    _require_function(f, "value_and_grad")

    def both(*args: Any, **options: Any) -> Any:
        def body(recording: Recording) -> Any:
            x, result = _varied(recording, f, argnums, args, options)
            if has_aux and not (isinstance(result, tuple) and len(result) == 2):
                raise ValueError("with has_aux, the function must return a pair")
            y = recording.result(result[0] if has_aux else result, (), "the function of grad")
            gradient = x.derivative(op("vjp", y, recording.constant(np.ones(())), x.vector))
            return (y, result[1]) if has_aux else y, _by_argument(gradient, argnums)

        return _evaluated(body)

    return both


def grad(f: Function, argnums: Argnums = 0, has_aux: bool = False) -> Function:
    """The gradient of a function that gives one number.

    Args:
        f: Written in the ops that `Var` lists. It is recorded at each call, and compiled only when
            its steps are new; `compile` saves the recording too.
        argnums: The argument to differentiate by, or a tuple of them. One may be an array, a
            `Model`, or a dict, list or tuple of such. The gradient by a model is a dict.
        has_aux: f gives a pair (number, anything), and the result is (gradient, anything).
    """
    _require_function(f, "grad")
    both = value_and_grad(f, argnums, has_aux)

    def gradient(*args: Any, **options: Any) -> Any:
        value, slope = both(*args, **options)
        return (slope, value[1]) if has_aux else slope

    return gradient


def jacobian(f: Function, argnums: Argnums = 0) -> Function:
    """∂f/∂x, with the axes of f first. The arguments are as for `grad`."""
    _require_function(f, "jacobian")

    def matrix(*args: Any, **options: Any) -> Any:
        def body(recording: Recording) -> Any:
            x, result = _varied(recording, f, argnums, args, options)
            y = _Flat(recording, result, "the function's result")
            whole = op("jacobian", y.vector, x.vector)
            ends = np.cumsum([0, *map(math.prod, y.shapes)]).tolist()
            rows = [
                whole[first:last].reshape(*shape, x.vector.size)
                for first, last, shape in zip(ends, ends[1:], y.shapes, strict=False)
            ]
            return y.tree.like([_by_argument(x.derivative(block), argnums) for block in rows])

        return _evaluated(body)

    return matrix


def hessian(f: Function, argnums: Argnums = 0) -> Function:
    """The second derivatives of a function that gives one number."""
    _require_function(f, "hessian")
    if isinstance(argnums, int):
        return jacobian(grad(f, argnums), argnums)
    gradient = grad(f, argnums)
    blocks = jacobian(lambda *args, **options: dict(enumerate(gradient(*args, **options))), argnums)
    return lambda *args, **options: tuple(blocks(*args, **options).values())


def jvp(f: Function, primals: Sequence[Any], tangents: Sequence[Any]) -> Any:
    """f(*primals), and its derivative along `tangents`, which has one for each argument."""
    _require_function(f, "jvp")
    if not (isinstance(primals, tuple | list) and isinstance(tangents, tuple | list)):
        raise TypeError("jvp() takes tuples of arguments and of tangents: jvp(f, (x,), (v,))")

    def body(recording: Recording) -> Any:
        x, result = _varied(recording, f, range(len(primals)), primals, {})
        along = x.matching(recording, dict(enumerate(tangents)), "the tangents")
        y = _Flat(recording, result, "the function's result")
        return result, y.tree.like(y.parts(op("jvp", y.vector, x.vector, along)))

    return _evaluated(body)


def vjp(f: Function, *primals: Any) -> tuple[Any, Function]:
    """f(*primals), and the function from a seed s of that shape to sᵀ·∂f/∂x for each argument."""
    _require_function(f, "vjp")

    def pull_back(seed: Any) -> Any:
        def body(recording: Recording) -> Any:
            x, result = _varied(recording, f, range(len(primals)), primals, {})
            y = _Flat(recording, result, "the function's result")
            pulled = op("vjp", y.vector, y.matching(recording, seed, "the seed"), x.vector)
            return tuple(x.derivative(pulled).values())

        return _evaluated(body)

    return _evaluated(lambda r: _varied(r, f, range(len(primals)), primals, {})[1]), pull_back


def stop_gradient(x: Any) -> Any:
    """x, as a constant for every derivative."""
    tree = Tree(x, keep_tuples=True)
    if find_var(tree.leaves) is None:
        return x
    return tree.of([v if find_var(v) is None else op("stop_gradient", v) for v in tree.leaves])


def solve_implicit(residual: Function, guess: Any, method: str = "newton") -> Any:
    """The y with residual(y) = 0. It has derivatives by all that `residual` reads.

    Args:
        residual: From an array of the shape of `guess` to another.
        method: "newton", for up to 128 unknowns; or "substitution", which repeats y −= residual(y).

    Raises:
        ValueError: The iteration does not converge. Within a recorded function, y is NaN then.
    """
    _require_function(residual, "solve_implicit")
    if method not in ("newton", "substitution"):
        raise ValueError(f"method must be 'newton' or 'substitution', not {method!r:.60}")

    def body(recording: Recording) -> Var:
        first = recording.lift(guess)
        y = op("fresh", first.ravel())
        error = recording.result(residual(y.reshape(first.shape).copy()), first.shape, "a residual")
        return op(method, y, error.ravel()).reshape(first.shape)

    solution = _evaluated(body)
    if not isinstance(solution, Var) and not np.isfinite(solution).all():
        raise ValueError(f"solve_implicit: the method {method!r} found no solution from this guess")
    return solution


def vmap(f: Function, in_axes: int | None | Sequence[int | None] = 0) -> Function:
    """f for each row of its arguments, with the results stacked.

    Args:
        in_axes: The axis that counts the rows, or None for an argument that all rows share; one for
            all arguments, or one for each.

    Outside a recorded function, f is recorded once. Within one it is recorded for each row, so
    give a large batch to `train` as its data.
    """
    _require_function(f, "vmap")

    def mapped(*args: Any, **options: Any) -> Any:
        axes = in_axes if isinstance(in_axes, Sequence) else [in_axes] * len(args)
        if len(axes) != len(args):
            raise TypeError(f"in_axes has {len(axes)} items for {len(args)} arguments")
        batches = {i: _rows_of(args[i], axis) for i, axis in enumerate(axes) if axis is not None}
        counts = {len(rows) for _, leaves in batches.values() for rows in leaves}
        if len(counts) != 1 or 0 in counts:
            raise ValueError(f"vmap needs arrays with one number of rows, not {sorted(counts)}")

        def call(row_of: Callable[[Any], Any]) -> Any:
            changed = list(args)
            for i, (tree, leaves) in batches.items():
                changed[i] = tree.of([row_of(rows) for rows in leaves])
            return f(*changed, **options)

        outer = current()
        if outer is None:
            return _evaluated(lambda r: call(lambda rows: r.input(rows, batch=True)))
        results = [
            Tree(call(functools.partial(_row, outer, n)), keep_tuples=True)
            for n in range(counts.pop())
        ]
        columns = zip(*(result.leaves for result in results), strict=True)
        return results[0].like([stack([outer.lift(leaf) for leaf in each]) for each in columns])

    return mapped


def _row(recording: Recording, n: int, rows: Any) -> Var:
    return recording.lift(rows[n]).copy()


def _rows_of(value: Any, axis: int) -> tuple[Tree, list[Any]]:
    """Its leaves, with `axis` first."""
    tree, leaves = Tree(value), []
    for leaf in tree.leaves:
        var = find_var(leaf)
        rows: Any = array_of(leaf, "a batch") if var is None else var._recording.lift(leaf)
        if rows.ndim == 0:
            raise ValueError("vmap got a number in place of rows; name it with None in in_axes")
        leaves.append(np.moveaxis(rows, axis, 0) if axis != 0 else rows)
    return tree, leaves


def compile(f: Function) -> Function:
    """f, recorded only at its first call with each set of shapes. Later calls take microseconds.

    They see the arguments, but no later change to anything else that f reads.
    """
    _require_function(f, "compile")
    known: dict[Hashable, tuple[_core.Function, Tree]] = {}

    def recorded(given: Tree, arrays: list[Array]) -> tuple[_core.Function, Tree]:
        with Recording() as recording:
            arguments = given.of([recording.argument(array.shape) for array in arrays])
            positional = [value for key, value in arguments.items() if isinstance(key, int)]
            named = {key: value for key, value in arguments.items() if isinstance(key, str)}
            result = Tree(f(*positional, **named), keep_tuples=True)
            return function_of(recording, result.leaves), result

    def call(*args: Any, **options: Any) -> Any:
        if current() is not None:
            return f(*args, **options)
        given = Tree({**dict(enumerate(args)), **options})
        arrays = [array_of(leaf, "an argument") for leaf in given.leaves]
        if not arrays:
            raise TypeError("a compiled function needs an array among its arguments")
        key = (given.layout, *(array.shape for array in arrays))
        if key not in known:
            known[key] = recorded(given, arrays)
        function, result = known[key]
        return result.of(_plain(function.run(arrays, [])))

    return functools.wraps(f, updated=())(call)
