"""Checks of structure, with their numbers, and as assertions for pytest."""

import copy
import dataclasses
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._jobs import run
from ._model import Model
from ._modules import Module, in_use
from ._options import Options
from ._values import Array, array_of, count_of, number_of

__all__ = ["Check", "assert_symplectic", "assert_volume_preserving", "check"]

_SIZES = ("depth", "width", "sublayers", "degree", "activation", "set")


@dataclasses.dataclass(frozen=True)
class Check:
    """Each number is the largest over the points that were tried, or None if it does not apply."""

    passed: bool
    message: str
    """The faults, with their entries and points."""
    structure: str
    """What was demanded, such as "symplectic", "conformally symplectic", "volume" or "none"."""
    symplectic_residual: float
    """The largest entry of |JᵀMJ − M|."""
    relative_residual: float
    """The same over ‖J‖²."""
    inverse_error: float | None
    volume_error: float | None
    """Of |det J| − 1, where volume was demanded."""
    energy_gain: float | None
    """The work that a law of friction does, over |v|·|Δp|. It must not be positive."""
    symmetries: tuple[str, ...]
    """The names of those that the modules claim."""
    symmetry_error: float
    """The largest entry of |Φ(g(x)) − g(Φ(x))| over them."""


def assert_symplectic(subject: Any, points: ArrayLike | None = None, **options: Any) -> Check:
    """Raises an AssertionError, which names the entry and the point, unless JᵀMJ = M.

    It takes and gives what `check` does.
    """
    __tracebackhide__ = True
    return _demanded(check(subject, points, preserves="symplectic", **options))


def assert_volume_preserving(
    subject: Any, points: ArrayLike | None = None, **options: Any
) -> Check:
    """The same for |det J| = 1."""
    __tracebackhide__ = True
    return _demanded(check(subject, points, preserves="volume", **options))


def _demanded(found: Check) -> Check:
    __tracebackhide__ = True
    if not found.passed:
        raise AssertionError(found.message)
    return found


