"""Assertions for pytest."""

import copy
import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._jobs import run
from ._model import Model
from ._modules import Module, in_use, name_of
from ._values import Array, array_of, count_of, number_of, numbers_by_name

__all__ = ["assert_symplectic"]


def assert_symplectic(
    subject: Any,
    points: ArrayLike | None = None,
    *,
    d: int | None = None,
    inverse: Callable[[Any], Any] | None = None,
    tolerance: float | None = None,
    structure: ArrayLike | None = None,
    samples: int = 16,
    seed: int = 0,
    step: float | None = None,
    **sizes: Any,
) -> None:
    """Raises an AssertionError, which names the entry and the point, unless JᵀMJ = M.

    Args:
        subject: One of these.
            A `Model`, which must keep the structure that it claims, and invert.
            A subclass of `Potential` or `Shear`, or the name of a built-in module. It is tried on
            both sides with weights of order one, for d = 3 by default.
            A function of one state (p, q) that gives the next state or else its Jacobian. It may
            work on NumPy's arrays or PyTorch's tensors, with or without an axis for the batch. A
            `torch.nn.Module` is copied to float64.
            A Jacobian of 2d × 2d, or a stack of them.
        points: The states to try. Default: `samples` of them from `seed`, near a model's data, or
            else between −1 and 1. A function needs these or `d`.
        inverse: A function that must undo the subject, if that is a map.
        tolerance: On each entry's error, relative to the terms that make it up. Default: 1e-9, or
            1e-6 where a map is differenced; in float32, 1e-5 and 1e-3.
        structure: Another matrix than M = [[0, I], [−I, 0]].
        step: Of a module, or of a model that takes any.
        sizes: `width`, `sublayers`, `degree`, `activation` and `set`, for a module.
    """
    __tracebackhide__ = True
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
        )

    is_module = isinstance(subject, str | type | Module)
    if sizes and not is_module:
        raise TypeError(f"assert_symplectic() takes {next(iter(sizes))!r} only for a module")
    if inverse is not None and not (callable(inverse) and callable(subject) and not is_module):
        raise ValueError("inverse must be a function, and goes only with another")
    if isinstance(subject, Model):
        chosen = options()
        fault = run(lambda: _core.check_model(subject._engine, chosen)).message
    elif is_module:
        fault = _fault_of_module(subject, d or 3, options(), **sizes)
    elif not callable(subject):
        fault = _fault_of_matrices(subject, options)
    elif d is None:
        raise ValueError("a function needs points to be tried at, or d, its degrees of freedom")
    else:
        first = np.full(2 * d, 0.5) if states is None else states.ravel()[: 2 * d]
        fault = _fault_of_function(subject, inverse, first, d, options)
    if fault:
        raise AssertionError(fault)


def _fault_of_module(
    module: Any,
    d: int,
    options: _core.CheckOptions,
    width: int = 0,
    sublayers: int = 0,
    degree: int = 0,
    activation: str = "",
    set: Mapping[str, float] | None = None,
) -> str:
    name = module if isinstance(module, str) else name_of(module)
    counts = count_of(width, "width"), count_of(sublayers, "sublayers"), count_of(degree, "degree")
    settings = numbers_by_name(set, "set")

    def fault(up: bool) -> str:
        config = _core.module_config(name, d, up, *counts, str(activation), settings)
        return _core.check_module(name, config, options).message

    with in_use([] if isinstance(module, str) else [module], name.encode(errors="replace")):
        return run(lambda: fault(True) or fault(False))


def _is_single(value: Any) -> bool:
    """Whether an array or a tensor has less precision than float64."""
    return str(getattr(value, "dtype", "")).endswith(("float32", "float16"))


def _fault_of_matrices(given: Any, options: Callable[..., _core.CheckOptions]) -> str:
    array = array_of(given, "a Jacobian")
    size = array.shape[-1] if array.ndim >= 2 else 0
    if array.size == 0 or size == 0 or size % 2 != 0 or array.shape[-2] != size:
        raise ValueError(f"a Jacobian must be 2d × 2d, or a stack of such, not {array.shape}")
    chosen = options(1e-5 if _is_single(given) else None, np.zeros(size))
    for i, matrix in enumerate(array.reshape(-1, size, size)):
        report = _core.check_jacobian(lambda _, fixed=matrix: fixed, size // 2, chosen)  # type: ignore[misc]
        if not report.passed:
            fault = report.message.partition(", starting from")[0]
            return fault.replace("the map", "the matrix" if array.ndim == 2 else f"matrix {i}")
    return ""


def _fault_of_function(
    function: Any, inverse: Any, first: Array, d: int, options: Callable[..., _core.CheckOptions]
) -> str:
    call, single = _adapted(function, first)
    if call(first).ndim == 2:
        if inverse is not None:
            raise ValueError("inverse goes with a map, not with a Jacobian")
        fault = _core.check_jacobian(call, d, options(1e-5 if single else None)).message
        return fault.replace("the map", "the Jacobian that the function gives")
    undo, single_inverse = (None, False) if inverse is None else _adapted(inverse, call(first))
    return _core.check_map(
        call, d, options(1e-3 if single or single_inverse else None), undo
    ).message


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
