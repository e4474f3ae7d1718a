"""Trains a G-SympNet in JAX until it reaches given errors: `jax_to_error.py FOLDER ERROR...`.

The modules of each FOLDER/case*.json are the first half of a time-symmetric net. Every part of the
work is compiled in several ways, and the fastest is used. Compiling is timed apart.
"""

import itertools
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from scipy.linalg import blas, lapack

import cases
from cases import Case
from jax_networks import Array, Form, Network

Function = Callable[..., Any]
WARM_UP, RATE, MOST_LM_STEPS = 2000, 0.01, 2000
ADAM_BUDGETS = (5_000, 20_000, 80_000)
CHUNK = 500  # Adam steps in one call.
FORMS = [Form(columns=True), Form(columns=True, unrolled=True), Form()]
WIDE = {"xla_cpu_prefer_vector_width": 512}
OPTIONS = [WIDE, WIDE | {"xla_cpu_experimental_ynn_fusion_type": ""}]


class Problem:
    """The residuals of a case, as functions of one vector of weights."""

    def __init__(self, case: Case) -> None:
        self.case = replace(case, modules=case.modules + case.modules[::-1])
        self.x, self.y = np.array(case.x), np.array(case.y)
        self.depth = len(case.modules)

    @staticmethod
    def weights_of(case: Case) -> Array:
        layers = [np.vstack([np.transpose(m["K"]), m["a"], m["b"]]) for m in case.modules]
        return np.ravel(layers)

    def layers(self, theta: Array) -> list[dict[str, Array]]:
        stacked = theta.reshape(self.depth, self.case.d + 2, -1)
        half = [{"K": w[:-2].T, "a": w[-2], "b": w[-1]} for w in stacked]
        return half + half[::-1]

    def misses(self, form: Form, theta: Array, x: Array, y: Array) -> Array:
        """Entries x samples."""
        net = Network(self.case, form)
        start = net.split(net.arrange(x.astype(theta.dtype)))
        end = jnp.concatenate(net.step(self.layers(theta), *start, 0.5), net.axis)
        return (end if form.columns else end.T) - y.T.astype(theta.dtype)

    def residuals(self, form: Form) -> Function:
        return lambda theta: self.misses(form, theta, self.x, self.y).ravel()

    def mapped_jacobian(self, form: Form) -> Function:
        """Weights x residuals, by jacrev under vmap."""

        def of_sample(theta: Array, x: Array, y: Array) -> Array:
            return jax.jacrev(lambda w: self.misses(form, w, x[None], y[None])[:, 0])(theta).T

        mapped = jax.vmap(of_sample, (None, 0, 0), 2)
        return lambda theta: mapped(theta, self.x, self.y).reshape(theta.size, -1)

    def written_jacobian(self, theta: Array) -> Array:
        """The same, by a backward pass written out with the samples on the last axis."""
        d, layers = self.case.d, self.layers(theta)
        changed = [0 if module["side"] == "up" else 1 for module in self.case.modules]
        state, passed = [self.x.T[:d], self.x.T[d:]], []
        for w, side in zip(layers, changed, strict=True):
            hidden = jnp.tanh(w["K"] @ state[1 - side] + w["b"][:, None])
            passed.append((state[1 - side], hidden))
            state[side] = state[side] + 0.5 * (w["K"].T * w["a"]) @ hidden
        seeds = np.broadcast_to(np.eye(2 * d)[:, :, None], (2 * d, 2 * d, len(self.x)))
        adjoint, parts = [seeds[:d], seeds[d:]], []
        for w, side, (x, hidden) in reversed(list(zip(layers, changed, passed, strict=True))):
            K, a, g = w["K"].T[:, :, None, None], w["a"][:, None, None], 0.5 * adjoint[side]
            by_unit = sum(K[i] * g[i] for i in range(d))
            by_b = by_unit * a * (1 - hidden**2)[:, None]
            by_K = [by_b * x[i] + a * hidden[:, None] * g[i] for i in range(d)]
            parts.append([*by_K, by_unit * hidden[:, None], by_b])
            adjoint[1 - side] += jnp.stack([(K[i] * by_b).sum(0) for i in range(d)])
        both = zip(parts[: self.depth], parts[: self.depth - 1 : -1], strict=True)
        sums = [u + v for late, early in both for u, v in zip(late, early, strict=True)]
        return jnp.concatenate(sums).reshape(theta.size, -1)

    def adam(self, form: Form) -> Function:
        """Takes a step for each rate, and gives the losses before them."""
        loss = jax.value_and_grad(lambda theta: (self.residuals(form)(theta) ** 2).mean())

        def step(state: Any, rate: Array) -> Any:
            theta, m, v, t = state
            value, g = loss(theta)
            m = cases.BETA1 * m + (1 - cases.BETA1) * g
            v = cases.BETA2 * v + (1 - cases.BETA2) * g * g
            size = jnp.sqrt(v / (1 - cases.BETA2**t)) + cases.EPSILON
            return (theta - rate / (1 - cases.BETA1**t) * m / size, m, v, t + 1), value

        return lambda state, rates: lax.scan(step, state, rates)


def adam_start(theta: Array) -> Any:
    theta = np.float32(theta)
    return theta, 0 * theta, 0 * theta, np.float32(1)


