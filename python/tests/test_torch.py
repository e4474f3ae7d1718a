"""The layer for PyTorch, against gradcheck."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sympnet as sn

torch = pytest.importorskip("torch")

from sympnet.torch import Layer  # noqa: E402

X = np.random.default_rng(0).normal(size=(2, 3, 4))


@pytest.fixture(scope="module")
def net():
    net, random = sn.model("g", d=2, depth=2, width=3), np.random.default_rng(1)
    return net.with_parameters({k: random.normal(size=w.shape) for k, w in net.parameters.items()})


def test_it_is_the_models_step(net):
    layer = copy.deepcopy(Layer(net))
    assert_allclose(layer(torch.tensor(X), 0.3).detach(), net(X, 0.3))
    assert_allclose(layer.inverse(net(X, 0.3), 0.3).detach(), X)
    assert layer(torch.zeros(4)).dtype == torch.float32
    sn.testing.assert_symplectic(layer, d=2)
    with pytest.raises(ValueError, match="a state has 4"):
        layer(torch.zeros(3))


@pytest.mark.parametrize(("x", "h"), [(X[0, 0], 0.3), (X, 0.3), (X[0], [0.1, 0.2, 0.3])])
def test_its_derivatives_pass_gradcheck(net, x, h):
    layer = Layer(net)

    def step(weights, x, h):
        return torch.func.functional_call(layer, {"weights": weights}, (x, h))

    inputs = [layer.weights, *(torch.tensor(np.array(v), requires_grad=True) for v in (x, h))]
    assert torch.autograd.gradcheck(step, inputs)
    assert torch.autograd.gradgradcheck(step, inputs)


def test_an_optimizer_trains_it_within_a_network(net):
    layer, x = Layer(net), torch.tensor(X[0], dtype=torch.float32)
    whole = torch.nn.Sequential(torch.nn.Linear(4, 4), layer)
    optimizer, losses = torch.optim.Adam(whole.parameters(), 0.05), []
    for _ in range(100):
        optimizer.zero_grad()
        loss = ((whole(x) - x) ** 2).mean()
        loss.backward()
        optimizer.step()
        losses.append(loss.item())
    assert losses[-1] < losses[0] / 100
    assert_allclose(layer.to_model()(X), layer(X).detach())
    assert not np.allclose(layer.to_model()(X), net(X))
