"""The ops of the tape against NumPy's own results, and their slopes against differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sympnet as sn

RANDOM = np.random.default_rng(0)
A, B, T = RANDOM.normal(size=(3, 3)), RANDOM.normal(size=(2, 3)), RANDOM.normal(size=(4, 3, 2))
X = np.array([0.25, -0.55, 0.7])
EDGES = np.array([[0, 1], [1, 2], [2, 0], [2, 1], [0, 1]])


def matrix(x):
    return A + np.outer(x, x**2)


def positive(x):
    return matrix(x) @ matrix(x).T + np.eye(3)


def assigned(x):
    y = np.zeros_like(x, shape=(2, 3))
    y[0] = x
    y[1, ::2] = x[1] ** 2
    y[:, 1:] *= x[0]
    y[0, 0] += 3
    y[[1, 0], [1, 1]] -= x[:2]
    return y


def added_at(x):
    y = np.ones(3, like=x)
    np.add.at(y, EDGES[:, 0], x[EDGES[:, 1]] ** 2)
    np.subtract.at(y, [1, 1], x[0])
    return y


FORMULAS = [
    lambda x: x % 0.3 + 2 % (x + 3) + x * (x // 0.2) + x * np.ceil(3 * x) + np.mod(x, -0.4),
    lambda x: np.logaddexp(x, x[::-1]) * np.logaddexp(0, 30 * x),
    lambda x: np.linalg.solve(matrix(x), x) + np.linalg.solve(A, np.outer(x, x)),
    lambda x: np.linalg.solve(np.stack([matrix(x), A]), T[0] * x[0]),
    lambda x: np.linalg.solve(np.array([[0, 1], [x[0], x[1]]]) * x[2], x[:2]),
    lambda x: np.linalg.inv(np.stack([matrix(x), positive(x)])) * np.linalg.det(matrix(x)),
    lambda x: np.stack([*np.linalg.slogdet(matrix(x)), *np.linalg.slogdet(-1e-120 * matrix(x))]),
    lambda x: np.linalg.cholesky(positive(x)),
    lambda x: np.einsum("ij,j->i", matrix(x), x) + np.einsum("ii", matrix(x)),
    lambda x: np.einsum("bij,i,...j->b...", T * x[0], x, B[:, :2] * x[1]),
    lambda x: np.einsum("i,j,k", x, x, x**2) + np.einsum("ii->i", matrix(x)),
    lambda x: (T * x[0]) @ (B * x) + (x @ T)[:, :1, None] + ((B * x)[None, None] @ T).sum(),
    lambda x: np.tensordot(T, B * x, ([1, 2], [1, 0])) + np.dot(x, T)[:, 0],
    lambda x: np.kron(B * x, x) + np.tensordot(x, x, 1),
    lambda x: np.cumsum(matrix(x), axis=1) + np.cumsum(x) * (B * x).cumsum()[-2],
    lambda x: np.pad(x, (1, 2)) + np.pad(x, (2, 1), "wrap") + np.pad(x, (0, 3), constant_values=2),
    lambda x: np.pad(B * x, ((1, 0), (2, 2)), mode="reflect"),
    lambda x: np.diag(x) + np.diag(x[:2], -1) + np.diag(matrix(x)) * np.trace(matrix(x), 1),
    lambda x: np.tril(matrix(x), -1) + 2 * np.triu(matrix(x)) + np.tril(T * x[0]).sum(),
    lambda x: np.block([[np.zeros((3, 3)), matrix(x)], [-matrix(x).T, np.diag(x)]]),
    lambda x: np.hstack([x, 1.0, x[0]]) + np.append(x, x[:2]),
    lambda x: np.vstack([x, B * x]) + np.column_stack([x, B.T]),
    lambda x: np.split(np.tile(x, 2) ** 2, [2, 4])[1] * np.delete(x, 1),
    lambda x: (T * x[:2]).transpose(2, 0, 1).flatten() * np.linalg.norm(x, 1),
    lambda x: np.var(B * x, axis=1, ddof=1) + np.std(x) + np.linalg.norm(x, np.inf),
    lambda x: np.bincount(EDGES[:, 0], weights=x[EDGES[:, 1]] ** 2, minlength=4),
    lambda x: sn.scatter_add((A * x)[EDGES[:, 1]], EDGES[:, 0] - 1, 5),
    lambda x: np.full_like(x, x[0]) * np.ones_like(x) * np.logical_and(x > 0, x < 0.5),
    assigned,
    added_at,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_an_op_has_numpys_value_and_its_slope(formula):
    assert_allclose(sn.compile(formula)(X), formula(X), rtol=1e-12, atol=1e-13)
    differences = [(formula(X + h) - formula(X - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert_allclose(sn.jacobian(formula)(X), np.stack(differences, -1), rtol=1e-6, atol=1e-6)


def test_at_gives_changed_copies():
    def changed(x):
        return x.at[[0, 0]].add(x[1:]), x.at[1:].set(7), x

    added, replaced, same = sn.compile(changed)(X)
    assert_allclose(added, [X.sum(), *X[1:]])
    assert_allclose(replaced, [X[0], 7, 7])
    assert_allclose(same, X)


def into_an_array(x):
    y = np.zeros(3)
    np.add.at(y, [0], x[0])


def through_a_view(x):
    y = np.outer(x, x)
    y[0][1] = 3
    return y


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        (into_an_array, ValueError, "like=x"),
        (through_a_view, ValueError, "changed in place"),
        (lambda x: x[x > 0], ValueError, "cannot be an index"),
        (lambda x: x.at[x].set(0), ValueError, "cannot be an index"),
        (lambda x: x.at[:2].set(x), ValueError, "broadcast"),
        (lambda x: np.linalg.inv(B * x), np.linalg.LinAlgError, "square"),
        (lambda x: np.linalg.inv(np.eye(200) * x[0]), ValueError, "128"),
        (lambda x: np.linalg.solve(A, x[:2]), ValueError, "solve"),
        (lambda x: np.einsum("ij,j", B, x[:2]), ValueError, "one name"),
        (lambda x: np.einsum("i->ii", x), ValueError, "once"),
        (lambda x: np.pad(x, 1, "mean"), ValueError, "no padding"),
        (lambda x: np.linalg.eigh(matrix(x)), ValueError, "no op 'eigh'"),
        (lambda x: sn.scatter_add(x, [0, 1, 5], 3), IndexError, "out of bounds"),
        (lambda x: sn.scatter_add(x, [0, 1, 2], 10**12), ValueError, "too large"),
    ],
)
def test_a_wrong_use_is_an_exception(formula, error, message):
    with pytest.raises(error, match=message):
        sn.jacobian(formula)(X)
