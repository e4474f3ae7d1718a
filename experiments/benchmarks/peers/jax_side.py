"""Times JAX: `jax_side.py FOLDER whole_loop|per_op tuned|search BENCHMARK...`.

By default XLA calls a kernel per op. With `whole_loop` it compiles a scan into one function, which
is up to ten times as fast on the smallest networks. On deeper ones it takes minutes to compile.
"""

import functools
import json
import math
import os
import re
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.flatten_util import ravel_pytree

import cases
from cases import Case, Result
from jax_isa import hold_to_avx2
from jax_networks import Array, Form, Network, Weights


@dataclass(frozen=True)
class Tuning(Form):
    """A form, and how the loop around it is run."""

    flat: bool = False  # Adam on one vector of all the weights.
    tiled: bool = False  # The gradient summed over tiles of samples that fit in cache.
    fast_math: bool = False  # Sums may be reordered, and so vectorised.
    wide: bool = False  # 512-bit vectors, where the processor has them.
    own_kernels: bool = False  # XLA's own loops in place of library fusions.
    twice: bool = False  # Two steps per pass of the loop.

    @classmethod
    def named(cls, names: str) -> "Tuning":
        return cls(**dict.fromkeys(names.split(), True))

    def __str__(self) -> str:
        return " ".join(name for name, on in asdict(self).items() if on)

    def compile(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        options: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512 if self.wide else 256}
        if self.fast_math:
            options["xla_cpu_enable_fast_math"] = True
        if self.own_kernels:
            options["xla_cpu_experimental_ynn_fusion_type"] = ""
        compiled = jax.jit(function).lower(*arguments).compile(options)
        return lambda: jax.block_until_ready(compiled(*arguments))


def weights_of(case: Case) -> Weights:
    return [
        {name: np.float32(module[name]) for name in cases.WEIGHT_NAMES if name in module}
        for module in case.modules
    ]


TILE = 500


def training(case: Case, tuning: Tuning, steps: int) -> tuple[Callable[..., Any], Any, list[Array]]:
    """A function that takes Adam steps and gives their losses too, and its weights and data."""
    net, pairs = Network(case, tuning), len(case.x)
    tiles = pairs // TILE if tuning.tiled else 1
    columns = (case.x, case.y, None if case.h is None else np.reshape(case.h, (-1, 1)))
    data = [
        None
        if rows is None
        else np.stack([net.arrange(t) for t in np.split(np.float32(rows), tiles)])
        for rows in columns
    ]
    vector, unravel = ravel_pytree(weights_of(case))
    weights = vector if tuning.flat else weights_of(case)

    def loss_and_gradient(weights: Any, data: list[Array]) -> Any:
        prepared, pull_back = jax.vjp(
            lambda w: net.prepare(unravel(w) if tuning.flat else w), weights
        )

        def of_tile(tile: list[Array]) -> Any:
            return jax.value_and_grad(lambda w: net.loss(w, *tile) / tiles)(prepared)

        if tiles == 1:
            loss, gradient = of_tile(jax.tree.map(lambda array: array[0], data))
        else:
            (loss, gradient), _ = lax.scan(
                lambda total, tile: (jax.tree.map(jnp.add, total, of_tile(tile)), None),
                (0.0, jax.tree.map(jnp.zeros_like, prepared)),
                data,
            )
        return loss, pull_back(gradient)[0]

    def train(weights: Any, data: list[Array]) -> Any:
        def adam(state: Any, t: Array) -> Any:
            w, m, v = state
            loss, g = loss_and_gradient(w, data)
            m = jax.tree.map(lambda m, g: cases.BETA1 * m + (1 - cases.BETA1) * g, m, g)
            v = jax.tree.map(lambda v, g: cases.BETA2 * v + (1 - cases.BETA2) * g * g, v, g)
            rate, scale = case.rate / (1 - cases.BETA1**t), 1 / (1 - cases.BETA2**t)
            w = jax.tree.map(
                lambda w, m, v: w - rate * m / (jnp.sqrt(scale * v) + cases.EPSILON), w, m, v
            )
            return (w, m, v), loss

        zeros = jax.tree.map(jnp.zeros_like, weights)
        counts = jnp.arange(1.0, steps + 1)
        return lax.scan(adam, (weights, zeros, zeros), counts, unroll=1 + tuning.twice)

    return train, weights, data


