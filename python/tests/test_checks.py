"""assert_symplectic and factorize."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import sympnet
from sympnet.testing import assert_symplectic

M = np.kron([[0, 1], [-1, 0]], np.eye(2))
S = np.random.default_rng(0).normal(size=(4, 4))
MATRIX = expm(M @ (S + S.T) / 2)


def kick(x, friction=0.0):
    p = (1 - friction) * x[0] - 0.9 * np.sin(x[1])
    return np.array([p, x[1] + p])


def unkick(x):
    return [x[0] + 0.9 * np.sin(x[1] - x[0]), x[1] - x[0]]


class Dense(sympnet.Shear):
    def shear(self, x):
        return self.parameter("a", self.d) * np.tanh(self.parameter("W", (self.d, self.d)) @ x)


class Ridge(sympnet.Potential):
    def potential(self, x):
        return np.sum(np.cos(self.parameter("K", (self.width, self.d)) @ x)) * self.settings["k"]


def test_what_is_symplectic_passes(model):
    assert_symplectic(model)
    assert_symplectic(Ridge, width=3, set={"k": 0.5})
    assert_symplectic("gradient", d=2, activation="tanh")
    assert_symplectic(kick, d=1, inverse=unkick)
    assert_symplectic(lambda x: kick(x.astype("f4")).astype("f4"), [[0.1, 0.2], [2, 3]])
    assert_symplectic(lambda batch: batch[:, :] @ MATRIX.T, d=2)
    assert_symplectic(model.jacobian, d=1)
    assert_symplectic(model.jacobian([[0, 1], [1, 0]]))
    assert_symplectic(MATRIX.astype("f4"))
    assert_symplectic([[0.6, -0.8], [0.8, 0.6]], structure=np.eye(2))


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (Dense, {}, r"module 0 \(Dense\) is not symplectic: entry \(q\d, q\d\)"),
        (lambda x: kick(x, 1e-4), {"d": 1}, r"entry \(p1, q1\) of JᵀMJ − M is -0.0001"),
        (lambda x: kick(x.astype("f4"), 0.01), {"d": 1}, "not symplectic"),
        (kick, {"d": 1, "inverse": kick}, "not undone"),
        (lambda x: x * np.nan, {"d": 1}, "not finite"),
        (lambda x: MATRIX * (1 + 1e-6), {"d": 2}, "not symplectic"),
        (np.diag([2, 0.5, 1, 1]), {}, "the matrix is not symplectic"),
        ([MATRIX, MATRIX * np.nan], {}, "matrix 1 is not symplectic"),
    ],
)
def test_what_is_not_fails(subject, options, message):
    with pytest.raises(AssertionError, match=message):
        assert_symplectic(subject, **options)


@pytest.mark.parametrize(
    ("subject", "options", "error"),
    [
        (kick, {}, ValueError),
        (kick, {"points": [1, 2, 3]}, ValueError),
        (kick, {"d": 2}, ValueError),
        (kick, {"d": 1, "samples": 0}, ValueError),
        (lambda x: None, {"d": 1}, ValueError),
        (lambda x: np.eye(3), {"d": 1}, ValueError),
        (lambda x: {}["key"], {"d": 1}, KeyError),
        (np.eye(3), {}, ValueError),
        (np.zeros((0, 2, 2)), {}, ValueError),
        ("nothing", {}, ValueError),
        (np.eye(2), {"tol": 1}, TypeError),
    ],
)
def test_misuse_is_no_failed_assertion(subject, options, error):
    with pytest.raises(error):
        assert_symplectic(subject, **options)


def test_a_net_of_pytorch_is_checked():
    torch = pytest.importorskip("torch")

    class Kick(torch.nn.Linear):
        def forward(self, batch):
            p, q = batch[:, :2], batch[:, 2:]
            return torch.cat([p + torch.tanh(super().forward(q)) @ self.weight, q], 1)

    net = Kick(2, 5)
    for subject in (net, net.forward, lambda x: torch.func.jacrev(net)(x)[0, :, 0]):
        assert_symplectic(subject, d=2)
    assert net.weight.dtype == torch.float32
    with pytest.raises(AssertionError):
        assert_symplectic(torch.nn.Linear(4, 4), d=2)


def test_a_module_that_is_not_symplectic_warns_in_training(quick):
    states = sympnet.simulate("double-pendulum", [0, 0, 0.3, 0.2], 0.5, 20)
    with pytest.warns(sympnet.SympnetWarning) as caught:
        sympnet.fit(states, model=Dense, **quick)
    assert sum("(Dense) is not symplectic" in str(w.message) for w in caught) == 1


@pytest.mark.parametrize("count", [5, 9])
def test_factors_multiply_to_the_matrix(count):
    factors = sympnet.factorize(np.asfortranarray(MATRIX), count).factors
    assert len(factors) <= count
    assert all(np.array_equal(factor.S, factor.S.T) for factor in factors)
    assert_allclose(np.linalg.multi_dot([f.matrix for f in factors[::-1]]), MATRIX, atol=1e-9)


@pytest.mark.parametrize("matrix", [2 * MATRIX, np.eye(3), [1, 2], 1, [[]], MATRIX * np.nan])
def test_only_a_symplectic_matrix_is_factorized(matrix):
    with pytest.raises(ValueError):
        sympnet.factorize(matrix)
