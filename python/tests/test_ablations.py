"""Sweeps for a paper, and the table of options."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sympnet as sn

pytestmark = pytest.mark.filterwarnings("ignore:.*The fit is poor", "ignore:This call chooses")

SMALL = {"step": 0.25, "depth": 2, "width": 3, "seeds": 1, "epochs": 30}


def test_a_test_set_is_what_a_sweep_and_a_fit_report_on(swing, quick):
    other = sn.simulate("pendulum", [0.3, 0.5], 0.25, 1)
    [row] = sn.sweep(swing, test=other, model="g", out="runs", **SMALL)
    model = sn.load(f"runs/{row['model_file']}")
    assert_allclose(row["test_mse"], np.mean((model(other[0]) - other[1]) ** 2))

    longer, t = sn.simulate("pendulum", [0.3, 0.5], 0.25, 30), 0.25 * np.arange(61)
    model = sn.fit(swing, times=t, test=longer, test_times=t[:31], **quick)
    assert model.report["test"]["rollout_error"] == model.evaluate(longer)["rollout_error"]
    with pytest.raises(ValueError, match="test_times"):
        sn.fit(swing, times=t, test=longer, **quick)


def test_losses_decay_and_rollouts_are_axes(swing):
    losses = ["mse", lambda x, y: np.mean((x - y) ** 2), lambda x, y: np.mean(abs(x - y)), "mae"]
    table = sn.sweep(swing, model="g", loss=losses, weight_decay=[0, 9], rollout=[1, 3], **SMALL)
    errors = {(r["loss"], r["weight_decay"], r["rollout"]): r["test_mse"] for r in table}
    assert len(errors) == 16
    for rest in [(0, 1), (9, 3)]:
        assert_allclose(errors[("lambda", *rest)], errors[("mse", *rest)], rtol=1e-9)
        assert_allclose(errors[("lambda2", *rest)], errors[("mae", *rest)], rtol=1e-9)
    assert len({f"{error:.10g}" for error in errors.values()}) == 8
    assert table.latex.count("lambda2") == 4


def test_arrays_are_an_axis(swing):
    class Weighted(sn.Potential):
        def potential(self, x):
            return self.parameter("a") * np.sum(self.settings["c"]) * np.cos(x[0])

    options = {"step": 0.25, "model": Weighted, "depth": 2, "seeds": 1, "epochs": 30}
    table = sn.sweep(swing, set={"c": [np.ones(2), np.ones(3)]}, **options)
    [single] = sn.sweep(swing, set={"c": [[1, 2], [0, 0]]}, **options)
    assert table[0]["test_mse"] != table[1]["test_mse"] == single["test_mse"]


def test_the_types_are_those_of_the_table(root):
    written = subprocess.check_output([sys.executable, root / "python/tools/write_keywords.py"])
    assert written == (root / "python/sympnet/_keywords.py").read_bytes()


def test_a_type_checker_sees_the_options(root):
    code = "import sympnet\nsympnet.fit([], epochs=3)\nsympnet.fit([], epoch=3, depth='deep')"
    command = [sys.executable, "-m", "mypy", "--cache-dir", root / "build-ci/mypy-user", "-c", code]
    lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    errors = [line for line in lines if ": error:" in line]
    assert len(errors) == 2 and all(":3:" in line for line in errors)
