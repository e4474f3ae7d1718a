"""The networks and their losses in JAX, in each of the forms that can be the fastest."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp

from cases import Case

Array = Any
Weights = list[dict[str, Array]]


@dataclass(frozen=True)
class Form:
    """How a network is written down. All forms compute the same function."""

    columns: bool = False  # A state per column, so that vectors run across samples.
    unrolled: bool = False  # Products with d columns as sums of terms, which XLA can fuse.
    merged: bool = False  # A fixed-step linear module as one 2d x 2d matrix.
    tanh: bool = False  # The sigmoid as (1 + tanh(x / 2)) / 2.


class Network:
    """The structure of a case's network. States are in the layout of `form`."""

    def __init__(self, case: Case, form: Form) -> None:
        self.case, self.form = case, form
        self.axis = 0 if form.columns else 1

    def arrange(self, rows: Array) -> Array:
        return rows.T if self.form.columns else rows

    def split(self, x: Array) -> tuple[Array, Array]:
        p, q = jnp.split(x, 2, self.axis)
        return p, q

    def spread(self, vector: Array) -> Array:
        return jnp.expand_dims(vector, 1 - self.axis)

    def times(self, matrix: Array, x: Array) -> Array:
        """The matrix applied to each sample."""
        if self.form.unrolled and matrix.shape[1] <= 2 * self.case.d:
            entries = jnp.split(x, matrix.shape[1], self.axis)
            return sum(self.spread(matrix[:, j]) * entry for j, entry in enumerate(entries))
        if self.form.unrolled and matrix.shape[0] <= 2:
            return jnp.stack([(self.spread(row) * x).sum(self.axis) for row in matrix], self.axis)
        return matrix @ x if self.form.columns else x @ matrix.T

    def activate(self, x: Array) -> Array:
        if self.case.activation == "tanh":
            return jnp.tanh(x)
        return 0.5 + 0.5 * jnp.tanh(0.5 * x) if self.form.tanh else jax.nn.sigmoid(x)

    def prepare(self, weights: Weights) -> Weights:
        """Adds what depends on the weights alone."""
        prepared = [dict(w) for w in weights]
        for module, w in zip(self.case.modules, prepared, strict=True):
            if module["type"] != "linear":
                continue
            w["S"] = w["A"] + w["A"].swapaxes(1, 2)
            if self.form.merged:
                p, q = jnp.split(jnp.eye(2 * self.case.d), 2)
                for i, s in enumerate(w["S"]):
                    up = (i % 2 == 0) == (module["first_side"] == "up")
                    p, q = (p + s @ q, q) if up else (p, q + s @ p)
                w["M"] = jnp.concatenate([p, q])
        return prepared

    def step(self, prepared: Weights, p: Array, q: Array, h: Array) -> tuple[Array, Array]:
        """One step of an LA- or G-SympNet. `h` is None for a fixed step."""

        def scaled(change: Array) -> Array:
            return change if h is None else h * change

        for module, w in zip(self.case.modules, prepared, strict=True):
            if module["type"] == "linear":
                if self.form.merged:
                    p, q = self.split(self.times(w["M"], jnp.concatenate([p, q], self.axis)))
                else:
                    for i, s in enumerate(w["S"]):
                        if (i % 2 == 0) == (module["first_side"] == "up"):
                            p = p + scaled(self.times(s, q))
                        else:
                            q = q + scaled(self.times(s, p))
                bias_p, bias_q = self.split(self.spread(w["b"]))
                p, q = p + scaled(bias_p), q + scaled(bias_q)
            elif module["side"] == "up":
                p = p + scaled(self.shear(w, q))
            else:
                q = q + scaled(self.shear(w, p))
        return p, q

    def shear(self, w: dict[str, Array], x: Array) -> Array:
        if "K" not in w:
            return self.spread(w["a"]) * self.activate(x)
        hidden = self.activate(self.times(w["K"], x) + self.spread(w["b"]))
        return self.times(w["K"].T * w["a"], hidden)

    def energy(self, weights: Weights, x: Array) -> Array:
        for w in weights[:-1]:
            x = self.activate(self.times(w["W"], x) + self.spread(w["b"]))
        return (self.times(weights[-1]["W"], x) + weights[-1]["b"]).sum()

    def loss(self, prepared: Weights, x: Array, y: Array, h: Array) -> Array:
        """The mean squared error of a step, or for S-HNN of the midpoint rule."""
        if self.case.model == "hnn":
            by_p, by_q = self.split(jax.grad(self.energy, 1)(prepared, (x + y) / 2))
            p, q = -by_q, by_p
            target = y - x if h is None else (y - x) / h
        else:
            p, q = self.step(prepared, *self.split(x), h)
            target = y
        target_p, target_q = self.split(target)
        return ((p - target_p) ** 2 + (q - target_q) ** 2).mean() / 2
