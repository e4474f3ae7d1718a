"""Every form of the same data gives the same model, bit for bit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import sympnet

pytestmark = pytest.mark.filterwarnings("ignore:The fit is poor", "ignore:This call chooses")
T = 0.25 * np.arange(61)


def weights(model):
    return np.concatenate([array.ravel() for array in model.parameters.values()])


def frame(x):
    return pd.DataFrame({"q": x[:, 1], "t": T, "note": 'a, "b"\n#c', "p": x[:, 0]})


FORMS = {
    "fortran": lambda x: (np.asfortranarray(x), {"step": 0.25}),
    "strided": lambda x: (np.repeat(x[::-1], 2, 1)[::-1, ::2], {"step": 0.25}),
    "big-endian": lambda x: (x.astype(">f8"), {"step": np.float32(0.25)}),
    "long double": lambda x: (x.astype(np.longdouble), {"step": 0.25}),
    "complex": lambda x: (x.astype(complex), {"step": 0.25}),
    "objects": lambda x: (x.astype(object), {"step": 0.25}),
    "lists": lambda x: (x.tolist(), {"step": 0.25}),
    "rows": lambda x: (list(x), {"step": 0.25}),
    "stack": lambda x: (x[None], {"times": T}),
    "generator": lambda x: ((part for part in [x]), {"times": [T]}),
    "time column": lambda x: (np.c_[T, x], {"time": 1}),
    "named columns": lambda x: (np.c_[x[:, ::-1], T], {"columns": ["q", "p", "t"]}),
    "named stack": lambda x: (x[None, :, ::-1], {"columns": ["q", "p"], "times": T}),
    "frame": lambda x: (frame(x), {}),
    "indexed frame": lambda x: (frame(x).set_index("t"), {}),
    "time spans": lambda x: (frame(x).assign(t=pd.to_timedelta(T, "s")), {}),
    "dates": lambda x: (frame(x).assign(t=pd.to_datetime(T, unit="s")), {}),
    "nullable frame": lambda x: (frame(x).convert_dtypes(), {}),
    "frame without names": lambda x: (pd.DataFrame(x), {"step": 0.25}),
    "frame without times": lambda x: (frame(x).drop(columns="t"), {"step": 0.25}),
    "mostly text": lambda x: (frame(x).assign(**dict.fromkeys("abcdefg", "word")), {}),
    "numbers for names": lambda x: (
        pd.DataFrame({"t": T, 7: x[:, 0], 0.5: x[:, 1]}),
        {"p": 2, "q": 3},
    ),
    "records": lambda x: (frame(x).to_records(index=False), {}),
    "dict": lambda x: ({"t": T, "p": x[:, 0], "q": x[:, 1], "__header__": b"text"}, {}),
    "dict with labels": lambda x: (frame(x).assign(trajectory="a").to_dict("list"), {}),
    "dict with time spans": lambda x: (
        {"t": pd.to_timedelta(T, "s").to_numpy(), "p": x[:, 0], "q": x[:, 1]},
        {},
    ),
    "dict with timedeltas": lambda x: (
        {"t": list(pd.to_timedelta(T, "s").to_pytimedelta()), "states": x},
        {},
    ),
    "indexed frame without names": lambda x: (pd.DataFrame(x, index=pd.Index(T, name="t")), {}),
    "index without a name": lambda x: (pd.DataFrame(x, index=T, columns=["p", "q"]), {}),
    "dict of states": lambda x: ({"dt": 0.25, "states": x}, {}),
}


@pytest.mark.filterwarnings('ignore:the array "states" is taken')
@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_data_gives_the_model_of_the_plain_array(form, swing, quick):
    data, options = FORMS[form](swing)
    model = sympnet.fit(data, **options, **quick)
    assert model.step == 0.25
    assert_array_equal(weights(model), weights(sympnet.fit(swing, step=0.25, **quick)))


@pytest.mark.parametrize("dtype", ["f2", "f4", "i1", "i8", "u2"])
def test_a_narrow_dtype_is_widened(dtype, swing, quick):
    x = (50 * swing + 60).astype(dtype)
    wide = sympnet.fit(x.astype(float), **quick)
    assert wide.step is None
    assert_array_equal(weights(sympnet.fit(x, **quick)), weights(wide))


def test_even_times_in_float32_give_a_fixed_step(swing, quick):
    t = (0.1 * np.arange(61)).astype("f4")
    for data, options in [(swing, {"times": t}), (frame(swing).assign(t=t), {})]:
        model = sympnet.fit(data, **options, **quick)
        with pytest.raises(ValueError, match="learned the fixed step 0.1"):
            model.predict([0, 1], step=0.2)


@pytest.mark.filterwarnings('ignore:the array "states" is taken')
def test_trajectories_do_not_run_into_each_other(swing, quick, tmp_path):
    parts = [frame(swing)[:20], frame(swing)[30:]]
    for i, part in enumerate(parts):
        part[["t", "p", "q"]].to_csv(f"{i}.csv", index=False)
    cells = np.array([swing[:20], swing[30:]], dtype=object)
    untimed = [part.drop(columns="t").reset_index(drop=True) for part in parts]
    labels = ["a"] * 20 + ["b"] * 31
    expected = weights(sympnet.fit(["0.csv", tmp_path / "1.csv"], **quick))
    for data, options in [
        ([swing[:20], swing[30:]], {"step": 0.25}),
        (cells, {"times": [T[:20], T[30:]]}),
        (parts, {}),
        (dict(enumerate(parts)), {}),
        (pd.concat(parts, keys=["a", "b"], names=["trajectory", None]), {}),
        (pd.concat(parts, keys=["a", "b"], names=["run", None]), {}),
        (pd.concat(untimed, keys=["a", "b"], names=["shot", None]), {"step": 0.25}),
        (pd.concat(untimed, keys=[1, 2]), {"step": 0.25}),
        (pd.concat(untimed), {"step": 0.25}),
        (pd.concat([pd.DataFrame(c) for c in cells], keys=[1, 2]), {"step": 0.25}),
        ({"trajectory": labels, "states": np.concatenate(cells)}, {"step": 0.25}),
    ]:
        assert_array_equal(weights(sympnet.fit(data, **options, **quick)), expected)


def test_a_mask_in_a_list_of_rows_counts(swing, quick):
    masked = np.ma.masked_array(swing.copy())
    masked[30] = 999
    masked[30] = np.ma.masked
    for data in (masked, list(masked)):
        with pytest.warns(sympnet.SympnetWarning, match="row 31: a value is missing"):
            sympnet.fit(data, **quick)


def test_starts_and_ends_may_be_apart(swing, quick):
    model = sympnet.fit(swing[:-1], swing[1:], step=0.25, rescale=False, **quick)
    joined = sympnet.fit(swing, step=0.25, rescale=False, **quick)
    assert model.step == 0.25
    assert_array_equal(weights(model), weights(joined))


def test_an_array_on_its_side_gets_a_warning(swing, quick):
    with pytest.warns(sympnet.SympnetWarning, match="pass data.T"):
        sympnet.fit(swing[:20].T, **quick)


def test_names_with_units_stay(swing, quick):
    names = {"p": "p [kg m/s]", "q": "q / µm"}
    assert sympnet.fit(frame(swing).rename(columns=names), **quick).names == list(names.values())


def with_gap(x):
    return np.where(np.arange(61)[:, None] == 3, np.nan, x)


@pytest.mark.parametrize(
    ("make", "place"),
    [
        (with_gap, "data, row 4"),
        (lambda x: np.ma.masked_invalid(with_gap(x)), "data, row 4"),
        (lambda x: frame(with_gap(x)), "data, row 3"),
        (lambda x: [x, with_gap(x)], r"data\[1\], row 4"),
    ],
)
def test_a_missing_value_costs_its_row(make, place, swing, quick):
    with pytest.warns(sympnet.SympnetWarning, match=place + ": a value is missing"):
        sympnet.fit(make(swing), **quick)


def test_a_clean_vector_is_positions_without_outliers(swing, quick):
    model = sympnet.fit(swing[:, 0], **quick)
    assert (model.d, len(model.observed), model.report["data_warnings"]) == (1, 1, [])


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda x: [x, np.c_[x, x]], {}, "same columns"),
        (lambda x: x + 1j, {}, "complex"),
        (lambda x: x[:0], {}, r"shape \(0, 2\)"),
        (lambda x: x[:1], {}, "too few rows"),
        (lambda x: np.c_[x, T], {}, "even number"),
        (lambda x: None, {}, "None"),
        (lambda x: [], {}, "shape"),
        (lambda x: {}, {}, "no array"),
        (lambda x: [[1, 2], [3]], {}, "array of real numbers"),
        (lambda x: object(), {}, "array of real numbers"),
        (lambda x: frame(x)[:0], {}, "no rows"),
        (lambda x: "a\0b", {}, "null character"),
        (frame, {"step": 0.25}, "times of its own"),
        (np.array, {"step": 0}, "positive"),
        (np.array, {"step": "fast"}, "must be a number"),
        (np.array, {"step": 1, "times": T}, "either step or times"),
        (np.array, {"times": T[1:]}, "times has shape"),
        (np.array, {"time": T}, "as times"),
        (np.array, {"ends": 0.1}, "pairs × 2d"),
        (np.array, {"times": np.abs(T - T[3])}, "runs back"),
        (np.array, {"columns": ["p"]}, "1 names for 2 columns"),
        (np.array, {"p": 0, "q": 1}, "number from 1"),
    ],
)
def test_bad_data_are_refused(make, options, message, swing, quick):
    with pytest.raises(ValueError, match=message):
        sympnet.fit(make(swing), **options, **quick)
