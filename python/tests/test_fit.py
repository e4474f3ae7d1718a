import inspect
import io
import json
import os
import re
import shutil
import signal
import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sympnet

pytestmark = pytest.mark.filterwarnings("ignore:The fit is poor", "ignore:This call chooses")
ENDLESS = {"depth": 2, "width": 3, "optimizer": "adam", "epochs": 10**12}


def test_it_learns_the_pendulum_with_no_option(swing):
    model = sympnet.fit(swing, step=0.25, seed=0, effort=0.1)
    truth = sympnet.simulate("pendulum", swing[-1], 0.25, 100)
    assert_allclose(model.predict(swing[-1], steps=100), truth, atol=1e-4)
    assert model.report["assessed_on"] == "held-out"


def test_keywords_give_the_programs_model_file(program, swing):
    np.savetxt("x.csv", np.c_[np.arange(61), swing], delimiter=",", header="t,a,b", comments="")
    flags = """--p a --q b --angles b=6.5 --damping --model polynomial+gradient --depth 2 --seed 3
        --time-symmetric --no-rescale --epochs 30 --lr 1e-3 --weight-decay 1e-5 --precision f32"""
    assert program("train", "x.csv", "-o", "theirs.json", *flags.split()).returncode == 0
    sympnet.fit(
        Path("x.csv"),
        output="ours.json",
        p="a",
        q=["b"],
        angles={"b": 6.5},
        damping=True,
        velocities=False,
        model=["polynomial", "gradient"],
        depth=np.int8(2),
        width=None,
        seed=3,
        time_symmetric=np.True_,
        rescale=False,
        epochs=3e1,
        lr=1e-3,
        weight_decay=1e-5,
        precision="f32",
    )
    assert Path("ours.json").read_text() == Path("theirs.json").read_text()


@pytest.mark.parametrize("command", ["train", "sweep"])
def test_every_flag_is_a_keyword_with_help(command, program):
    function = {"train": sympnet.fit, "sweep": sympnet.sweep}[command]
    flags = set(re.findall(r"^  (?:-\w \[ )?--([\w-]+)", program(command, "--help").stdout, re.M))
    keywords = {flag.replace("-", "_") for flag in flags - {"help", "json", "from", "config"}}
    assert len(keywords) > 30
    assert keywords <= set(inspect.signature(function).parameters)
    assert all(f"{keyword}=" in function.__doc__ for keyword in keywords - {"test"})


def test_errors_name_the_keyword(swing):
    np.save("x.npy", swing)
    with pytest.raises(ValueError, match="^weight_decay must be 0 or more, not -1"):
        sympnet.fit("x.npy", weight_decay=-1)
    with pytest.raises(ValueError, match="^depth cannot be .*; give one whole number"):
        sympnet.fit("x.npy", depth=[2, 4])
    with pytest.raises(FileNotFoundError, match="cannot read nowhere.csv"):
        sympnet.fit("nowhere.csv")
    with pytest.raises(OSError, match="cannot write"):
        sympnet.fit(swing, output="no/folder.json")
    with pytest.raises(ValueError, match="would overwrite the data"):
        sympnet.fit("x.npy", output="x.npy")
    with pytest.raises(TypeError, match="did you mean 'epochs'"):
        sympnet.fit(swing, epoch=1)
    with pytest.raises(ValueError, match="True or False"):
        sympnet.fit(swing, damping=0.3)
    with pytest.raises(ValueError, match="training diverged"):
        sympnet.fit(swing, optimizer="sgd", lr=1e12, epochs=100)


def test_warnings_point_to_the_callers_line(swing, quick):
    with pytest.warns(sympnet.SympnetWarning, match="momentum has no effect") as caught:
        sympnet.fit(swing, momentum=0.5, **quick)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(sympnet.SympnetWarning):
        warnings.simplefilter("error")
        sympnet.fit(swing, momentum=0.5, **ENDLESS)


def test_a_poor_fit_suggests_keywords(swing, quick):
    with pytest.warns(sympnet.SympnetWarning, match=r"fit\(data, stride=2, discover=True\)"):
        model = sympnet.fit(swing, times=np.arange(61), stride=2, **quick)
    assert model.report["suggested_options"] == {"stride": 2, "discover": True}


def test_it_goes_on_from_a_model_or_its_file(model, swing):
    model.save("m.json")
    for start in ({"start": model}, {"from_": "m.json"}):
        same = sympnet.fit(swing, step=0.25, epochs=0, **start)
        assert_array_equal(same.predict([0, 1]), model.predict([0, 1]))


def test_it_learns_from_derivatives(swing):
    p, q = swing.T
    table = pd.DataFrame({"p": p, "q": q, "dp": -np.sin(q), "dq": p})
    model = sympnet.fit(table, derivatives=True, effort=0.05)
    slope = np.diff(model.predict(swing[9], step=1e-6), axis=0)[0] / 1e-6
    assert_allclose(slope, [-np.sin(q[9]), p[9]], atol=1e-2)


