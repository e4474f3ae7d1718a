"""Derivatives, batches and compilation, against closed forms."""

import collections
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet as sn
from sympnet import _compiled

X = np.array([0.3, -0.8, 1.1])


def cubes(x):
    return np.sum(x**3) + x[0] * x[1]


def test_first_and_second_derivatives():
    assert_allclose(sn.grad(cubes)(X), 3 * X**2 + [X[1], X[0], 0])
    assert_allclose(sn.hessian(cubes)(X), np.diag(6 * X) + [[0, 1, 0], [1, 0, 0], [0, 0, 0]])
    assert_allclose(sn.jacobian(lambda x: np.outer(x, x))(X)[0, 1], [X[1], X[0], 0])
    assert_allclose(sn.jacobian(lambda x: (x[0] * x[1], x[1]))([2, 3]), [[3, 2], [0, 1]])
    assert sn.value_and_grad(lambda x: x**2)(3) == (9, 6)
    assert sn.grad(lambda x: 1.0)(2.0) == 0


def test_they_nest_to_any_order():
    f = np.sin
    for order in range(1, 7):
        f = sn.grad(f)
        assert_allclose(f(0.4), math.sin(0.4 + order * math.pi / 2))


def test_an_inner_derivative_keeps_its_variable_apart():
    # d/dx [x · d/dy (x + y)] is 1, also where y is x.
    assert sn.grad(lambda x: x * sn.grad(lambda y: x + y)(x))(5.0) == 1


def test_a_changed_closure_is_seen_and_compiles_nothing():
    scale, weights = 2.0, np.ones(3)
    gradient = sn.grad(lambda x: scale * weights @ x**2)
    assert_allclose(gradient(X), 4 * X)
    compiled = _compiled._function.cache_info().misses
    scale, weights[1] = 3.0, 0
    assert_allclose(gradient(X + 1), 6 * weights * (X + 1))
    assert _compiled._function.cache_info().misses == compiled


def test_an_array_that_changes_during_a_call_counts_as_it_was():
    def f(x):
        row, total = np.zeros(3), 0
        for i in range(3):
            row[i] = 1
            total = total + row @ x
        return total

    assert_array_equal(sn.grad(f)(X), [3, 2, 1])


def test_compile_records_once_for_each_shape():
    calls, scale = [], 2

    @sn.compile
    def f(x, shift=0.0):
        calls.append(x.shape)
        return {"y": scale * x + shift}

    assert_allclose(f(X, shift=1)["y"], 2 * X + 1)
    scale = 5
    assert_allclose(f(-X, shift=2)["y"], 2 - 2 * X)
    assert_allclose(f(X[:2], shift=0)["y"], 5 * X[:2])
    assert calls == [(3,), (2,)]


def test_trees_and_several_arguments():
    Pair = collections.namedtuple("Pair", "a b")

    def f(w, x, power):
        return w["pair"].a * np.sum(w["v"] * x**power) + w["pair"].b, "note"

    w = {"pair": Pair(2.0, 1.0), "v": [1, 2, 3]}
    (by_w, by_x), note = sn.grad(f, (0, 1), has_aux=True)(w, X, power=2)
    assert_allclose(by_w["pair"], [w["v"] @ X**2, 1])
    assert_allclose(by_w["v"], 2 * X**2)
    assert_allclose(by_x, 4 * X * w["v"])
    assert note == "note"
    assert sn.hessian(lambda a, b: a * b**2, (0, 1))(2.0, 3.0) == ((0, 6), (6, 4))


def test_products_with_the_jacobian():
    def f(x, a):
        return a * np.sin(x[:2]) * x[2]

    matrix, v = sn.jacobian(f)(X, 2.0), np.array([1.0, 2, 3])
    value, tangent = sn.jvp(f, (X, 2.0), (v, 1.0))
    assert_allclose(tangent, matrix @ v + value / 2)
    value, pull_back = sn.vjp(f, X, 2.0)
    by_x, by_a = pull_back(v[:2])
    assert_allclose([*by_x, by_a], [*(v[:2] @ matrix), v[:2] @ value / 2])


def test_stop_gradient():
    assert sn.grad(lambda x: x * sn.stop_gradient(x**2))(3.0) == 9
    assert sn.stop_gradient(X) is X


@pytest.mark.parametrize("method", ["newton", "substitution"])
def test_an_implicit_solution_has_derivatives(method):
    def anomaly(mean):
        return sn.solve_implicit(lambda E: E - 0.3 * np.sin(E) - mean, mean, method)

    E = anomaly(1.0)
    slope = 1 / (1 - 0.3 * math.cos(E))
    assert_allclose(E - 0.3 * math.sin(E), 1)
    assert_allclose(sn.grad(anomaly)(1.0), slope)
    assert_allclose(sn.hessian(anomaly)(1.0), -0.3 * math.sin(E) * slope**3)


def test_vmap_outside_and_inside_a_recording():
    rows = np.random.default_rng(0).normal(size=(2500, 3))
    assert_allclose(sn.vmap(sn.grad(cubes))(rows)[:, 2], 3 * rows[:, 2] ** 2)
    dots, fixed = sn.vmap(lambda w, x: (w @ x, 1.0), (None, 1))(X, rows.T)
    assert_allclose([dots, fixed], [rows @ X, np.ones(len(rows))], atol=1e-14)
    total = sn.grad(lambda w: sn.vmap(lambda x: w @ x)(rows[:5]).sum())(X)
    assert_allclose(total, rows[:5].sum(0))
    assert_allclose(sn.vmap(sn.vmap(cubes))(rows[:6].reshape(2, 3, 3))[1, 2], cubes(rows[5]))


def test_threads_share_a_derivative():
    with ThreadPoolExecutor(4) as pool:
        slopes = list(pool.map(sn.grad(lambda x: x**2), np.arange(200.0)))
    assert_array_equal(slopes, 2 * np.arange(200))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: sn.grad(X), TypeError, "takes a function"),
        (lambda: sn.grad(np.sin)(X), ValueError, r"one number, not shape \(3,\)"),
        (lambda: sn.grad(cubes)(), TypeError, "0 positional"),
        (lambda: sn.grad(cubes)("text"), ValueError, "must hold an array"),
        (lambda: sn.grad(cubes)(X * 1j), ValueError, "complex"),
        (lambda: sn.grad(cubes, has_aux=True)(X), ValueError, "a pair"),
        (lambda: sn.jacobian(lambda x: None)(X), ValueError, "must hold an array"),
        (lambda: sn.jvp(cubes, (X,), (X[:2],)), ValueError, "must have the shapes"),
        (lambda: sn.vmap(np.add)(X, X[:2]), ValueError, "one number of rows"),
        (lambda: sn.vmap(np.add)(X, 1.0), ValueError, "in_axes"),
        (lambda: sn.solve_implicit(lambda y: y**2 + 1, 0.3), ValueError, "no solution"),
        (lambda: sn.solve_implicit(np.sum, X), ValueError, "shape"),
    ],
)
def test_a_wrong_use_is_an_exception(call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert sn.grad(np.square)(1.0) == 2
