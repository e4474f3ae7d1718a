"""Modules and Hamiltonians that are written in Python."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import expit

import sympnet
from sympnet import _core
from sympnet._recording import Recording

pytestmark = pytest.mark.filterwarnings(
    "ignore:The fit is poor", "ignore:This call chooses", "ignore:width has no effect"
)


class Gradient(sympnet.Shear):
    calls = 0

    def shear(self, x):
        Gradient.calls += 1
        K = self.parameter("K", (self.width, self.d))
        a = self.parameter("a", self.width)
        b = self.parameter("b", self.width, deviation=0)
        return (a * self.activation(K @ x + b)) @ K


@pytest.mark.parametrize("options", [{}, {"angles": "q", "damping": True, "activation": "tanh"}])
def test_a_copy_of_a_built_in_module_trains_to_the_same_bits(swing, quick, options):
    ours, theirs = (sympnet.fit(swing, model=m, **quick, **options) for m in (Gradient, "g"))
    assert_array_equal(ours.predict([0, 1], 5), theirs.predict([0, 1], 5))


def test_python_is_not_called_in_training_or_prediction(swing):
    counts = []
    for depth, epochs in [(2, 1), (8, 500)]:
        Gradient.calls = 0
        model = sympnet.fit(swing, model="Gradient", depth=depth, epochs=epochs)
        model.predict(swing, 5)
        counts.append(Gradient.calls)
    assert counts[0] == counts[1] > 0


def test_a_potential_learns_its_constant():
    class Leapfrog(sympnet.Potential):
        def potential(self, x):
            return self.parameter("k") * (np.cos(x[0]) if self.side == "up" else x @ x / 2)

    states = [(0.3, 0.5)]
    for _ in range(30):
        p = states[-1][0] - 0.7 * math.sin(states[-1][1])
        states.append((p, states[-1][1] + 0.4 * p))
    model = sympnet.fit(states, model=Leapfrog, depth=2, rescale=False, optimizer="lm")
    assert_allclose(list(model.parameters.values()), [0.7, 0.4], rtol=1e-10)


def test_the_search_and_a_sweep_take_a_module(swing):
    model = sympnet.fit(swing, model=Gradient, effort=0.02)
    assert model.report["one_step_error"] < 1e-3
    table = sympnet.sweep(swing, model=[Gradient, "g"], depth=2, width=3, seeds=1, epochs=20)
    assert [row["model"] for row in table] == ["Gradient", "g"]
    assert table[0]["test_mse"] == table[1]["test_mse"]


def power_module(n):
    class Power(sympnet.Potential):
        def potential(self, x):
            return self.parameter("a", self.d) @ x**n

    return Power


def test_a_model_keeps_its_formula_when_the_class_is_defined_again(swing, quick):
    square = sympnet.fit(swing, model=power_module(2), **quick)
    before, pickled = square.predict([0, 1]), pickle.dumps(square)
    cube = sympnet.fit(swing, model=power_module(3), **quick)
    assert not np.array_equal(cube.predict([0, 1]), before)
    assert_array_equal(square.predict([0, 1]), before)
    assert_array_equal(pickle.loads(pickled).predict([0, 1]), before)
    with pytest.raises(ValueError, match="two classes named Power"):
        sympnet.fit(swing, model=[power_module(2), power_module(3)])


def changed_through_an_alias(x):
    v = x**2
    alias = v
    alias -= 0.5
    alias *= x
    return v


def changed_in_a_copy(x):
    v = x**2
    entry, picked = v[0], v[[2, 1, 0]]
    entry += 1
    picked *= 3
    return v * entry + picked


def changed_through_a_view(x):
    v = x**2
    view = v[:1]
    view -= 0.5
    return v.sum()


A = np.array([[0.3, -1.2, 0.5], [0.9, 0.1, -0.4]])
FORMULAS = [
    lambda x: (2 - x) * x / (3 + x**2) + 1 / x - 2**x + x**x + abs(-x) ** 1.5 + x**-2,
    lambda x: np.sin(x) + np.cos(x) * np.tan(x) + np.arcsin(x) * np.arccos(x) + np.arctan(x),
    lambda x: np.sinh(x) * np.cosh(x) + np.tanh(x) + np.exp(x) * np.expm1(x) + np.log1p(x),
    lambda x: np.log(x) * np.sqrt(x) + np.square(x) + np.arctan2(x, x[::-1]) + np.hypot(x, 2),
    lambda x: sympnet.sigmoid(x) * sympnet.softplus(x) + expit(2 * x),
    lambda x: np.where((x > 0.3) & (x <= 0.6), x**3, -x) + np.sign(x - 0.3) * x * np.floor(9 * x),
    lambda x: np.maximum(x, 0.4) * np.minimum(0.6, x) + np.clip(x, 0.3, 0.6) * (x != 7),
    lambda x: (A @ x) @ A + (x @ A.T).dot(A) * np.dot(x, x) + np.float64(2) * x,
    lambda x: np.outer(x, x**2).T[1:, ::2] * np.cross(x, A)[:, :2],
    lambda x: np.linalg.norm(A * x, axis=1, keepdims=True) * np.linalg.norm(x),
    lambda x: (A * x).sum(0) * np.mean(A * x, axis=-1)[:, None] + np.prod(x) + (A * x).max(axis=0),
    lambda x: np.min(A * x) * np.diff(np.roll(x**2, 1)) + np.flip(x)[[0, -1]],
    lambda x: np.concatenate([x, [1.0], x[-2:]]).reshape(2, -1)[..., 1] ** 2,
    lambda x: np.stack([x, x**2], axis=1) * (x[:, None] - x[None, :])[np.triu_indices(3, 1)][1],
    lambda x: np.sin(np.array([x[0] * x[1], x[-1]])) * sum(entry**2 for entry in x),
    lambda x: np.broadcast_to(x, (2, 3)) ** 3 + np.tile(x, 2).reshape(2, 3) * len(x),
    lambda x: x * ((x > 0) + (x > 0.4)) + x**2 * (1 * (x > 0) + (x > 0.4)) + x * (x > 0).sum(),
    lambda x: (
        x * (~(x > 0.3) | (x > 0.6)) + x**2 * ((x > 0.3) ^ (x > 0.6)) + x * ((x > 0) @ (x > 0))
    ),
    changed_through_an_alias,
    changed_in_a_copy,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_an_op_means_what_it_does_in_numpy(formula):
    def energy(q):
        value = formula(q)
        return np.sum(value * np.cos(np.arange(np.size(value))).reshape(np.shape(value)))

    q = np.array([0.25, 0.5, 0.7])
    force = sympnet.simulate(lambda p, q: -energy(q), [0, 0, 0, *q], 1, 1, substeps=1)[1, :3]
    expected = [(energy(q + h) - energy(q - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert_allclose(force, expected, rtol=1e-7, atol=1e-8)


def test_a_squared_length_is_smooth_at_the_origin():
    x = sympnet.simulate(
        lambda p, q: (np.hypot(*p) ** 2 + np.hypot(*q) ** 2) / 2, [1, 0, 0, 0], 1, 1
    )
    assert_allclose(x[1], [math.cos(1), 0, math.sin(1), 0], atol=1e-9)


def test_a_hamiltonian_that_is_not_separable_follows_scipy():
    x = sympnet.simulate(lambda p, q: (p @ p + 1) * (q @ q + 1) / 2, [[0.3, 0.5]], 0.5, 10)
    field = lambda t, y: [-(y[0] ** 2 + 1) * y[1], y[0] * (y[1] ** 2 + 1)]  # noqa: E731
    truth = solve_ivp(
        field, (0, 5), [0.3, 0.5], "DOP853", np.arange(11) / 2, rtol=1e-12, atol=1e-13
    )
    assert_allclose(x[0], truth.y.T, atol=1e-9)


@pytest.mark.parametrize(
    ("hamiltonian", "separable"),
    [
        (lambda p, q: p @ p / 2 - np.cos(q[0]), True),
        (lambda p, q: -0.5 * np.sum(p**2 + q**2) / 3, True),
        (lambda p, q: p @ q, False),
        (lambda p, q: np.sum(p + q) ** 2, False),
        (lambda p, q: 1 / np.sum(p + q), False),
        (lambda p, q: np.sum(p + q) * q[0] + p[0], False),
    ],
)
def test_a_separable_hamiltonian_is_recognised(hamiltonian, separable):
    with Recording() as recording:
        recording.result(hamiltonian(recording.argument([2]), recording.argument([2])), (), "H")
    assert _core.is_separable(recording.steps) == separable


kept = []


@pytest.mark.parametrize(
    ("body", "error", "message"),
    [
        (lambda m, x: 1 / 0, ZeroDivisionError, "division"),
        (lambda m, x: exit(3), SystemExit, "3"),
        (lambda m, x: m.potential(x), RecursionError, "recursion"),
        (lambda m, x: m.settings["k"], KeyError, "k"),
        (lambda m, x: x[5], IndexError, "out of bounds"),
        (lambda m, x: None, ValueError, "must return one number, not None"),
        (lambda m, x: x * np.ones(4), ValueError, r"must return one number, not shape \(4,\)"),
        (lambda m, x: "text", ValueError, "real numbers"),
        (lambda m, x: np.ones((2, 5)) @ x, ValueError, "matmul"),
        (lambda m, x: math.sin(x[0]), ValueError, "NumPy's functions"),
        (lambda m, x: x if x[0] > 0 else -x, ValueError, "numpy.where"),
        (lambda m, x: np.fft.fft(x), ValueError, "no op 'fft'"),
        (lambda m, x: np.cbrt(x), ValueError, "no op 'cbrt'"),
        (lambda m, x: np.broadcast_to(x, (10**9, 10**9)), ValueError, "too large"),
        (lambda m, x: m.parameter("a", (10**10, 10**10)), ValueError, "more than"),
        (lambda m, x: m.parameter("a", 0), ValueError, "at least 1"),
        (lambda m, x: m.parameter("a") + m.parameter("a", 2), ValueError, "declared twice"),
        (lambda m, x: changed_through_a_view(x), ValueError, "changed in place"),
        (lambda m, x: (x > 0) - (x > 1), TypeError, "no sign"),
        (lambda m, x: x & 1, TypeError, "comparisons"),
        (lambda m, x: kept.append(x) or kept[0] @ x, ValueError, "do not keep one"),
    ],
)
def test_a_fault_in_a_module_is_an_exception(body, error, message, swing, quick):
    with pytest.raises(error, match=message):
        sympnet.fit(swing, model=type("Faulty", (sympnet.Potential,), {"potential": body}), **quick)


def test_a_forward_that_nothing_calls_is_refused(swing, quick):
    members = {"forward": lambda m, x: m.parameter("a", m.d) * x}
    with pytest.raises(ValueError, match="forward, which is never called"):
        sympnet.fit(swing, model=type("Idle", (Gradient,), members), **quick)
    members["shear"] = lambda m, x: m.forward(x)
    assert sympnet.fit(swing, model=type("Used", (sympnet.Shear,), members), **quick).d == 1


def test_what_is_no_module_is_refused(swing):
    for model in (Gradient(), sympnet.Shear, int, np.sin, type("Empty", (sympnet.Shear,), {})):
        with pytest.raises(ValueError):
            sympnet.fit(swing, model=model)


def test_a_class_shadows_a_built_in_type(model, script):
    model.save("ours.json")
    script(f"""
        import numpy as np, sympnet
        class gradient(sympnet.Shear):
            def shear(self, x):
                return self.parameter("slope", self.d) * np.sin(x)
        states = sympnet.simulate("pendulum", [0, 1], 0.25, 20)
        assert "0.slope" in sympnet.fit(states, model="gradient", depth=2, epochs=1).parameters
        ours = sympnet.load("ours.json")
        assert ours.predict([0, 1]).tolist() == {model.predict([0, 1]).tolist()}
    """)
