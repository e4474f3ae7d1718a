"""Times the gallery's SympFlow against the same training in JAX, from the same first weights."""

import runpy
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp

EPOCHS, RATE = 20_000, 0.005
jax.config.update("jax_enable_x64", True)
gallery = runpy.run_path(str(Path(__file__).resolve().parents[1] / "gallery/sympflow.py"))


def flow(layers: Any, x: Any, h: Any) -> Any:
    p, q = x[:1], x[1:]
    for i, layer in enumerate(layers):

        def potential(y: Any, m: Any = layer) -> Any:
            inner = m["K"] @ y + m["b"]
            return m["a"] @ (jnp.tanh(inner + m["w"] * h) - jnp.tanh(inner))

        p, q = (p - jax.grad(potential)(q), q) if i % 2 == 0 else (p, q + jax.grad(potential)(p))
    return jnp.concatenate([p, q])


def loss(layers: Any, starts: Any, times: Any) -> Any:
    def residual(x: Any, t: Any) -> Any:
        state, velocity = jax.jvp(lambda t: flow(layers, x, t), (t,), (1.0,))
        slope = jax.grad(lambda x: x[0] ** 2 / 2 - jnp.cos(x[1]))(state)
        return velocity - jnp.array([-slope[1], slope[0]])

    return jnp.mean(jax.vmap(residual)(starts, times) ** 2)


def adam(layers: Any, starts: Any, times: Any) -> Any:
    """The loss before each step. The whole loop is one compiled program."""

    def step(carry: Any, n: Any) -> Any:
        w, m, v = carry
        value, g = jax.value_and_grad(loss)(w, starts, times)
        m = jax.tree.map(lambda m, g: 0.9 * m + 0.1 * g, m, g)
        v = jax.tree.map(lambda v, g: 0.999 * v + 0.001 * g * g, v, g)

        def moved(w: Any, m: Any, v: Any) -> Any:
            return w - RATE * m / (1 - 0.9**n) / (jnp.sqrt(v / (1 - 0.999**n)) + 1e-8)

        return (jax.tree.map(moved, w, m, v), m, v), value

    zeros = jax.tree.map(jnp.zeros_like, layers)
    return jax.lax.scan(step, (layers, zeros, zeros), jnp.arange(1.0, EPOCHS + 1))[1]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = jax.block_until_ready(work())
    return time.perf_counter() - start, result


if __name__ == "__main__":
    first = gallery["untrained"]().parameters
    arguments = [{k: first[f"{i}.{k}"] for k in "Kwba"} for i in range(6)], *gallery["samples"]()
    their_compile, compiled = timed(lambda: jax.jit(adam).lower(*arguments).compile())
    their_steps, losses = timed(lambda: compiled(*arguments))
    our_compile, _ = timed(lambda: gallery["trained"](1))
    ours, net = timed(lambda: gallery["trained"](EPOCHS))
    print("         compile  steps  together  loss at 100  least loss")
    for name, compiling, steps, history in [
        ("JAX", their_compile, their_steps, losses),
        ("sympnet", our_compile, ours - our_compile, net.history["loss"]),
    ]:
        seconds = f"{compiling:7.2f} {steps:6.2f} {compiling + steps:9.2f}"
        print(f"{name:8} {seconds} {history[100]:12.6e} {history.min():11.2e}")
