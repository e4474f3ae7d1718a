"""Modules and families of the user's in the search, and the verdict."""

import numpy as np
import pytest

import sympnet


class Harmonics(sympnet.Potential):
    """A parabola and `width` waves. Its first terms stay as it widens."""

    def potential(self, x):
        k = 0.5 * np.arange(1, self.width + 1)
        a, b = (self.parameter(name, self.width, deviation=0.01) for name in "ab")
        c = self.parameter("c", 2)
        gain = self.settings.get("gain", 1)
        return gain * (a @ np.cos(k * x[0]) + b @ np.sin(k * x[0])) + x[0] * (c[0] + c[1] * x[0])


class Springs(sympnet.Family):
    def propose(self, problem):
        if problem.sampling != "map":
            yield {"model": "polynomial", "depth": 2, "degree": 2, "order": 6}
            yield {"model": Harmonics, "depth": 2, "width": 2 * problem.d, "order": 4}


def test_a_module_is_a_candidate(swing):
    model = sympnet.fit(swing, step=0.25, candidates=[Harmonics, "g"], effort=0.1)
    board = model.report["leaderboard"]
    assert {row["family"] for row in board} == {"Harmonics", "g"}
    assert [row["score"] for row in board] == sorted(row["score"] for row in board)
    assert min(row["score"] for row in board if row["family"] == "Harmonics") < -6


def test_what_a_family_proposes_grows(swing):
    model = sympnet.fit(swing, step=0.25, candidates=Springs, effort=0.2)
    assert {row["family"] for row in model.report["leaderboard"]} == {"Springs"}
    assert model.report["one_step_error"] < 1e-8
    assert "order 6" in model.report["architecture"]
    with pytest.raises(ValueError, match="none of the candidates applies"):
        sympnet.fit(swing, candidates=Springs)


def test_an_error_in_a_family_is_the_users_own(swing):
    class Broken(sympnet.Family):
        def propose(self, problem):
            return [{"model": "g", "depth": 1 // (problem.d - 1)}]

    with pytest.raises(ZeroDivisionError):
        sympnet.fit(swing, step=0.25, candidates=Broken)


def test_a_mistyped_setting_is_refused(swing, quick):
    with pytest.raises(ValueError, match="gian"):
        sympnet.fit(swing, step=0.25, model=Harmonics, set={"gian": 2}, **quick)


def test_the_verdict_is_kept_and_other_data_get_their_own(model, swing):
    model.save("m.json")
    assert sympnet.load("m.json").verdict == model.verdict
    assert model.verdict["poor"] is False

    wider = sympnet.simulate("pendulum", [0, 2.8], 0.25, 60)
    with pytest.warns(sympnet.SympnetWarning, match="poor"):
        verdict = model.evaluate(wider)
    with pytest.warns(sympnet.SympnetWarning, match="left the region"):
        errors = (model.predict(wider[0], 60) - wider)[1:] / wider.std(axis=0)
    assert verdict["poor"] is True
    assert verdict["rollout_error"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.05)
    assert verdict["baselines"]["mean"] == pytest.approx(1, rel=0.05)
    assert model.evaluate(swing)["poor"] is False
