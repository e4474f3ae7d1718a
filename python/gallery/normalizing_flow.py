"""A normalizing flow. A symplectic net keeps volume, so the likelihood needs no determinant."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import sympnet as sn

random = np.random.default_rng(0)


def draw(count: int) -> Any:
    q = random.normal(size=count)
    return np.column_stack([np.sin(2 * q) + q**2 / 2 + 0.3 * random.normal(size=count), q])


def true_log_density(x: Any) -> Any:
    p, q = x.T
    return -(q**2 + ((p - np.sin(2 * q) - q**2 / 2) / 0.3) ** 2) / 2 - np.log(0.6 * np.pi)


def log_density(w: Any, x: Any) -> Any:
    z = w["net"].inverse(x, 1) / np.exp(w["log_scale"])
    return -z @ z / 2 - np.sum(w["log_scale"]) - np.log(2 * np.pi)


w = sn.train(
    {"net": sn.model("g", d=1, depth=4, width=16, spread=1), "log_scale": np.zeros(2)},
    loss=lambda w, x: -log_density(w, x),
    data=draw(4000),
    validation=draw(1000),
    lr=0.01,
    epochs=3000,
    patience=500,
)
fresh = draw(20_000)
divergence = np.mean(true_log_density(fresh) - sn.vmap(log_density, (None, 0))(w, fresh))
print(f"Kullback–Leibler divergence from the true density: {divergence:.2g}")
assert abs(divergence) < 0.05

drawn = w["net"](np.exp(w["log_scale"]) * random.normal(size=(4000, 2)), 1)
_, panels = plt.subplots(1, 2, figsize=(8, 3), sharex=True, sharey=True, layout="constrained")
for axes, x, title in zip(panels, (fresh[:4000], drawn), ("true", "the flow's"), strict=True):
    axes.plot(x[:, 1], x[:, 0], ".", ms=1.5)
    axes.set(title=f"{title} samples", xlabel="q", xlim=(-3.5, 3.5), ylim=(-2, 6))
panels[0].set(ylabel="p")
plt.savefig("normalizing_flow.png", dpi=80)