def test_a_callback_stops_it_and_a_checkpoint_resumes_it(swing):
    seen = []
    for epochs in (200_000, 10**6, 10**7, 10**8):  # A run may end before the callback answers.
        options = {**ENDLESS, "epochs": epochs, "checkpoint": "c.json"}
        seen.clear()
        stopped = sympnet.fit(swing, callback=lambda at: seen.append(at) or False, **options)
        if stopped.report["status"] != "finished":
            break
    assert stopped.report["status"] == "stopped"
    assert [at.task for at in seen] == ["adam"]
    resumed = sympnet.fit(swing, resume=True, **options)
    assert not Path("c.json").exists()
    assert_array_equal(resumed.predict([0, 1]), sympnet.fit(swing, **options).predict([0, 1]))


def test_a_stopped_model_goes_beside_a_finished_one(model, swing):
    model.save("m.json")
    before = Path("m.json").read_text()
    with pytest.warns(sympnet.SympnetWarning, match="m.stopped.json"):
        stopped = sympnet.fit(swing, output="m.json", callback=lambda at: False, **ENDLESS)
    assert Path("m.json").read_text() == before
    assert_array_equal(sympnet.load("m.stopped.json").predict([0, 1]), stopped.predict([0, 1]))


def test_a_plot_that_fails_does_not_cost_the_model(swing):
    def spoil_the_folder(at):
        shutil.rmtree("plots", ignore_errors=True)
        Path("plots").write_text("not a folder")

    with pytest.warns(sympnet.SympnetWarning, match="plots"):
        model = sympnet.fit(swing, report="plots", callback=spoil_the_folder, effort=0.1)
    assert model.report["status"] == "finished"


def test_an_exception_in_a_callback_comes_out_with_the_model(swing):
    with pytest.raises(ZeroDivisionError) as caught:
        sympnet.fit(swing, callback=lambda at: 1 / 0, **ENDLESS)
    assert caught.value.model.predict([0, 1]).shape == (2, 2)


@pytest.mark.parametrize("function", [sympnet.fit, sympnet.sweep])
def test_another_thread_runs_meanwhile_and_ctrl_c_stops_it(function, swing):
    training = threading.Event()

    def interrupt():
        training.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threads = threading.active_count()
    other = threading.Thread(target=interrupt, daemon=True)
    other.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        function(swing, callback=lambda at: training.set(), **ENDLESS)
    other.join()
    assert threading.active_count() == threads
    assert function is sympnet.sweep or caught.value.model.report["status"] == "stopped"


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "progress", "shown"),
    [
        (Terminal, None, True),
        (Notebook, None, True),
        (io.StringIO, None, False),
        (io.StringIO, True, True),
        (Terminal, False, False),
    ],
)
def test_progress_is_for_those_who_watch(stream, progress, shown, swing, monkeypatch, capfd):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    sympnet.fit(swing, progress=progress, callback=lambda at: False, **ENDLESS)
    text = sys.stderr.getvalue()
    assert re.fullmatch(r"read data: .*\n\r\[\.+\] +0% .*adam\r +\r" if shown else "", text)
    assert capfd.readouterr() == ("", "")


def test_a_sweep_gives_the_table_of_its_folder(swing):
    grid = {"model": "g", "depth": range(2, 4), "time_symmetric": [False, True], "width": 3}
    table = sympnet.sweep(swing, step=0.25, seeds=2, epochs=20, out="grid", **grid)
    for rows, file in [(table, "grid/runs.csv"), (table.summary, "grid/summary.csv")]:
        pd.testing.assert_frame_equal(pd.DataFrame(rows), pd.read_csv(file), check_dtype=False)
    assert (len(table), len(table.summary)) == (8, 4)
    assert json.loads(Path("grid", table[0]["model_file"]).read_text())["step"] == 0.25


def test_a_shard_says_that_its_table_is_not_the_sweeps(swing, monkeypatch):
    for name, value in {"ID": "0", "MIN": "0", "MAX": "1", "COUNT": "2"}.items():
        monkeypatch.setenv(f"SLURM_ARRAY_TASK_{name}", value)
    with pytest.warns(sympnet.SympnetWarning, match="this shard is done"):
        table = sympnet.sweep(swing, model="g", seeds=2, epochs=2, out="grid")
    assert table.status == "shard_finished"


def test_a_sweep_needs_no_folder():
    table = sympnet.sweep("pendulum-h0.1", model="la", seeds=1, epochs=10)
    assert [row["status"] for row in table] == ["ok"]
    assert "model_file" not in table[0]
    assert os.listdir() == []
