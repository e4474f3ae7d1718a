"""What is stored knows its formula, and what each release stored still opens."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet

pytestmark = pytest.mark.filterwarnings(
    "ignore:The fit is poor", "ignore:This call chooses", "ignore:width has no effect"
)
GRID = {"depth": 2, "width": 2, "seeds": 1, "epochs": 20}


class StoredWells(sympnet.Potential):
    """The module in the files of tests/data/stored-v2 and stored-v3."""

    def potential(self, x):
        c = self.parameter("c", (self.width, self.d), deviation=1)
        a = self.parameter("a", self.width)
        return a @ np.exp(-np.sum((np.minimum(x, np.inf) - c) ** 2, axis=1))


def edited(formula):
    """Classes of one name, as a file gives them before and after an edit."""

    class Edited(sympnet.Potential):
        def potential(self, x):
            return self.parameter("a", self.d) @ formula(x)

    return Edited


@pytest.mark.parametrize("release", ["stored-v2", "stored-v3"])
@pytest.mark.parametrize("kind", ["json", "pickle"])
def test_a_stored_model_predicts_as_it_did(release, kind, root):
    file = root / "tests/data" / release / f"python-module.{kind}"
    expected = json.loads(file.with_name("expected.json").read_text())
    old = sympnet.load(file) if kind == "json" else pickle.loads(file.read_bytes())
    old.save("again.json")
    for model in (old, sympnet.load("again.json")):
        last = model.predict(expected["x0"], expected["steps"])[-1]
        assert_allclose(last, expected["python-module"], rtol=1e-12)
    assert "formulas" in json.loads(Path("again.json").read_text())


def test_a_stored_map_has_its_array_activation_and_inverse(root):
    model = sympnet.load(root / "tests/data/stored-v3/python-map.json")
    p, q = np.array([0.1, 0.2]), np.array([0.3, -0.4])
    after = np.append(p + 0.5 * model.parameters["0.a"] * np.arctan(q[[1, 1]]), q)
    assert_allclose(model(np.append(p, q), 0.5), after, rtol=1e-14)
    assert_allclose(model.inverse(after, 0.5), np.append(p, q), rtol=1e-14)
    assert sympnet.testing.check(model).structure == "volume"


def test_a_stored_sweep_keeps_its_runs(root):
    shutil.copytree(root / "tests/data/stored-v3", ".", dirs_exist_ok=True)
    before = Path("python-sweep/runs.csv").read_text()
    sympnet.sweep("swing.csv", model=StoredWells, out="python-sweep", **GRID)
    assert Path("python-sweep/runs.csv").read_text() == before


def test_a_model_needs_no_class(swing, quick, script, program):
    model = sympnet.fit(swing, model=StoredWells, output="m.json", angles="q", **quick)
    expected = model.predict([0, 1]).tolist()
    Path("m.pickle").write_bytes(pickle.dumps(model))
    script(f"""
        import pickle, sympnet
        assert sympnet.load("m.json").predict([0, 1]).tolist() == {expected}
        assert pickle.load(open("m.pickle", "rb")).predict([0, 1]).tolist() == {expected}
    """)
    done = program("predict", "m.json", "--x0", "0,1", "--steps", 1, "--json")
    assert_allclose(np.array(json.loads(done.stdout)["rows"])[:, 1:], expected, rtol=1e-14)


@pytest.mark.parametrize("second", [np.cos, lambda x: np.sin(x * np.random.uniform(2, 3))])
def test_a_file_keeps_the_formula_that_made_it(second, swing, quick):
    model = sympnet.fit(swing, model=edited(np.sin), output="m.json", **quick)
    edited(second)
    assert_array_equal(sympnet.load("m.json").predict(swing), model.predict(swing))


def test_a_file_keeps_constants_that_were_drawn_at_random(swing, quick):
    module = edited(lambda x: np.sin(x * np.random.uniform(1, 2)))
    model = sympnet.fit(swing, model=module, output="m.json", **quick)
    assert_array_equal(sympnet.load("m.json").predict(swing), model.predict(swing))


def test_a_sweep_runs_an_edited_formula_again_and_keeps_the_old_run(swing):
    first, second, again = (
        sympnet.sweep(swing, model=edited(formula), out="grid", **GRID)[0]
        for formula in (np.sin, np.cos, np.sin)
    )
    fresh = sympnet.sweep(swing, model=edited(np.cos), **GRID)[0]
    assert second["test_mse"] == fresh["test_mse"] != first["test_mse"]
    assert again == first
    assert len(list(Path("grid/models").iterdir())) == 2


def test_a_checkpoint_of_another_formula_is_refused(swing):
    options = {"depth": 2, "optimizer": "adam", "epochs": 10**12, "checkpoint": "c.json"}
    sympnet.fit(swing, model=edited(np.sin), callback=lambda at: False, **options)
    with pytest.raises(ValueError, match="formula"):
        sympnet.fit(swing, model=edited(np.cos), resume=True, **options)
    assert Path("c.json").exists()


def test_a_model_replaces_only_a_model(model):
    Path("data.csv").write_text("t,p,q\n0,0,1\n")
    for write in (model.save, model.export):
        with pytest.raises(FileExistsError, match="not replaced"):
            write("data.csv")
    assert Path("data.csv").read_text() == "t,p,q\n0,0,1\n"
