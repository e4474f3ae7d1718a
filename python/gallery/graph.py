"""A module on a graph: trained on a ring of 5 masses, and used on a tree of 40."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import sympnet as sn


class Network(sn.Potential):
    """One learned energy for every node, and on the side of the positions for every edge."""

    def energy(self, name: str, x: Any) -> Any:
        k, b = (self.parameter(name + part, self.width, deviation=0.7) for part in ("_k", "_b"))
        return np.sum(np.tanh(x[:, None] * k + b) @ self.parameter(name + "_a", self.width))

    def potential(self, x: Any) -> Any:
        if self.side == "low":
            return self.energy("node", x)
        i, j = self.settings["edges"].T
        stretch = x[i] - x[j]
        return self.energy("node", x) + self.energy("edge", np.append(stretch, -stretch))


def orbit(edges: Any, x0: Any, steps: int) -> Any:
    """Pendulums, joined by springs that stiffen."""

    def field(_: float, x: Any) -> Any:
        (p, q), (i, j) = np.split(x, 2), edges.T
        pull = (q[j] - q[i]) / 2 + (q[j] - q[i]) ** 3 / 4
        return np.append(np.bincount(i, pull, len(q)) - np.bincount(j, pull, len(q)) - np.sin(q), p)

    t = 0.1 * np.arange(steps + 1)
    return solve_ivp(field, (0, t[-1]), x0, t_eval=t, rtol=1e-11, atol=1e-12).y.T


random = np.random.default_rng(0)
ring = np.array([(i, (i + 1) % 5) for i in range(5)])
pairs = np.array([orbit(ring, x0, 1) for x0 in random.uniform(-1, 1, (100, 10))])
net = sn.model(Network, d=5, depth=2, width=6, order=4, set={"edges": ring})
net = sn.train(
    net, residual=lambda net, x: net(x[0], 0.1) - x[1], data=pairs, optimizer="lm", epochs=100
)

tree = np.array([(i, (i - 1) // 2) for i in range(1, 40)])
x0 = random.uniform(-0.5, 0.5, 80)
ours, truth = net.resized(40, set={"edges": tree}).predict(x0, 200, step=0.1), orbit(tree, x0, 200)
error = abs(ours - truth).max()
print(f"largest error over 200 steps on the tree: {error:.2g}")
assert error < 0.02

figure, panels = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for axes, states, title in zip(panels, (truth, ours), ("SciPy", "trained on 5"), strict=True):
    image = axes.pcolormesh(0.1 * np.arange(201), range(40), states[:, 40:].T, cmap="RdBu")
    image.set_clim(-0.6, 0.6)
    axes.set(title=title, xlabel="t")
panels[0].set(ylabel="node")
figure.colorbar(image, label="q")
plt.savefig("graph.png", dpi=80)