def build_training(case: Case, tuning: Tuning) -> tuple[Callable[[], Any], int]:
    """A checked call that takes Adam steps, and how many it takes."""
    steps = max(2, 40_000 // len(case.x))
    train, weights, data = training(case, tuning, steps)
    call = tuning.compile(train, *jax.device_put((weights, data)))
    case.check_losses(call()[1].tolist())
    return call, steps


def build_rollout(case: Case, tuning: Tuning, trajectories: int) -> tuple[Callable[[], Any], int]:
    """A checked call that makes one rollout and stores all its states."""
    net = Network(case, tuning)
    h = None if case.h is None else case.h[0]
    starts = np.resize(np.float32(case.x), (trajectories, 2 * case.d))

    def rollout(weights: Weights, x: Array) -> Any:
        prepared = net.prepare(weights)

        def advance(state: tuple[Array, Array], _: None) -> Any:
            state = net.step(prepared, *state, h)
            return state, state

        steps = cases.ROLLOUT_STEPS[trajectories]
        return lax.scan(advance, net.split(x), length=steps, unroll=1 + tuning.twice)[1]

    weights = jax.device_put(weights_of(case))
    call = tuning.compile(rollout, weights, jax.device_put(net.arrange(starts).copy()))
    plain = Network(case, Form())
    expected = jax.jit(lambda w, x: plain.step(plain.prepare(w), *plain.split(x), h))(
        weights, starts
    )
    for half, states in zip(expected, call(), strict=True):
        if not np.allclose(net.arrange(np.asarray(states)[0]), half, rtol=1e-3, atol=1e-4):
            raise cases.DisagreementError("the rollout's first step is not the network's")
    return call, 1


def time_tuning(name: str, case: Case, tuning: Tuning) -> Result:
    kind, _, _, size = name.split("/")
    start = time.process_time()
    call, count = (
        build_training(case, tuning)
        if kind == "adam_step"
        else build_rollout(case, tuning, int(size))
    )
    compile_seconds = time.process_time() - start
    return Result(name, cases.best_seconds(call) / count, compile_seconds, str(tuning))


def applies(choice: str, name: str, case: Case) -> bool:
    training = name.startswith("adam_step")
    return {
        "merged": case.model == "la" and case.h is None,
        "tanh": case.activation == "sigmoid",
        "flat": training,
        "tiled": training and len(case.x) % TILE == 0,
    }.get(choice, True)


def shortlist(loop: str, name: str, case: Case) -> list[Tuning]:
    """The tunings under the first pattern of jax_tunings.json that matches."""
    listed = json.loads(Path(__file__).with_name("jax_tunings.json").read_text())
    tunings = next(loops for pattern, loops in listed.items() if re.search(pattern, name))
    return [
        Tuning(**{choice: applies(choice, name, case) for choice in choices.split()})
        for choices in tunings.get(loop, [])
    ]


def measure(loop: str, search: bool, name: str, case: Case) -> Result:
    """The fastest of the shortlist. A search goes on from there, changing a choice at a time."""
    tried = {tuning: time_tuning(name, case, tuning) for tuning in shortlist(loop, name, case)}
    if not tried:
        return Result(name)
    for field in fields(Tuning) if search else ():
        best = min(tried, key=lambda tuning: tried[tuning].seconds or math.inf)
        other = replace(best, **{field.name: not getattr(best, field.name)})
        if other not in tried and applies(field.name, name, case):
            tried[other] = time_tuning(name, case, other)
    result = cases.fastest(list(tried.values()))
    return replace(result, note=f"{loop} {result.note}".strip())


if __name__ == "__main__":
    folder, loop, effort, *benchmarks = sys.argv[1:]
    if loop == "whole_loop":  # XLA reads this once, so each kind of loop needs its own process.
        threshold = f"xla_cpu_small_while_loop_byte_threshold={2**40}"
        os.environ["XLA_FLAGS"] = f"--xla_backend_extra_options={threshold}"
    if os.environ.get("SYMPNET_KERNELS") == "avx2":
        hold_to_avx2()
    cases.serve(Path(folder), benchmarks, functools.partial(measure, loop, effort == "search"))
