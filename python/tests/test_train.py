"""Any loss through train, and a model's whole step inside one."""

import pickle
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet as sn

pytestmark = pytest.mark.filterwarnings(
    "ignore:The fit is poor", "ignore:This call chooses", "ignore:the rollout left"
)

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(50, 2))
Y = X @ [1.5, -0.5] + 0.3 * RANDOM.normal(size=50)


class Rotation(sn.Module):
    def forward(self, p, q, h):
        a = h * self.parameter("w", self.d, deviation=0.1)
        return np.cos(a) * p - np.sin(a) * q, np.sin(a) * p + np.cos(a) * q


def turned(x, angle):
    return x @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]


def linear(w, x, y):
    return w @ x - y


def test_a_frozen_module_stays_and_the_other_makes_up_the_rest():
    net = sn.model(Rotation, d=1, depth=2, seed=0)
    trained = sn.train(
        net,
        residual=lambda net, x, y: net(x, 0.1) - y,
        data=(X, turned(X, 0.2)),
        optimizer="lm",
        freeze=["0.*"],
    )
    assert trained.parameters["0.w"] == net.parameters["0.w"]
    assert_allclose(trained.parameters["1.w"], 2 - net.parameters["0.w"])
    history = pickle.loads(pickle.dumps(trained)).history
    assert_allclose(history["loss"][0], np.mean((net(X, 0.1) - turned(X, 0.2)) ** 2))
    assert history["loss"][-1] < 1e-25 and not net.history


@pytest.mark.parametrize("optimizer", ["adam", "sgd", "lbfgs"])
def test_a_dict_without_data(optimizer):
    w = sn.train({"u": np.zeros(3)}, loss=lambda w: np.sum((w["u"] - 1) ** 2), optimizer=optimizer)
    assert_allclose(w["u"], 1, atol=1e-6)
    assert w.history["loss"][0] == 3 and len(w.history["loss"]) == len(w.history["epoch"])


@pytest.mark.parametrize("form", ["residual", "loss"])
def test_sample_weights_and_decay_give_the_normal_equations(form):
    weights = RANDOM.random(50)
    how = {"loss": lambda *a: linear(*a) ** 2, "optimizer": "lbfgs"}
    if form == "residual":
        how = {"residual": linear, "optimizer": "lm"}
    w = sn.train(np.zeros(2), data=(X, Y), sample_weights=weights, weight_decay=0.1, **how)
    scaled = X.T * weights / weights.sum()
    assert_allclose(w, np.linalg.solve(scaled @ X + 0.1 * np.eye(2), scaled @ Y), rtol=1e-6)


def test_validation_chooses_the_iterate_and_patience_stops():
    # Training moves w from 0 to 2, past the 1 that the validation data want.
    w = sn.train(
        {"w": 0.0},
        loss=lambda w, y: (w["w"] - y) ** 2,
        data=np.full(4, 2.0),
        validation=np.ones(3),
        patience=20,
        lr=0.01,
    )
    history = w.history
    assert_allclose(w["w"], 1, atol=0.01)
    assert history["best_epoch"] == np.argmin(history["validation_loss"]) == history["epoch"][-21]


def test_several_nets_and_arrays_train_together():
    def residual(w, x, y):
        return w["b"].inverse(w["a"](x, 1), 1) + w["shift"] - y, w["b"].parameters["0.w"] - 0.2

    start = {"a": sn.model(Rotation, depth=1), "b": sn.model(Rotation, depth=1), "shift": [0, 0]}
    w = sn.train(start, residual=residual, data=(X, turned(X, 0.5) + [1, 2]), optimizer="lm")
    assert_allclose([*w["a"].parameters["0.w"], *w["shift"]], [0.7, 1, 2])
    assert w["a"].history["status"] == w.history["status"]


def test_a_loss_may_hold_derivatives_of_the_net():
    def residual(net, x):  # Hamilton's equations of H = 1.5·|x|².
        return sn.jacobian(lambda h: net(x, h))(0.3) - 3 * net(x, 0.3) @ [[0, 1], [-1, 0]]

    net = sn.train(sn.model(Rotation, depth=1), residual=residual, data=X, optimizer="lm")
    assert_allclose(net.parameters["0.w"], 3)


