"""Times PyTorch: `torch_side.py FOLDER eager|compile BENCHMARK...`."""

import functools
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch

import cases
from cases import Case, Result

Tensor = Any
Weights = list[dict[str, Tensor]]
Step = Callable[[], Tensor]  # Takes an Adam step, and returns the loss before it.


def weights_of(case: Case) -> Weights:
    """Each factor of a linear module is a parameter of its own, as in the authors' code."""
    weights = []
    for module in case.modules:
        values = {name: module[name] for name in cases.WEIGHT_NAMES if name in module}
        values |= {f"A{i}": a for i, a in enumerate(values.pop("A", []))}
        weights.append({name: torch.tensor(v, dtype=torch.float32) for name, v in values.items()})
    return weights


def sympnet(case: Case, weights: Weights, x: Tensor, h: Tensor) -> Tensor:
    activate = getattr(torch, case.activation)

    def scaled(change: Tensor) -> Tensor:
        return change if h is None else h * change

    def shear(w: dict[str, Tensor], x: Tensor) -> Tensor:
        if "K" not in w:
            return w["a"] * activate(x)
        return (activate(torch.nn.functional.linear(x, w["K"], w["b"])) * w["a"]) @ w["K"]

    p, q = x.chunk(2, 1)
    for module, w in zip(case.modules, weights, strict=True):
        if module["type"] == "linear":
            for i in range(len(w) - 1):
                s = w[f"A{i}"] + w[f"A{i}"].T
                if (i % 2 == 0) == (module["first_side"] == "up"):
                    p = p + scaled(q @ s)
                else:
                    q = q + scaled(p @ s)
            bias_p, bias_q = w["b"].chunk(2)
            p, q = p + scaled(bias_p), q + scaled(bias_q)
        elif module["side"] == "up":
            p = p + scaled(shear(w, q))
        else:
            q = q + scaled(shear(w, p))
    return torch.cat([p, q], 1)


def energy(case: Case, weights: Weights, x: Tensor) -> Tensor:
    for w in weights[:-1]:
        x = getattr(torch, case.activation)(torch.nn.functional.linear(x, w["W"], w["b"]))
    return torch.nn.functional.linear(x, weights[-1]["W"], weights[-1]["b"]).sum()


def loss_function(case: Case, compiled: bool) -> Callable[[Weights], Tensor]:
    x, y = (torch.tensor(states, dtype=torch.float32) for states in (case.x, case.y))
    h = None if case.h is None else torch.tensor(case.h, dtype=torch.float32)[:, None]
    if case.model != "hnn":
        return lambda weights: torch.nn.functional.mse_loss(sympnet(case, weights, x, h), y)
    middle = ((x + y) / 2).requires_grad_(not compiled)
    velocity = y - x if h is None else (y - x) / h

    def midpoint_loss(weights: Weights) -> Tensor:
        if compiled:  # torch.compile cannot differentiate through autograd.grad.
            slope = torch.func.grad(lambda states: energy(case, weights, states))(middle)
        else:
            (slope,) = torch.autograd.grad(energy(case, weights, middle), middle, create_graph=True)
        by_p, by_q = slope.chunk(2, 1)
        return torch.nn.functional.mse_loss(torch.cat([-by_q, by_p], 1), velocity)

    return midpoint_loss


def training_step(case: Case, compiled: bool) -> Step:
    weights = weights_of(case)
    parameters = [tensor.requires_grad_() for w in weights for tensor in w.values()]
    optimizer = torch.optim.Adam(parameters, lr=case.rate, fused=compiled or None)
    loss_of = loss_function(case, compiled)
    if compiled:
        torch.compiler.reset()
        options = {"cpp_wrapper": True}  # Kernels are called from C++, not from Python.
        loss_of = torch.compile(loss_of, fullgraph=True, dynamic=False, options=options)

    def step() -> Tensor:
        optimizer.zero_grad()
        loss = loss_of(weights)
        loss.backward(inputs=parameters)
        optimizer.step()
        return loss.detach()

    return step


def measure(compiled: bool, name: str, case: Case) -> Result:
    start = time.perf_counter()  # Not CPU time, since the C++ compiler is another process.
    step = training_step(case, compiled)
    losses = [step().item()]
    compile_seconds = time.perf_counter() - start if compiled else 0.0
    if case.loss_after_20_adam_steps is not None:
        losses += [step().item() for _ in range(cases.REFERENCE_STEPS)]
    case.check_losses(losses)
    return Result(name, cases.best_seconds(step), compile_seconds)


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cases.serve(
        Path(sys.argv[1]), sys.argv[3:], functools.partial(measure, sys.argv[2] == "compile")
    )
