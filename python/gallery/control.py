"""Optimal control through a learned model: the least kicks that swing a pendulum up."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import sympnet as sn

STEP, KICKS, UPRIGHT = 0.25, 40, np.array([0, np.pi])


def true_step(x: Any) -> Any:
    found = solve_ivp(lambda _, x: [-np.sin(x[1]), x[0]], (0, STEP), x, rtol=1e-11, atol=1e-12)
    return found.y[:, -1]


def path(step: Any, kicks: Any) -> Any:
    states = [np.zeros(2)]
    for kick in kicks:
        states.append(step(states[-1] + kick * np.array([1, 0])))
    return states


starts = np.random.default_rng(0).uniform([-2.5, -np.pi], [2.5, np.pi], (300, 2))
ends = [true_step(x) for x in starts]
model = sn.fit(
    starts,
    ends,
    step=STEP,
    angles="q",
    model="polynomial",
    depth=2,
    order=6,
    epochs=100,
    optimizer="lm",
)

kicks = 0.1 * np.sin(STEP * np.arange(KICKS))
for weight in (1, 10, 1000):  # Of missing the goal, against the kicks.
    kicks = sn.train(
        kicks,
        residual=lambda u, weight=weight: (u, weight * (path(model, u)[-1] - UPRIGHT)),
        optimizer="lm",
    )
planned, real = np.array(path(model, kicks)), np.array(path(true_step, kicks))
miss = abs(real[-1] - UPRIGHT).max()
print(f"the true pendulum ends {miss:.2g} from upright; the largest kick is {abs(kicks).max():.2g}")
assert miss < 0.01 and abs(kicks).max() < 0.2  # One kick would have to be 2.

t = STEP * np.arange(KICKS + 1)
_, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
left.bar(t[:-1], kicks, 0.2)
left.set(xlabel="t", ylabel="kick")
right.plot(t, real[:, 1], "0.6", label="SciPy")
right.plot(t, planned[:, 1], ".", label="planned through the model")
right.set(xlabel="t", ylabel="q")
right.legend()
plt.savefig("control.png", dpi=80)
