"""Logs of positions and inputs, against a damped spring that is solved exactly."""

import pickle

import numpy as np
import pytest

import sympnet as sn

STEP, DECAY, TURNING = 0.1, 0.15, 2.0


def forced(rows, seed):
    """x'' = −(TURNING² + DECAY²)·x − 2·DECAY·x' + u, with u held over each step."""
    u = np.random.default_rng(seed).uniform(-3, 3, rows)
    stiffness = TURNING**2 + DECAY**2
    values, vectors = np.linalg.eig(STEP * np.array([[0, 1], [-stiffness, -2 * DECAY]]))
    flow = (vectors * np.exp(values) @ np.linalg.inv(vectors)).real
    state, x = np.array([0.3, 0.0]), []
    for force in u:
        x.append(state[0])
        rest = np.array([force / stiffness, 0])
        state = rest + flow @ (state - rest)
    return {"t": STEP * np.arange(rows), "x": np.array(x), "u": u}


def rows_of(log, part, names):
    return {name: log[name][part] for name in names}


@pytest.fixture(scope="module")
def model():
    return sn.fit(forced(400, 0), input="u", friction="linear", effort=0.03)


def test_a_forecast_from_a_history_follows_the_inputs(model):
    log = forced(120, 1)
    history, future = rows_of(log, slice(20), "txu"), rows_of(log, slice(20, None), "tu")
    found = model.forecast(history, future, band=0.9)
    assert (found.names, model.inputs, model.friction_rate) == (["x"], ["u"], None)
    np.testing.assert_allclose(found.times, future["t"])
    np.testing.assert_allclose(found.readings[:, 0], log["x"][20:], atol=1e-3)
    assert (found.low < found.readings).all() and (found.readings < found.high).all()

    copy = pickle.loads(pickle.dumps(model))
    bare = copy.forecast(np.column_stack([history["x"], history["u"]]), future["u"])
    np.testing.assert_allclose(bare.readings, found.readings, atol=1e-9)
    assert bare.low is None


def test_a_step_takes_its_inputs_and_can_be_differentiated_by_them(model):
    slope = sn.jacobian(lambda u: model(np.zeros(2), inputs={"u": u[0]}))(np.zeros(1))
    np.testing.assert_allclose(slope[1, 0], STEP**2 / 2, rtol=0.03)
    moved = model(np.zeros(2), inputs={"u": 0.1}) - model(np.zeros(2), inputs={"u": 0})
    np.testing.assert_allclose(moved, 0.1 * slope[:, 0], atol=1e-6)
    with pytest.raises(ValueError, match="inputs"):
        model(np.zeros(2))


def test_it_can_only_lose_energy(model):
    found = sn.testing.check(model)
    assert found.passed and found.structure.startswith("dissipative")
    assert found.energy_gain < 0


def test_what_cannot_fix_a_forecast_is_refused(model):
    log = forced(30, 1)
    with pytest.raises(ValueError, match="hidden"):
        model.predict([0, 0], 3)
    with pytest.raises(ValueError, match="inputs"):
        model.forecast(log, steps=3)
    with pytest.raises(ValueError, match="too short"):
        model.forecast(rows_of(log, slice(1), "txu"), rows_of(log, slice(1, None), "tu"))


def test_one_array_of_positions_with_blanks_trains():
    x = np.cos(0.2 * np.arange(300))
    holed = np.where(np.arange(200) % 17 == 5, np.nan, x[:200])
    with pytest.warns(sn.SympnetWarning, match="blank cells: 12"):
        model = sn.fit(holed, step=0.2, effort=0.02)
    found = model.forecast(holed, steps=100)
    np.testing.assert_allclose(found.readings[:, 0], x[200:], atol=1e-4)
