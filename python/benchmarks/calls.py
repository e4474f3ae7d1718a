"""Times single calls against their work, which is the time for one state within a long call."""

import timeit
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import sympnet as sn


def microseconds(call: Callable[[], Any], number: int) -> float:
    call()
    return min(timeit.repeat(call, number=number, repeat=7)) / number * 1e6


def report(title: str, model: sn.Model, x: Any) -> None:
    many = np.tile(x, (1000, 1))
    step = microseconds(lambda: model.predict(x, 10_000, threads=1), 1) / 10_000
    matrix = microseconds(lambda: model.jacobian(many), 1) / len(many)
    calls: list[tuple[str, Callable[[], Any], float]] = [
        ("model(x)", lambda: model(x), step),
        ("predict", lambda: model.predict(x), step),
        ("jacobian", lambda: model.jacobian(x), matrix),
    ]
    print(title)
    for name, call, work in calls:
        print(f"  {name:9} {microseconds(call, 2000):6.1f} µs, of which work {work:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    swing = sn.simulate("pendulum", [0, 1], 0.25, 60)
    report("the default fit of a pendulum", sn.fit(swing, step=0.25, progress=False), swing[3])
    report("g, d = 6, depth 20, width 50", sn.model("g", 6, depth=20, width=50), np.ones(12))
    gradient, x = sn.grad(lambda x: np.sum(np.sin(x) * x**2)), np.ones(10)
    compiled = sn.compile(gradient)
    print(f"grad of four ops: {microseconds(lambda: gradient(x), 200):.0f} µs")
    print(f"  under compile: {microseconds(lambda: compiled(x), 2000):.0f} µs")
