"""Reduction, volume and boxes from Python, against motions that are known in closed form."""

import pickle

import numpy as np
import pytest

import sympnet as sn


def string(times):
    """Two modes of a string of 20 points, of the frequencies 1 and 1.7."""
    shapes = np.sin(np.outer([1, 2], np.arange(1, 21)) * np.pi / 21)
    phases = np.outer(times, [1, 1.7])
    return np.hstack([-np.sin(phases) * [1, 1.7] @ shapes, np.cos(phases) @ shapes])


def test_a_reduced_model_steps_through_its_core():
    states = string(0.2 * np.arange(150))
    model = pickle.loads(pickle.dumps(sn.fit(states, step=0.2, reduce=2, effort=0.05)))
    assert (model.d, model.core.d) == (20, 2)
    assert model.report["projection_error"] < 1e-10
    start, truth = string(0.1 + 0.2 * np.arange(41))[[0, 40]]
    np.testing.assert_allclose(model.predict(start, 40)[-1], truth, atol=1e-5)
    through_core = model.decode(model.core.predict(model.encode(start), 40))
    np.testing.assert_allclose(through_core[-1], truth, atol=1e-5)
    assert sn.testing.check(model).passed
    with pytest.raises(ValueError, match="not reduced"):
        sn.model("g", 1).encode([0, 0])


def test_a_screw_motion_keeps_its_volume():
    times, orbits = 0.2 * np.arange(30), []
    for x, y, z in np.random.default_rng(0).uniform(-1, 1, (14, 3)):
        turned = (x + 1j * y) * np.exp(1j * times)
        orbits.append(np.column_stack([turned.real, turned.imag, z + 0.3 * times]))
    model = sn.fit(
        orbits, step=0.2, columns=list("xyz"), state=list("xyz"), volume=True, effort=0.02
    )
    expected = [0.5 * np.cos(2), 0.5 * np.sin(2), 0.6]
    np.testing.assert_allclose(model.predict([0.5, 0, 0], 10)[-1], expected, atol=1e-5)
    assert np.linalg.det(model.jacobian([0.3, -0.2, 0.5])) == pytest.approx(1, abs=1e-12)


def test_a_check_names_the_symmetries():
    found = sn.testing.check(sn.model("field", 6, set={"periodic": 1}))
    assert found.symmetries == ("shifts of the grid",)
    with pytest.raises(ValueError, match="periodic box"):
        sn.model("pairs", 6).in_box(5)
