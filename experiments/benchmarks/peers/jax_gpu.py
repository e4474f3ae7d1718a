"""Times JAX on its default device: `jax_gpu.py FOLDER SECONDS BENCHMARK...`.

Each benchmark tries tunings for about SECONDS. It starts from a likely one, changes a choice at a
time, and keeps the fastest. Products may use TF32 wherever the result still passes its check.
"""

import functools
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

import cases
from cases import Case, Result
from jax_networks import Array, Form, Network, Weights
from jax_side import Tuning, applies, training, weights_of

ROLLOUT_STEPS = 1000


@dataclass(frozen=True)
class GpuTuning(Tuning):
    tf32: bool = False  # Products on tensor cores, with 10 bits of each factor.
    graph: bool = False  # The whole loop as one CUDA graph.

    def compiled(self, function: Callable[..., Any], *arguments: Any) -> Any:
        options = {"xla_gpu_enable_command_buffer": "FUSION,CUBLAS,CUBLASLT,CUSTOM_CALL,WHILE"}
        with jax.default_matmul_precision("tensorfloat32" if self.tf32 else "highest"):
            return jax.jit(function).lower(*arguments).compile(options if self.graph else None)


def build_seeds(case: Case, tuning: GpuTuning, seeds: int) -> tuple[Callable[[], Any], int]:
    """A checked call that takes Adam steps of all the seeds, and how many it takes."""
    steps = 100 if jax.default_backend() == "gpu" else 2
    train, weights, data = training(case, tuning, steps)
    if seeds > 1:
        train = jax.vmap(train, (0, None))
        weights = jax.tree.map(lambda w: np.stack([w] * seeds), weights)
    arguments = jax.device_put((weights, data))
    compiled = tuning.compiled(train, *arguments)
    case.check_losses(np.reshape(compiled(*arguments)[1], (seeds, steps))[-1].tolist())
    return lambda: jax.block_until_ready(compiled(*arguments)), steps


def build_starts(case: Case, tuning: GpuTuning, count: int) -> tuple[Callable[[], Any], int]:
    """A checked call from starts on the host to their last states on the host."""
    net, plain = Network(case, tuning), Network(case, Form())
    starts = np.resize(np.float32(case.x), (count, 2 * case.d))
    weights = jax.device_put(weights_of(case))

    def follow(net: Network, steps: int, weights: Weights, x: Array) -> Array:
        prepared = net.prepare(weights)
        state = lax.fori_loop(
            0,
            steps,
            lambda _, state: net.step(prepared, state[0], state[1], None),
            net.split(net.arrange(x)),
            unroll=1 + tuning.twice,
        )
        return net.arrange(jnp.concatenate(state, net.axis))

    compiled = tuning.compiled(functools.partial(follow, net, ROLLOUT_STEPS), weights, starts)
    few = starts[:64]
    expected = GpuTuning().compiled(functools.partial(follow, plain, ROLLOUT_STEPS), weights, few)
    found = np.asarray(compiled(weights, starts))[: len(few)]
    if not np.allclose(found, expected(weights, few), rtol=1e-2, atol=1e-2):
        raise cases.DisagreementError("the last states are not the network's")
    return lambda: np.asarray(compiled(weights, starts)), 1


def time_tuning(name: str, case: Case, tuning: GpuTuning) -> Result:
    kind, _, _, count = name.split("/")
    began = time.perf_counter()
    call, steps = (build_seeds if kind == "adam_step" else build_starts)(case, tuning, int(count))
    compile_seconds = time.perf_counter() - began
    seconds = cases.best_seconds(call, clock=time.perf_counter)
    return Result(name, seconds / steps, compile_seconds, str(tuning))


def measure(budget: float, name: str, case: Case) -> Result:
    began = time.monotonic()
    merged = applies("merged", name, case)
    tuning = GpuTuning(columns=True, unrolled=case.d <= 2, merged=merged, flat=True)
    best = time_tuning(name, case, tuning)
    tried, last_start = 1, began + budget - (time.monotonic() - began)
    for choice in ("graph", "unrolled", "tf32", "columns", "merged", "tanh", "flat", "twice"):
        if not applies(choice, name, case) or time.monotonic() > last_start:
            continue
        other = replace(tuning, **{choice: not getattr(tuning, choice)})
        try:
            result = time_tuning(name, case, other)
        except (cases.DisagreementError, jax.errors.JaxRuntimeError) as error:
            print(f"  {name} with {other}: {error}", file=sys.stderr)
            continue
        tried += 1
        if (result.seconds or math.inf) < (best.seconds or math.inf):
            tuning, best = other, result
    return replace(best, note=f"{best.note}; best of {tried}")


if __name__ == "__main__":
    folder, seconds, *benchmarks = sys.argv[1:]
    print(f"JAX {jax.__version__} on {jax.devices()[0].device_kind}", flush=True)
    cases.serve(Path(folder), benchmarks, functools.partial(measure, float(seconds)))