@pytest.mark.parametrize(
    ("options", "how"),
    [
        ({}, {}),
        ({"damping": True, "velocities": True}, {}),
        ({"angles": "q", "period": 1.7}, {"t0": 0.4}),
        ({"condition": "g"}, {"condition": {"g": 1.4}}),
        ({"model": "hnn"}, {}),
    ],
)
def test_a_recorded_model_is_its_whole_step(options, how, swing, quick):
    runs = [{"p": 3 * swing[:, 0] * g, "q": swing[:, 1], "g": g + 0 * swing[:, 0]} for g in (1, 2)]
    model = sn.fit(runs, step=0.25, **quick, **options) if "condition" in how else None
    model = model or sn.fit(swing * [3, 1], step=0.25, **quick, **options)
    x = np.array([0.5, 0.3])
    truth = model.predict_many([x], 3, extrapolate=True, **how).states[0]
    assert_allclose(model.predict(x, 3, **how), truth, atol=1e-12)
    assert_allclose(sn.compile(lambda x: model.predict(x, 3, **how))(x), truth, atol=1e-10)
    assert_allclose(model([x, x], **how), truth[[1, 1]], atol=1e-10)
    later = {**how, "t0": 0.65} if "t0" in how else how
    assert_allclose(sn.vmap(lambda y: model.inverse(y, **later))(truth[1:2]), [x], atol=1e-9)
    slopes = [(model(x + h, **how) - model(x - h, **how)) / 2e-6 for h in 1e-6 * np.eye(2)]
    assert_allclose(model.jacobian(x, **how), np.transpose(slopes), atol=1e-7)
    assert_allclose(sn.compile(lambda x: model.jacobian(x, **how))(x), model.jacobian(x, **how))

    name, value = next(iter(model.parameters.items()))
    nudge = 1e-6 * RANDOM.normal(size=value.shape)
    up, down = (model.with_parameters({name: value + h})(x, **how)[0] for h in (nudge, -nudge))
    slope = sn.grad(lambda net: net(x, **how)[0])(model)[name]
    assert_allclose(np.sum(slope * nudge), (up - down) / 2, rtol=1e-4, atol=1e-14)


def test_each_row_may_have_its_own_step():
    net, h = sn.model(Rotation, depth=1).with_parameters({"0.w": 1}), np.array([0.1, -2.0])
    truth = [turned(X[0], 0.1), turned(X[1], -2)]
    assert_allclose(net(X[:2], h), truth)
    assert_allclose(sn.compile(net)(X[:2], h), truth)


def test_other_weights_drop_the_verdict(swing):
    model = sn.fit(swing, effort=0.02)
    assert model.verdict is not None and model.with_parameters({}).verdict is None


def test_an_interrupted_training_keeps_its_best_weights():
    def interrupt(at):
        if at.loss < 0.9:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        sn.train([0.0], loss=lambda w: (w[0] - 1) ** 2, lr=1e-6, epochs=10**12, callback=interrupt)
    assert caught.value.model[0] > 0.05


def test_the_seed_orders_the_batches():
    def run(seed):
        return sn.train([0, 0], residual=linear, data=(X, Y), batch=7, epochs=3, seed=seed)

    assert_array_equal(run(1), run(1))
    assert not np.array_equal(run(1), run(2))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"residual": None}, TypeError, "as loss or as residual"),
        ({"epoch": 3}, TypeError, "did you mean 'epochs'"),
        ({"residual": None, "loss": linear, "optimizer": "lm"}, ValueError, "needs a residual"),
        ({"residual": None, "loss": lambda w, x, y: w}, ValueError, "one number"),
        ({"residual": lambda w, x, y: None}, ValueError, "array of errors"),
        ({"residual": lambda w, x, y: np.log(w - 1)}, ValueError, "at the first weights"),
        ({"data": (X, Y[:3])}, ValueError, "a row for each sample"),
        ({"data": (X, Y * np.inf)}, ValueError, "row 0 of array 1"),
        ({"data": (X[:0], Y[:0])}, ValueError, "sample"),
        ({"validation": (X,)}, ValueError, "the same arrays"),
        ({"validation": (Y, Y)}, ValueError, "same shapes"),
        ({"sample_weights": -Y}, ValueError, "weight"),
        ({"patience": 3}, ValueError, "needs validation"),
        ({"freeze": "0.*"}, ValueError, "no parameter to freeze"),
        ({"freeze": "*"}, ValueError, "every parameter"),
        ({"optimizer": "sgd", "lr": 1e3}, ValueError, "diverged"),
        ({"optimizer": "lbfgs", "lr": 0.1}, ValueError, "lr is for adam"),
    ],
)
def test_a_wrong_use_of_train_is_an_exception(options, error, message):
    with pytest.raises(error, match=message):
        sn.train(np.zeros(2), **{"residual": linear, "data": (X, Y), "epochs": 99, **options})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m([1, 2, 3]), "3"),
        (lambda m: m(np.zeros((4, 3))), "a state has 2"),
        (lambda m: m([0, 1], 0.5), "step"),
        (lambda m: m([[0, 1]], 0.5), "step"),
        (lambda m: sn.grad(lambda h: m([0, 1], h)[0])(0.25), "leave its length out"),
        (lambda m: sn.grad(lambda x: m(x, condition={"g": 1})[0])([0, 1]), "no conditions"),
        (lambda m: sn.grad(lambda net: net.save("m.json"))(m), "being recorded"),
        (lambda m: m.with_parameters({"K": 1}), "no parameter 'K'"),
        (lambda m: m.with_parameters({"0.K": [1, 2]}), "has shape"),
        (lambda m: m.with_parameters({"0.a": np.full(6, np.nan)}), "finite"),
    ],
)
def test_a_wrong_use_of_a_model_is_an_exception(call, message, model):
    with pytest.raises(ValueError, match=message):
        call(model)
