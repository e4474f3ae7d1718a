"""An implicit module: the midpoint rule for a learned H, which need not be separable."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import sympnet as sn


class Midpoint(sn.Module):
    def forward(self, p: Any, q: Any, h: Any) -> Any:
        K = self.parameter("K", (self.width, 2 * self.d), deviation=0.7)
        b, a = self.parameter("b", self.width, deviation=0.7), self.parameter("a", self.width)

        def field(x: Any) -> Any:
            by_p, by_q = np.split(sn.grad(lambda x: a @ np.tanh(K @ x + b))(x), 2)
            return np.concatenate([-by_q, by_p])

        x = np.concatenate([p, q])
        return np.split(sn.solve_implicit(lambda y: y - x - h * field((x + y) / 2), x), 2)

    def inverse(self, p: Any, q: Any, h: Any) -> Any:
        return self.forward(p, q, -h)


def orbit(x0: Any, steps: int) -> Any:
    """Of H = (p² + 1)(q² + 1)/2."""

    def field(_: float, x: Any) -> Any:
        return [-(x[0] ** 2 + 1) * x[1], x[0] * (x[1] ** 2 + 1)]

    t = 0.2 * np.arange(steps + 1)
    return solve_ivp(field, (0, t[-1]), x0, t_eval=t, rtol=1e-11, atol=1e-12).y.T


sn.testing.assert_symplectic(Midpoint, d=2, width=4, step=0.1)
runs = [orbit(x0, 5) for x0 in np.random.default_rng(0).uniform(-1, 1, (60, 2))]
model = sn.fit(runs, step=0.2, model=Midpoint, depth=1, width=24, optimizer="lm", epochs=150)

_, axes = plt.subplots(figsize=(5, 4), layout="constrained")
errors = []
for q0 in (0.3, 0.6, 0.9):
    truth, ours = orbit([0, q0], 200), model.predict([0, q0], 200)
    errors.append(abs(ours - truth).max())
    lines = axes.plot(*truth.T[::-1], "o", color="0.8") + axes.plot(*ours.T[::-1], "C0.", ms=3)
print(f"largest error over 200 steps: {max(errors):.2g}")
assert max(errors) < 0.01
axes.set(xlabel="q", ylabel="p", aspect="equal", ylim=(-1.05, 1.3))
axes.legend(lines, ["SciPy", "implicit module"], ncols=2, loc="upper center")
plt.savefig("implicit.png", dpi=80)
