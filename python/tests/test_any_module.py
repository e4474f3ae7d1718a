"""Modules that are any map, and their activations and settings."""

import ctypes
import pickle
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet as sn
from sympnet.testing import assert_symplectic, assert_volume_preserving, check

pytestmark = pytest.mark.filterwarnings("ignore:The fit is poor", "ignore:.*this call")


class Turn(sn.Module):
    def forward(self, p, q, h):
        a = h * self.parameter("w", self.d, deviation=0.1)
        return np.cos(a) * p - np.sin(a) * q, np.sin(a) * p + np.cos(a) * q


class Undone(Turn):
    def inverse(self, p, q, h):
        return self.forward(p, q, -h)


class Coupling(sn.Module):
    preserves = "volume"

    def forward(self, p, q, h):
        W = self.parameter("W", (self.d, self.d))
        return (p + h * np.tanh(W @ q), q) if self.side == "up" else (p, q + h * np.tanh(W @ p))


class Bonds(sn.Potential):
    uniform_scaling = keep_origin = True

    def potential(self, x):
        i, j = self.settings["edges"].T
        return self.parameter("k", deviation=0.5) * np.sum(np.cos(x[i] - x[j]))


def ring(d):
    return [(i, (i + 1) % d) for i in range(d)]


@pytest.fixture(scope="module")
def circle():
    t = 0.2 * np.arange(40)
    return np.column_stack([np.cos(1.5 * t), np.sin(1.5 * t)])


@pytest.mark.parametrize("module", [Turn, Undone])
def test_a_map_trains_inverts_saves_and_exports(module, circle):
    model = sn.fit(circle, step=0.2, model=module, depth=1, rescale=False, optimizer="lm")
    assert_allclose(model.predict(circle[0], 39), circle, atol=1e-10)
    assert_allclose(model.inverse(circle[5]), circle[4], atol=1e-10)
    assert (assert_symplectic(model).inverse_error is None) == (module is Turn)
    assert_array_equal(pickle.loads(pickle.dumps(model))(circle), model(circle))
    model.export("turn.h")
    command = "cc -x c -shared -fPIC -Dstatic= -Dinline= -o turn.so turn.h -lm"
    subprocess.run(command.split(), check=True)
    state = (ctypes.c_double * 2)(*circle[0])
    ctypes.CDLL("./turn.so").turn_step(state)
    assert_allclose(state, circle[1], atol=1e-10)


def test_a_map_enters_the_search_and_a_sweep(circle):
    board = sn.fit(circle, step=0.2, candidates=[Turn], effort=0.05).report["leaderboard"]
    assert "Turn" in board[0]["name"]
    options = {"depth": 2, "optimizer": "lm", "seeds": 1, "rescale": False, "iterations": 20}
    turn, dense = sn.sweep(circle, step=0.2, model=[Turn, "mlp"], **options)
    assert turn["test_mse"] < 1e-20 < dense["test_mse"]


def test_checks_give_numbers_and_hold_a_module_to_its_claim():
    found = assert_volume_preserving(Coupling, d=2)
    assert found.volume_error < 1e-12 < 0.01 < found.symplectic_residual
    assert check(Coupling).structure == "volume"
    with pytest.raises(AssertionError, match="not symplectic"):
        assert_symplectic(Coupling)
    with pytest.raises(AssertionError, match="not symplectic"):
        assert_symplectic(sn.model("mlp"))
    with pytest.raises(AssertionError, match="volume"):
        assert_volume_preserving(lambda x: 1.01 * x, d=1)
    assert_allclose(check(np.diag([2.0, 1]), preserves="volume").volume_error, 1)
    wrong = type("Wrong", (Turn,), {"inverse": Turn.forward})
    assert "inverse" in check(wrong).message


def test_a_false_claim_is_reported_by_fit(quick):
    claiming = type("Claiming", (Coupling,), {"preserves": "symplectic"})
    states = np.random.default_rng(0).normal(size=(30, 4))
    with pytest.warns(sn.SympnetWarning) as caught:
        sn.fit(states, model=claiming, depth=2, epochs=1)
    assert any("not symplectic" in str(warning.message) for warning in caught)


def test_layers_may_share_their_weights():
    class Repeated(sn.Module):
        whole_net = True

        def forward(self, p, q, h):
            for _ in range(self.depth):
                p = p - h * self.parameter("k", mean=2, deviation=0) * q
                q = q + h * p
            return p, q

    net = sn.model(Repeated, depth=3)
    assert list(net.parameters) == ["0.k"]
    step = np.linalg.matrix_power([[1, -0.2], [0.1, 0.98]], 3)
    assert_allclose(net.jacobian([0, 0], step=0.1), step)


def test_an_array_is_a_setting_and_weights_move_to_another_size():
    small = sn.model(Bonds, d=3, depth=1, set={"edges": ring(3)})
    large = small.resized(50, set={"edges": ring(50)})
    q = np.random.default_rng(0).normal(size=50)
    force = np.sin(np.roll(q, -1) - q) - np.sin(q - np.roll(q, 1))
    assert_allclose(large(np.r_[0 * q, q], 1)[:50], small.parameters["0.k"] * force, atol=1e-14)
    large.save("ring.json")
    assert_array_equal(sn.load("ring.json")(np.r_[q, q], 1), large(np.r_[q, q], 1))
    with pytest.raises(ValueError, match="weights cannot move"):
        sn.model(Turn).resized(2)
    with pytest.raises(ValueError, match="no setting 'edge'"):
        small.resized(4, set={"edge": ring(4)})


def test_an_activation_is_any_function_and_stays_in_the_file(swing, quick, script):
    ours = sn.fit(swing, activation=lambda x: np.tanh(x), **quick)
    assert_allclose(ours(swing), sn.fit(swing, activation="tanh", **quick)(swing), atol=1e-12)
    ours.save("m.json")
    script(f"""
        import sympnet
        assert sympnet.load("m.json")([0, 1]).tolist() == {ours([0, 1]).tolist()}
    """)
    with pytest.raises(ValueError, match="activation"):
        sn.fit(swing, activation=lambda x: np.stack([x, x]), **quick)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "must define forward"),
        ({"forward": lambda m, p, q, h: p}, r"the pair \(p, q\)"),
        ({"forward": lambda m, p, q, h: (p, np.tile(q, 2))}, r"not shape \(2,\)"),
        ({"forward": Turn.forward, "backward": Turn.forward}, "backward, which is never called"),
        ({"forward": Turn.forward, "inverse": Coupling.forward}, "'W', which forward lacks"),
        ({"forward": lambda m, p, q, h: np.split(sn.model()(np.append(p, q)), 2)}, "calls a Model"),
        ({"preserves": "energy"}, "energy"),
    ],
)
def test_a_fault_in_a_map_is_an_exception(members, message):
    with pytest.raises(ValueError, match=message):
        sn.model(type("FaultyMap", (sn.Module,), members))
