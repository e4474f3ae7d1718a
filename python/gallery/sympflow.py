"""A flow from H alone, with no data: SympFlow (Canizares et al., arXiv:2412.16787).

Each layer is the exact flow of a Hamiltonian of time and half the state. The loss is the residual
of Hamilton's equations.
"""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import sympnet as sn

LONGEST_STEP = 0.5


class TimedShear(sn.Module):
    def forward(self, p: Any, q: Any, h: Any) -> Any:
        K = self.parameter("K", (self.width, self.d), deviation=0.7)
        w, b = (self.parameter(name, self.width, deviation=0.7) for name in "wb")
        a = self.parameter("a", self.width, deviation=0.1)
        force = sn.grad(lambda x: a @ (np.tanh(K @ x + w * h + b) - np.tanh(K @ x + b)))
        return (p - force(q), q) if self.side == "up" else (p, q + force(p))


def energy(x: Any) -> Any:
    return x[0] ** 2 / 2 - np.cos(x[1])


def residual(net: sn.Model, x: Any, t: Any) -> Any:
    state, velocity = sn.jvp(lambda t: net(x, t), (t,), (1.0,))
    slope = sn.grad(energy)(state)
    return velocity - [-slope[1], slope[0]]


def untrained() -> sn.Model:
    return sn.model(TimedShear, d=1, depth=6, width=10, seed=0)


def samples() -> tuple[Any, Any]:
    random = np.random.default_rng(0)
    return random.uniform(-1.5, 1.5, (256, 2)), random.uniform(0, LONGEST_STEP, 256)


def trained(epochs: int = 20_000) -> Any:
    return sn.train(untrained(), residual=residual, data=samples(), epochs=epochs, lr=0.005)


if __name__ == "__main__":
    net, t = trained(), LONGEST_STEP * np.arange(61)
    ours = net.predict([0, 1.2], 60, step=LONGEST_STEP)
    truth = solve_ivp(
        lambda _, x: [-np.sin(x[1]), x[0]], (0, 30), [0, 1.2], rtol=1e-10, dense_output=True
    ).sol
    error = abs(ours - truth(t).T).max()
    print(f"largest error over 60 steps: {error:.2g}")
    assert error < 0.05

    _, (left, right) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
    left.loglog(1 + net.history["epoch"], np.minimum.accumulate(net.history["loss"]))
    left.set(xlabel="epoch", ylabel="least mean square residual")
    fine = np.linspace(0, 30, 600)
    right.plot(fine, truth(fine)[1], "0.6", label="SciPy")
    right.plot(t, ours[:, 1], ".", label="SympFlow")
    right.set(xlabel="t", ylabel="q", ylim=(-1.4, 1.9))
    right.legend(ncols=2, loc="upper right")
    plt.savefig("sympflow.png", dpi=80)
