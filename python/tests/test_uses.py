"""analyze, export and many starts."""

import ctypes
import json
import os
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet


class Henon(sympnet.Potential):
    """With the drift, the map p −= q + q², q += p."""

    def potential(self, x):
        k = self.parameter("k", mean=1, deviation=0)
        return k * np.sum(-(x**2) / 2 - x**3 / 3 if self.side == "up" else x**2 / 2)


def henon_orbit(p, q, steps):
    states = [(p, q)]
    for _ in range(steps):
        p -= q + q * q
        q += p
        states.append((p, q))
    return np.array(states)


@pytest.fixture(scope="module")
def henon():
    return sympnet.fit(henon_orbit(0, 0.2, 50), model=Henon, depth=2, rescale=False, epochs=0)


def test_the_analysis_finds_the_pendulum(model, swing):
    analysis = model.analyze(swing, degree=4)
    bottom = analysis["fixed_points"][0]
    assert bottom["stable"]
    assert_allclose(bottom["state"], [0, 0], atol=0.02)
    assert_allclose(bottom["frequencies"], [1 / (2 * np.pi)], rtol=0.05)
    assert analysis["lyapunov"]["one_step_error"] < 1e-3
    assert analysis["hamiltonian"][0]["text"] in repr(analysis)


def test_the_analysis_is_the_programs(model, swing, program):
    table = pd.DataFrame({"q": swing[:, 1], "p": swing[:, 0], "t": 0.25 * np.arange(61)})
    table.to_csv("x.csv", index=False)
    model.save("m.json")
    printed = program("analyze", "m.json", "--data", "x.csv", "--steps", 99, "--json").stdout
    for data in ("x.csv", table, swing, [swing]):
        assert model.analyze(data, steps=99) == json.loads(printed)
    with pytest.raises(ValueError, match="the model takes the state p, q"):
        model.analyze(np.c_[swing, swing])


def test_a_module_in_python_is_analysed(henon):
    analysis = henon.analyze(henon_orbit(0, 0.2, 50), report="page")
    assert_allclose(analysis["fixed_points"][0]["tunes"], [1 / 6], atol=1e-9)  # The trace is 1.
    assert Path("page/index.html").stat().st_size > 0


def test_the_export_of_a_module_in_python_runs_as_c(henon):
    henon.export("map.h", "henon")
    Path("use.c").write_text('#include "map.h"\nvoid advance(double *x) { henon_step(x); }\n')
    command = "cc -std=c99 -Wall -Wextra -Werror -shared -fPIC use.c -o use.so -lm"
    subprocess.run(command.split(), check=True)
    x = (ctypes.c_double * 2)(0.1, 0.3)
    ctypes.CDLL(os.path.abspath("use.so")).advance(x)
    assert_allclose(list(x), henon_orbit(0.1, 0.3, 1)[1], atol=1e-15)
    for name in ("a b", "", 3, "\ud800"):
        with pytest.raises(ValueError):
            henon.export("map.h", name)


def test_a_start_that_blows_up_is_marked_and_the_others_go_on(henon):
    starts = np.array([[0, 0.1], [0, 1.1], [0, -0.2]])
    lost_at = np.argmax(np.abs(henon_orbit(0, 1.1, 8)[:, 1]) > 5)
    options = {"every": 4, "aperture": {"q": 5}, "extrapolate": True}
    tracks = henon.predict_many(starts, 10, **options)
    assert_array_equal(tracks.steps, [0, 4, 8, 10])
    assert_array_equal(tracks.blew_up_at, [0, lost_at, 0])
    assert_allclose(tracks.states[2], henon_orbit(0, -0.2, 10)[tracks.steps], atol=1e-14)
    np.save("starts.npy", starts)
    assert_array_equal(henon.predict_file("starts.npy", 10, "out.npy", **options), [0, lost_at, 0])
    assert_array_equal(np.load("out.npy"), tracks.states)
    with pytest.raises(ValueError, match="would overwrite"):
        henon.predict_file("starts.npy", 10, "starts.npy")

    with (
        pytest.warns(sympnet.SympnetWarning, match="1 of 3 starts left the region"),
        pytest.warns(sympnet.SympnetWarning, match=r"1 of 3 starts blew up.*x0\[1\]"),
    ):
        assert np.isnan(henon.predict(starts, 50)[:, -1, 0]).tolist() == [False, True, False]
    with pytest.raises(ValueError, match="blew up at step"):
        henon.predict(starts[1], 50)


@pytest.mark.parametrize(
    "long_run",
    [
        lambda model: model.predict_file("starts.npy", 10**15, "out.csv", every=10**15),
        lambda model: sympnet.simulate("pendulum", [0, 1], 1, 10**6, substeps=10**4),
    ],
)
def test_ctrl_c_ends_a_long_run_and_leaves_nothing_behind(long_run, henon):
    np.save("starts.npy", [[0, 0.1]])
    timer = threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT])
    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        long_run(henon)
    timer.join()
    assert threading.active_count() == threads
    assert os.listdir() == ["starts.npy"]