def check(
    subject: Any,
    points: ArrayLike | None = None,
    *,
    d: int | None = None,
    preserves: str | None = None,
    inverse: Callable[[Any], Any] | None = None,
    tolerance: float | None = None,
    structure: ArrayLike | None = None,
    samples: int = 16,
    seed: int = 0,
    step: float | None = None,
    **sizes: Any,
) -> Check:
    """Measures how well something keeps its structure, and is undone by its inverse.

    Args:
        subject: One of these.
            A `Model`, with the friction and chart that it has.
            A subclass of `Module`, or the name of a built-in one. It is tried on both sides,
            with weights of order one, for d = 3 by default.
            A function of one state (p, q) that gives the next state or else its Jacobian. It may
            work on NumPy's arrays or PyTorch's tensors, with or without an axis for the batch. A
            `torch.nn.Module` is copied to float64.
            A Jacobian of 2d × 2d, or a stack of them.
        points: The states to try. Default: `samples` of them from `seed`, near a model's data, or
            else between −1 and 1. A function needs these or `d`.
        preserves: "symplectic", "volume" or "nothing". Default: what a model or a module claims,
            and else the first.
        inverse: A function that must undo the subject, if that is a map.
        tolerance: On each entry's error, relative to the terms that make it up. Default: 1e-9, or
            1e-6 where a map is differenced; in float32, 1e-5 and 1e-3.
        structure: Another matrix than M = [[0, I], [−I, 0]].
        step: Of a module, or of a model that takes any.
        sizes: `depth`, `width`, `sublayers`, `degree`, `activation` and `set`, for a module.
    """
    states = None if points is None else array_of(points, "points")
    if d is not None:
        d = count_of(d, "d", 1, 1024)
    elif states is not None and states.ndim > 0:
        d = max(states.shape[-1] // 2, 1)

    def options(usual: float | None = None, at: Array | None = states) -> _core.CheckOptions:
        return _core.CheckOptions(
            at,
            count_of(samples, "samples"),
            count_of(seed, "seed"),
            None if step is None else number_of(step, "step"),
            None if structure is None else array_of(structure, "structure"),
            usual if tolerance is None else number_of(tolerance, "tolerance"),
            None if preserves is None else str(preserves),
        )

    is_module = isinstance(subject, str | type | Module)
    if strays := [name for name in sizes if name not in _SIZES or not is_module]:
        raise TypeError(f"a check has no option {strays[0]!r}; a module takes {', '.join(_SIZES)}")
    is_function = callable(subject) and not is_module and not isinstance(subject, Model)
    if inverse is not None and not (callable(inverse) and is_function):
        raise ValueError("inverse must be a function, and goes only with another")
    if isinstance(subject, Model):
        engine, chosen = subject._engine, options()
        return _worst([run(lambda: _core.check_model(engine, chosen))], True)
    if is_module:
        return _check_module(subject, d or 3, options(), sizes)
    if not is_function:
        return _check_matrices(subject, options)
    if d is None:
        raise ValueError("a function needs points to be tried at, or d, its degrees of freedom")
    first = np.full(2 * d, 0.5) if states is None else states.ravel()[: 2 * d]
    return _check_function(subject, inverse, first, d, options)


def _worst(reports: list[_core.CheckReport], inverts: bool) -> Check:
    def largest(field: str) -> float:
        return float(np.max([getattr(report, field) for report in reports]))

    undone = largest("inverse_error")
    return Check(
        all(report.passed for report in reports),
        next((report.message for report in reports if not report.passed), ""),
        reports[0].structure,
        largest("symplectic_residual"),
        largest("relative_residual"),
        undone if inverts and not np.isnan(undone) else None,
        None if reports[0].volume_error is None else largest("volume_error"),
        reports[0].energy_gain,
        tuple(reports[0].symmetries),
        largest("symmetry_error"),
    )


def _check_module(module: Any, d: int, options: _core.CheckOptions, sizes: Any) -> Check:
    values = Options("model").values({"model": module, **sizes})

    def both_sides() -> list[_core.CheckReport]:
        return [_core.check_module(values.keywords, d, up, options) for up in (True, False)]

    with in_use(values.classes, values.types):
        return _worst(run(both_sides), True)


def _is_single(value: Any) -> bool:
    """Whether an array or a tensor has less precision than float64."""
    return str(getattr(value, "dtype", "")).endswith(("float32", "float16"))


def _check_matrices(given: Any, options: Callable[..., _core.CheckOptions]) -> Check:
    array = array_of(given, "a Jacobian")
    size = array.shape[-1] if array.ndim >= 2 else 0
    if array.size == 0 or size == 0 or size % 2 != 0 or array.shape[-2] != size:
        raise ValueError(f"a Jacobian must be 2d × 2d, or a stack of such, not {array.shape}")
    chosen = options(1e-5 if _is_single(given) else None, np.zeros(size))
    reports = [
        _core.check_jacobian(lambda _, fixed=matrix: fixed, size // 2, chosen)  # type: ignore[misc]
        for matrix in array.reshape(-1, size, size)
    ]
    found = _worst(reports, False)
    first = next((i for i, report in enumerate(reports) if not report.passed), 0)
    fault = found.message.partition(", starting from")[0]
    named = fault.replace("the map", "the matrix" if array.ndim == 2 else f"matrix {first}")
    return dataclasses.replace(found, message=named)


def _check_function(
    function: Any, inverse: Any, first: Array, d: int, options: Callable[..., _core.CheckOptions]
) -> Check:
    call, single = _adapted(function, first)
    if call(first).ndim == 2:
        if inverse is not None:
            raise ValueError("inverse goes with a map, not with a Jacobian")
        found = _worst([_core.check_jacobian(call, d, options(1e-5 if single else None))], False)
        named = found.message.replace("the map", "the Jacobian that the function gives")
        return dataclasses.replace(found, message=named)
    undo, single_inverse = (None, False) if inverse is None else _adapted(inverse, call(first))
    chosen = options(1e-3 if single or single_inverse else None)
    return _worst([_core.check_map(call, d, chosen, undo)], undo is not None)


def _adapted(function: Any, state: Array) -> tuple[Callable[[Array], Array], bool]:
    """The function on one float64 state, by the first way of calling it that works.

    Also gives whether it computes in float32.
    """
    converters: list[Callable[[Array], Any]] = [np.array]
    if torch := sys.modules.get("torch"):
        converters += [torch.tensor, lambda x: torch.tensor(x, dtype=torch.float32)]
        if isinstance(function, torch.nn.Module):
            function, converters = copy.deepcopy(function).cpu().double(), converters[1:]
    errors = []
    for convert in converters:
        for shape in (state.shape, (1, *state.shape)):
            try:
                result = function(convert(state.reshape(shape)))
            except Exception as error:
                errors.append(error)
                continue

            def call(x: Array, convert: Any = convert, shape: Any = shape) -> Array:
                y = array_of(function(convert(x.reshape(shape))), "the function's result")
                return np.squeeze(y)

            return call, _is_single(result)
    raise errors[0]
