"""Times a module and a Hamiltonian written in Python against their built-in twins."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import sympnet


class GradientShear(sympnet.Shear):
    def shear(self, x: sympnet.Var) -> sympnet.Var:
        K = self.parameter("K", (self.width, self.d))
        a, b = self.parameter("a", self.width), self.parameter("b", self.width, deviation=0)
        return (a * sympnet.sigmoid(K @ x + b)) @ K


class GradientPotential(sympnet.Potential):
    def potential(self, x: sympnet.Var) -> sympnet.Var:
        K = self.parameter("K", (self.width, self.d))
        a, b = self.parameter("a", self.width), self.parameter("b", self.width, deviation=0)
        return a @ sympnet.softplus(K @ x + b)


class GradientMap(sympnet.Module):
    def forward(self, p: sympnet.Var, q: sympnet.Var, h: sympnet.Var) -> Any:
        K = self.parameter("K", (self.width, self.d))
        a, b = self.parameter("a", self.width), self.parameter("b", self.width, deviation=0)
        change = h * ((a * sympnet.sigmoid(K @ (q if self.side == "up" else p) + b)) @ K)
        return (p + change, q) if self.side == "up" else (p, q + change)


def pendulum(p: Any, q: Any) -> Any:
    return p[0] ** 2 / 2 - np.cos(q[0])


def compare(title: str, call: Callable[[Any], object], built_in: str, *twins: Any) -> None:
    """Prints the least time of five whole calls, which take turns."""
    seconds = np.zeros((5, 1 + len(twins)))
    for row in seconds:
        for i, subject in enumerate([built_in, *twins]):
            start = time.perf_counter()
            call(subject)
            row[i] = time.perf_counter() - start
    usual, *others = seconds.min(axis=0)
    ratios = (f"{twin.__name__} {t / usual:.2f}" for twin, t in zip(twins, others, strict=True))
    print(f"{title}: built in {usual:.3f} s;", ", ".join(ratios))


def train(data: Any, model: Any, **options: Any) -> None:
    sympnet.fit(data, model=model, threads=1, progress=False, **options)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    small = sympnet.simulate("pendulum", [0, 1], 0.1, 40)
    large = sympnet.simulate("double-pendulum", [0, 0, 0.9, 0.5], 0.75, 200)
    for name, task in {
        "adam, 40 pairs": partial(train, small, depth=5, width=30, epochs=100_000),
        "adam, 200 pairs": partial(train, large, depth=8, width=50, epochs=10_000),
        "lm, 200 pairs": partial(train, large, width=16, optimizer="lm", warmup=0, epochs=100),
    }.items():
        compare(name, task, "gradient", GradientShear, GradientPotential, GradientMap)
    compare("simulate", lambda H: sympnet.simulate(H, [0, 1], 0.1, 50_000), "pendulum", pendulum)
