"""The layer for JAX, against check_grads."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sympnet as sn

jax = pytest.importorskip("jax")
jax.config.update("jax_enable_x64", True)

from jax.test_util import check_grads  # noqa: E402

from sympnet.jax import Layer  # noqa: E402

X = np.random.default_rng(0).normal(size=(2, 3, 4))


@pytest.fixture(scope="module")
def net():
    net, random = sn.model("g", d=2, depth=2, width=3), np.random.default_rng(1)
    return net.with_parameters({k: random.normal(size=w.shape) for k, w in net.parameters.items()})


def test_it_is_the_models_step(net):
    layer = Layer(net)
    assert_allclose(jax.jit(layer)(layer.weights, X, 0.3), net(X, 0.3))
    assert_allclose(layer.inverse(layer.weights, net(X, 0.3), 0.3), X)
    assert layer(layer.weights, X.astype("f4")).dtype == "f4"
    doubled = jax.tree.map(lambda w: 2 * w, layer.weights)
    assert_allclose(layer.to_model(doubled)(X), layer(doubled, X))


@pytest.mark.parametrize("x", [X[0, 0], X])
def test_its_derivatives_pass_check_grads(net, x):
    layer = Layer(net)
    check_grads(layer, (layer.weights, x, 0.3), order=2)


def test_transformations_nest(net):
    layer = Layer(net)
    w, steps = layer.weights, np.array([0.1, 0.2])
    assert_allclose(jax.jit(jax.vmap(jax.jacfwd(layer, 1), (None, 0)))(w, X[0]), net.jacobian(X[0]))
    assert_allclose(jax.vmap(layer, (None, 0, 0))(w, X, steps)[1], net(X[1], 0.2))

    def loss(w, x):
        return (layer(w, x) ** 2).sum()

    each = jax.jit(jax.vmap(jax.grad(loss), (None, 0)))(w, X)
    truth = sn.grad(lambda net: np.sum(net(X[1]) ** 2))(net)
    assert_allclose(each["0.K"][1], truth["0.K"])
    whole = jax.jit(jax.grad(lambda w: jax.vmap(loss, (None, 0))(w, X).sum()))(w)
    assert_allclose(whole["0.K"], each["0.K"].sum(0))
    rolled = jax.lax.scan(lambda x, _: (layer(w, x, 0.1), None), X[0, 0], length=5)[0]
    assert_allclose(rolled, net.predict(X[0, 0], 5, step=0.1)[-1])


def test_a_wrong_use_is_an_exception(net):
    layer = Layer(net)
    with pytest.raises(ValueError, match="a state has 4"):
        jax.jit(layer)(layer.weights, np.zeros(3))
    with pytest.raises(ValueError, match="names and shapes"):
        layer(X, X)