class Trainer:
    """The fastest compiled form of each part of a problem's training."""

    def __init__(self, problem: Problem, theta: Array) -> None:
        self.compile_seconds = 0.0
        rates: Array = np.full(CHUNK, RATE, np.float32)
        self.adam = self.fastest("Adam", list(map(problem.adam, FORMS)), adam_start(theta), rates)
        self.residuals = self.fastest("residuals", list(map(problem.residuals, FORMS)), theta)
        jacobians = [problem.written_jacobian, problem.mapped_jacobian(FORMS[1])]
        self.jacobian = self.fastest("Jacobian", jacobians, theta)
        direction = np.cos(np.arange(theta.size))
        exact = jax.jvp(problem.residuals(Form()), (theta,), (direction,))[1]
        if not np.allclose(direction @ np.asarray(self.jacobian(theta)), exact):
            raise cases.DisagreementError("the Jacobian is wrong")

    def fastest(self, name: str, functions: list[Function], *arguments: Any) -> Function:
        def tried(function: Function, options: dict[str, Any]) -> tuple[float, float, Function]:
            start = time.process_time()
            compiled = jax.jit(function).lower(*arguments).compile(options)
            compiling = time.process_time() - start
            seconds = cases.best_seconds(lambda: jax.block_until_ready(compiled(*arguments)))
            return seconds, compiling, compiled

        tries = list(itertools.starmap(tried, itertools.product(functions, OPTIONS)))
        print(f"  {name}, ms:", *(f"{1e3 * entry[0]:.3g}" for entry in tries), file=sys.stderr)
        _, compiling, compiled = min(tries, key=lambda entry: entry[0])
        self.compile_seconds += compiling
        return compiled

    def by_adam(self, theta: Array, budget: int) -> Iterator[float]:
        """The least loss of each chunk of steps, in float32 under a cosine schedule."""
        state = adam_start(theta)
        rates = np.float32(RATE / 2 * (1 + np.cos(np.pi * np.arange(budget) / budget)))
        for chunk in rates.reshape(-1, CHUNK):
            state, losses = self.adam(state, chunk)
            yield float(np.min(losses))

    def by_lm(self, theta: Array) -> Iterator[float]:
        """The loss after each step of sympnet's method. SciPy's dsyrk halves XLA's work."""
        state = adam_start(theta)
        for _ in range(WARM_UP // CHUNK):
            state, _ = self.adam(state, np.full(CHUNK, RATE, np.float32))
        theta, damping = np.float64(state[0]), 0.0
        r = np.asarray(self.residuals(theta))
        for _ in range(MOST_LM_STEPS):
            jt = np.asarray(self.jacobian(theta))
            gram = blas.dsyrk(1.0, jt.T, trans=1, lower=1)
            trace, gradient, growth = np.trace(gram), jt @ r, 2.0
            damping = max(damping or 1e-3 * trace / theta.size, 1e-18 * trace)
            while not (found := self.try_step(theta, r, jt, gram, gradient, damping)):
                damping, growth = damping * growth, growth * 1.5
                if not damping < 1e6 * trace:
                    return
            theta, r = found
            damping /= 3 if growth == 2 else 1.5
            yield float(r @ r) / r.size

    def try_step(
        self, theta: Array, r: Array, jt: Array, gram: Array, gradient: Array, damping: float
    ) -> tuple[Array, Array] | None:
        """A step with geodesic acceleration and its residuals, if it lowers the loss."""
        shifted = gram.copy("F")
        shifted[np.diag_indices(theta.size)] += damping
        factor, failed = lapack.dpotrf(shifted, lower=1, clean=0, overwrite_a=1)
        if failed:
            return None
        v = -lapack.dpotrs(factor, gradient, lower=1)[0]
        ahead, behind = (np.asarray(self.residuals(theta + h * v)) for h in (0.1, -0.1))
        a = -lapack.dpotrs(factor, jt @ (ahead + behind - 2 * r), lower=1)[0] / 0.1**2
        if not a @ a <= 0.75**2 * (v @ v):
            return None
        moved = theta + v + a / 2
        new = np.asarray(self.residuals(moved))
        return (moved, new) if new @ new < r @ r else None


def times_to(errors: list[float], losses: Iterator[float]) -> list[float]:
    """The CPU time until each error is reached, and then the least loss."""
    start, times, least = time.process_time(), [math.inf] * len(errors), math.inf
    for loss in losses:
        least, now = min(least, loss), time.process_time() - start
        times = [min(t, now) if loss <= e else t for t, e in zip(times, errors, strict=True)]
        if least <= min(errors):
            break
    return [*times, least]


def main(folder: Path, errors: list[float]) -> None:
    jax.config.update("jax_enable_x64", True)
    starts = [Case.read(file) for file in sorted(folder.glob("case*.json"))]
    trainer = Trainer(Problem(starts[0]), Problem.weights_of(starts[0]))
    adam, lm = [], []
    for case in starts:
        theta = Problem.weights_of(case)
        case.check_losses([float(np.mean(np.square(trainer.residuals(theta))))])
        lm.append(times_to(errors, trainer.by_lm(theta)))
        runs = [times_to(errors, trainer.by_adam(theta, budget)) for budget in ADAM_BUDGETS]
        adam.append(np.min(runs, 0).tolist())
    print(json.dumps({"adam": adam, "lm": lm, "compile_seconds": trainer.compile_seconds}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), list(map(float, sys.argv[2:])))
