import copy
import io
import os
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet

pytestmark = pytest.mark.filterwarnings(
    "ignore:The fit is poor", "ignore:This call chooses", "ignore:width has no effect"
)


def test_it_predicts_many_starts_and_goes_backward(model, swing):
    one, many = model.predict(swing[0], steps=60), model.predict(swing[:7], steps=60)
    assert (one.shape, many.shape) == ((61, 2), (7, 61, 2))
    assert_allclose(one, swing, atol=1e-3)
    assert_allclose(many[0], one, atol=1e-12)
    assert_allclose(model.predict(many[:, -1], 60, backward=True), many[:, ::-1], atol=1e-11)
    assert_array_equal(model.predict([0, 1], 0), [[0, 1]])
    assert model.predict(swing[:1], 3).shape == (1, 4, 2)


def test_starts_with_names_are_read_by_them(model, swing):
    table = pd.DataFrame({"t": 0, "q": swing[:, 1], "p": swing[:, 0]})
    for starts in (table, table.to_records(), table.to_dict("list")):
        assert_array_equal(model.predict(starts), model.predict(swing))
    assert_array_equal(model.jacobian(table.iloc[3]), model.jacobian(swing[3]))
    with pytest.raises(ValueError, match="needs the columns p, q, but the table holds t, q"):
        model.predict(table[["t", "q"]])


@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize(
    ("training", "options"),
    [
        ({}, {}),
        ({"model": "hnn"}, {"step": 0.3}),
        ({"velocities": True, "damping": True}, {}),
        ({"state": "p1,p2,q1"}, {}),
        ({"period": 1.7, "condition": "g"}, {"t0": 0.4, "condition": {"g": 1.5}}),
    ],
)
def test_the_jacobian_matches_differences(training, options, backward):
    x = sympnet.simulate("double-pendulum", [[0, 0, 0.9, 0.2], [0.3, 0, 0, 0.5]], 0.5, 20)
    x = x * [1, 20, 3, 0.15] + 1
    data = [np.c_[part, np.full(21, g)] for part, g in zip(x, [1, 2], strict=True)]
    names = ["p1", "p2", "q1", "q2", "g"]
    model = sympnet.fit(data, step=0.5, columns=names, depth=3, epochs=50, lr=0.05, **training)
    size = len(model.names)
    starts, options = x[0, :3, :size], {**options, "backward": backward}
    jacobians = model.jacobian(starts, **options)
    assert_array_equal(model.jacobian(starts[1], **options), jacobians[1])
    assert np.abs(jacobians - np.eye(size)).max() > 0.1
    for start, jacobian in zip(starts, jacobians, strict=True):
        ahead, behind = (model.predict(start + h * np.eye(size), **options) for h in (1e-5, -1e-5))
        assert_allclose(jacobian, (ahead - behind)[:, 1].T / 2e-5, atol=1e-6, rtol=1e-6)


def test_it_shares_its_files_with_the_program(model, program):
    name = os.fsdecode(b"mod\xe8le.json")
    model.save(name)
    rows = program("predict", name, "--x0", "0,1", "--steps", 5).stdout
    expected = np.loadtxt(io.StringIO(rows), delimiter=",", skiprows=1)[:, 1:]
    assert_array_equal(model.predict([0, 1], 5), expected)
    assert_array_equal(sympnet.load(name).predict([0, 1], 5), expected)


def test_it_prints_a_summary(model):
    model.save("m.json")
    for text in ("p, q", "0.25", "g, depth 4, width 6", "one-step error"):
        assert text in repr(model)
    assert "4 × gradient; 72 parameters" in repr(sympnet.load("m.json"))


def test_parameters_cannot_be_written(model):
    name, array = next(iter(model.parameters.items()))
    with pytest.raises(TypeError, match="read-only"):
        model.parameters[name] = 0 * array
    with pytest.raises(ValueError, match="read-only"):
        model.parameters[name][...] = 0


def test_it_pickles(model):
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert_array_equal(twin.predict([0, 1], 5), model.predict([0, 1], 5))
        assert (repr(twin), twin.report) == (repr(model), model.report)


def test_joblib_spreads_runs_over_processes(swing, quick):
    class Cubic(sympnet.Potential):
        def potential(self, x):
            return self.parameter("a", self.d) @ x**3

    def train(seed):
        return os.getpid(), sympnet.fit(swing, model=Cubic, seed=seed, **quick)

    with joblib.Parallel(2) as parallel:
        pids, models = zip(*parallel(joblib.delayed(train)(seed) for seed in (0, 1)), strict=True)
        futures = parallel(joblib.delayed(model.predict)([0, 1], 3) for model in models)
    assert os.getpid() not in pids
    assert not np.array_equal(*futures)
    for seed, future in enumerate(futures):
        assert_array_equal(future, train(seed)[1].predict([0, 1], 3))


@pytest.mark.parametrize(
    ("x0", "options", "message"),
    [
        ([0, 1, 2], {}, "a state needs 2 numbers"),
        (1, {}, "shape"),
        (np.zeros((0, 2)), {}, "shape"),
        (np.zeros((2, 2, 2)), {}, "shape"),
        ([0, np.nan], {}, "not finite"),
        ("abc", {}, "real numbers"),
        ([0, 1], {"step": 0.5}, "fixed step 0.25"),
        ([0, 1], {"condition": {"g": 1}}, "takes no conditions"),
        ([0, 1], {"condition": 1}, "dict"),
        ([0, 1], {"t0": np.inf}, "finite"),
        ([0, 1], {"backward": "no"}, "True or False"),
    ],
)
def test_bad_starts_are_refused(model, x0, options, message):
    for method in (model.predict, model.jacobian):
        with pytest.raises(ValueError, match=message):
            method(x0, **options)


@pytest.mark.parametrize("steps", [-1, 1.5, None, np.nan, np.inf, 10**12, 10**400])
def test_bad_counts_are_refused(model, steps):
    for x0 in ([0, 1], [[0, 1], [0, 1]]):
        with pytest.raises(ValueError, match="steps"):
            model.predict(x0, steps)


def test_bad_files_are_refused(model, tmp_path):
    with pytest.raises(FileNotFoundError):
        sympnet.load("none.json")
    with pytest.raises(IsADirectoryError):
        model.save(tmp_path)
    (tmp_path / "bad.json").write_bytes(b'{"\xff')
    with pytest.raises(ValueError, match="cannot load the model bad.json"):
        sympnet.load("bad.json")
