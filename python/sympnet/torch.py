"""A model as a layer of PyTorch, which only this file imports."""

from collections.abc import Mapping
from typing import Any

import torch

from ._bridge import Bridge, flat_weights, step_call, with_flat_weights
from ._model import Model

__all__ = ["Layer"]


class _Call(torch.autograd.Function):
    """Its backward pass is another such call, so derivatives of any order exist."""

    @staticmethod
    def forward(ctx: Any, bridge: Bridge, summed: list[bool], *inputs: Any) -> tuple[Any, ...]:
        ctx.bridge = bridge
        ctx.save_for_backward(*inputs)
        return tuple(torch.from_numpy(y).to(inputs[0]) for y in bridge(inputs, summed))

    @staticmethod
    def backward(ctx: Any, *seeds: Any) -> tuple[Any, ...]:
        inputs, needed = ctx.saved_tensors, ctx.needs_input_grad[2:]
        places = tuple(i for i, is_needed in enumerate(needed) if is_needed)
        batched = ctx.bridge.batched(inputs)
        summed = [not batched[i] for i in places]
        found = iter(_Call.apply(ctx.bridge.pulled_back(places), summed, *inputs, *seeds))
        slopes = (next(found).to(x) if n else None for x, n in zip(inputs, needed, strict=True))
        return None, None, *slopes


class Layer(torch.nn.Module):
    """One step of a model, with gradients by the state, the weights, the step and the conditions.

    It computes in float64 on the CPU, and gives the dtype and device of the state.

    Attributes:
        weights: All of the model's parameters in their order, as one float64 vector.
    """

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.weights = torch.nn.Parameter(torch.tensor(flat_weights(model)))
        self._model = model

    def forward(
        self,
        x: Any,
        h: Any = None,
        *,
        t0: Any = None,
        condition: Mapping[str, Any] | None = None,
        backward: bool = False,
    ) -> Any:
        """As calling the model. The last axis of x holds a state."""
        states = x if isinstance(x, torch.Tensor) and x.is_floating_point() else _double(x)
        bridge, arguments = step_call(
            self._model, _double, states, self.weights, h, t0, condition, backward
        )
        return _Call.apply(bridge, [False], *arguments)[0].reshape(states.shape)

    def inverse(self, x: Any, h: Any = None, **options: Any) -> Any:
        """The state from which a step of h leads to x."""
        return self(x, h, backward=True, **options)

    def to_model(self) -> Model:
        """The model with this layer's weights, to save, check or export."""
        return with_flat_weights(self._model, self.weights)


def _double(value: Any) -> Any:
    return torch.as_tensor(value, dtype=torch.float64)
