"""A model as a layer of JAX, which only this file imports."""

from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from ._bridge import Bridge, flat_weights, step_call
from ._model import Model

__all__ = ["Layer"]

Flags = tuple[bool, ...]

# A call of a Bridge. Each rule makes another such call, so transformations nest.
_call = Primitive("sympnet")
_call.multiple_results = True


def _result_types(*inputs: Any, bridge: Bridge, summed: Flags) -> list[Any]:
    batches = [x.shape[:1] for x, b in zip(inputs, bridge.batched(inputs), strict=True) if b]
    rows = batches[0] if batches else ()
    return [
        jax.core.ShapedArray(shape if is_summed else rows + shape, inputs[0].dtype)
        for shape, is_summed in zip(bridge.result_shapes, summed, strict=True)
    ]


def _on_host(*inputs: Any, bridge: Bridge, summed: Flags) -> list[Any]:
    return [y.astype(inputs[0].dtype) for y in bridge(inputs, summed)]


def _eagerly(*inputs: Any, bridge: Bridge, summed: Flags) -> list[Any]:
    return [jnp.asarray(y) for y in _on_host(*inputs, bridge=bridge, summed=summed)]


def _as_callback(*inputs: Any, bridge: Bridge, summed: Flags) -> Any:
    types = _result_types(*inputs, bridge=bridge, summed=summed)
    return jax.pure_callback(
        lambda *arrays: _on_host(*arrays, bridge=bridge, summed=summed),
        [jax.ShapeDtypeStruct(t.shape, t.dtype) for t in types],
        *inputs,
    )


def _jvp(inputs: Sequence[Any], tangents: Sequence[Any], bridge: Bridge, summed: Flags) -> Any:
    places = tuple(i for i, tangent in enumerate(tangents) if type(tangent) is not ad.Zero)
    pushed = bridge.pushed_forward(places)
    return (
        _call.bind(*inputs, bridge=bridge, summed=summed),
        _call.bind(*inputs, *(tangents[i] for i in places), bridge=pushed, summed=summed),
    )


def _transpose(seeds: Sequence[Any], *inputs: Any, bridge: Bridge, summed: Flags) -> list[Any]:
    """The call is linear in the inputs without values, so zeros serve to take its derivative."""
    places = tuple(i for i, x in enumerate(inputs) if ad.is_undefined_primal(x))
    known = [
        jnp.zeros(x.aval.shape, x.aval.dtype) if i in places else x for i, x in enumerate(inputs)
    ]
    batched = bridge.batched(known)
    found = _call.bind(
        *known,
        *map(ad.instantiate_zeros, seeds),
        bridge=bridge.pulled_back(places),
        summed=tuple(not batched[i] for i in places),
    )
    return [found[places.index(i)] if i in places else None for i in range(len(inputs))]


def _batch(inputs: Sequence[Any], axes: Sequence[Any], bridge: Bridge, summed: Flags) -> Any:
    """The new axis and the call's own batch become one, which is split again in the results."""
    moved = [
        x[None] if axis is None else jnp.moveaxis(x, axis, 0)
        for x, axis in zip(inputs, axes, strict=True)
    ]
    batched = [x.ndim > 1 + len(own) for x, own in zip(moved, bridge.shapes, strict=True)]
    outer = next(len(x) for x, axis in zip(moved, axes, strict=True) if axis is not None)
    inner = next((x.shape[1] for x, b in zip(moved, batched, strict=True) if b), 1)
    merged = []
    for x, axis, is_batch, own in zip(moved, axes, batched, bridge.shapes, strict=True):
        if axis is None and not is_batch:
            merged.append(x[0])
            continue
        whole = jnp.broadcast_to(x if is_batch else x[:, None], (outer, inner, *own))
        merged.append(whole.reshape(outer * inner, *own))
    found = _call.bind(*merged, bridge=bridge, summed=(False,) * len(summed))
    results = [y.reshape(outer, inner, *y.shape[1:]) for y in found]
    kept = [any(batched) and not is_summed for is_summed in summed]
    return [y if k else y.sum(1) for y, k in zip(results, kept, strict=True)], [0] * len(results)


_call.def_impl(_eagerly)
_call.def_abstract_eval(_result_types)
mlir.register_lowering(_call, mlir.lower_fun(_as_callback, multiple_results=True))
ad.primitive_jvps[_call] = _jvp
ad.primitive_transposes[_call] = _transpose
batching.primitive_batchers[_call] = _batch


class Layer:
    """One step of a model as a pure function, layer(weights, x, h), for grad, jvp, jit and vmap.

    It computes in float64 on the CPU, and gives the dtype of the state.

    Attributes:
        weights: The model's parameters by name, to start from.
    """

    def __init__(self, model: Model) -> None:
        flat_weights(model)  # Refuses what is no model.
        self._model = model
        self.weights = {name: jnp.asarray(w) for name, w in model.parameters.items()}

    def __call__(
        self,
        weights: Mapping[str, Any],
        x: Any,
        h: Any = None,
        *,
        t0: Any = None,
        condition: Mapping[str, Any] | None = None,
        backward: bool = False,
    ) -> Any:
        """As calling the model, with these weights. The last axis of x holds a state."""
        shapes = {name: w.shape for name, w in self.weights.items()}
        if (
            not isinstance(weights, Mapping)
            or {n: jnp.shape(weights[n]) for n in weights} != shapes
        ):
            raise ValueError("weights must be a dict with the names and shapes of layer.weights")
        states = jnp.asarray(x) * 1.0

        def convert(value: Any) -> Any:
            return jnp.asarray(value, states.dtype)

        flat = jnp.concatenate([convert([]), *(convert(weights[n]).ravel() for n in shapes)])
        bridge, arguments = step_call(
            self._model, convert, states, flat, h, t0, condition, backward
        )
        return _call.bind(*arguments, bridge=bridge, summed=(False,))[0].reshape(states.shape)

    def inverse(self, weights: Mapping[str, Any], x: Any, h: Any = None, **options: Any) -> Any:
        """The state from which a step of h leads to x."""
        return self(weights, x, h, backward=True, **options)

    def to_model(self, weights: Mapping[str, Any]) -> Model:
        """The model with these weights, to save, check or export."""
        return self._model.with_parameters(weights)
