"""Starts with labels are read by the model's names, with their times and conditions."""

import collections

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet

pytestmark = pytest.mark.filterwarnings("ignore:The fit is poor", "ignore:This call chooses")


@pytest.mark.parametrize("labels", [("Q", "P"), (" q", " p"), ("q (m)", "p (m/s)")])
def test_labels_are_matched_as_in_a_file(labels, model, swing):
    table = pd.DataFrame(swing[:, ::-1], columns=labels)
    assert_array_equal(model.predict(table), model.predict(swing))
    assert_array_equal(model.predict(table.iloc[4]), model.predict(swing[4]))
    assert_array_equal(model.jacobian(table), model.jacobian(swing))


def test_a_named_tuple_has_labels_too(model):
    start = collections.namedtuple("Start", "q p")(0.5, 0.1)
    assert_array_equal(model.predict(start), model.predict([0.1, 0.5]))


def test_other_names_and_other_units_are_refused(swing, quick):
    model = sympnet.fit(swing, columns=["px (rad)", "x (m)"], **quick)
    for labels, message in [
        (["py", "y"], "px"),
        (["px (rad)", "x (mm)"], "mm"),
        (["a", "b"], "px"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.predict(pd.DataFrame(swing, columns=labels))


def test_a_driven_model_starts_at_the_time_of_its_row(root):
    table = pd.read_csv(root / "tests/data/faults/driven.csv")
    model = sympnet.fit(table, period=3.7, depth=4, width=6, optimizer="lm", epochs=100)
    states = table[["p", "q"]].to_numpy()
    for starts in (table[:-1], table.set_index("t")[:-1]):
        assert_allclose(model.predict(starts)[:, 1], states[1:], atol=1e-3)
    row = table.iloc[7]
    assert_array_equal(model.predict(row), model.predict(states[7], t0=row["t"]))
    assert_array_equal(model.jacobian(table)[7], model.jacobian(states[7], t0=row["t"]))
    for call in (model.predict, model.jacobian):
        with pytest.raises(ValueError, match="t0"):
            call(states[7])


def test_each_row_may_hold_its_condition(swing, quick):
    table = pd.DataFrame(swing, columns=["p", "q"]).assign(g=np.arange(61) // 31 + 1.0)
    model = sympnet.fit(table.assign(trajectory=table["g"]), condition="g", **quick)
    for row in (0, 60):
        alone = model.predict(swing[row], condition={"g": table["g"][row]})
        assert_allclose(model.predict(table)[row], alone, rtol=1e-13)


def test_a_start_that_leaves_the_data_is_no_survivor(model):
    # The data reach to |p| = 0.96 and |q| = 1, and the last start swings out to q = 1.9.
    starts = [[0, 0.5], [0, 50], [1.3, 1]]
    with pytest.warns(sympnet.SympnetWarning, match="left the region"):
        far = model.predict(starts[2], 20)
    first = np.argmax(np.abs(far[:, 1]) > 1.5)
    tracks = model.predict_many(starts, 20)
    assert tracks.left_data_at.tolist() == [-1, 0, first]
    assert tracks.blew_up_at.tolist() == [0, 1, first]
    assert_allclose(model.predict_many(starts, 20, extrapolate=True).states[2], far, rtol=1e-12)
