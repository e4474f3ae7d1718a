"""The package as a guest in a process, and its documentation."""

import importlib.metadata
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

import sympnet

THREADED_FIT = """
    states = sympnet.simulate("pendulum", np.random.default_rng(0).random((200, 2)), 0.1, 40)
    def train(epochs=3, **options):
        return sympnet.fit(states, width=32, epochs=epochs, threads=2, **options)
"""


@pytest.mark.parametrize("imports", ["sympnet, scipy.linalg", "scipy.linalg, sympnet"])
def test_it_leaves_threads_and_floating_point_mode_alone(imports, script):
    start = """
    import os, sys, {}, numpy as np, threadpoolctl"""
    work = """
    train(callback=lambda at: 1 / (sys.float_info.min / 4))
    train(optimizer="lm", warmup=0, samples=50)"""
    probe = """
    pools = [pool for pool in threadpoolctl.threadpool_info() if "py.libs" in pool["filepath"]]
    print(sorted((pool["filepath"], pool["num_threads"]) for pool in pools))
    print(sys.float_info.min / 4, os.environ.get("OPENBLAS_NUM_THREADS"))"""
    alone = script(start.format("scipy.linalg") + probe).stdout
    assert "numpy.libs" in alone and "scipy.libs" in alone
    assert script(start.format(imports) + THREADED_FIT + work + probe).stdout == alone


def test_a_forked_child_trains_too(script):
    script(f"""
    import multiprocessing, numpy as np, sympnet{THREADED_FIT}
    parent = train()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert (pool.apply(train).predict([0, 1]) == parent.predict([0, 1])).all()
    """)


def test_the_interpreter_may_end_while_a_daemon_thread_trains(script):
    done = script(f"""
    import threading, numpy as np, sympnet{THREADED_FIT}
    training = threading.Event()
    work = lambda: train(10**12, callback=lambda at: training.set())
    threading.Thread(target=work, daemon=True).start()
    training.wait()
    """)
    assert done.stderr == ""


def test_it_ships_the_command_its_types_and_docstrings(program):
    assert program("--version").stdout.startswith(f"sympnet {sympnet.__version__}\n")
    assert program("nonsense").returncode == 2
    assert {"py.typed", "_core.pyi"} <= {f.name for f in importlib.metadata.files("sympnet")}
    assert all(getattr(sympnet, name).__doc__ for name in sympnet.__all__)


def test_a_failed_build_names_every_library(root):
    listed = re.search(
        r"packages=\((.*?)\)", (root / "cmake/install_packages.sh").read_text(), re.S
    )
    needed = {name for name in listed[1].split() if name.endswith("-dev")}
    command = re.search(r'apt-get install (.*?)"""', (root / "pyproject.toml").read_text(), re.S)
    assert needed - set(command[1].split()) == {"libgtest-dev", "libgmock-dev", "libbenchmark-dev"}


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/framework.md"])
def test_the_examples_run(page, root, swing, program):
    t = 0.25 * np.arange(len(swing))
    scipy.io.savemat("swing.mat", {"t": t, "p": swing[:, 0], "q": swing[:, 1]})
    with h5py.File("swing.h5", "w") as file:
        file["run/states"] = swing
        file["run"].attrs["dt"] = 0.25
    blocks = re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.S)
    assert blocks
    names = {"__name__": "example"}
    for block in blocks:
        exec(compile(block, page, "exec"), names)
    for file in ("swing.mat", "swing.h5"):
        assert "docs/python.md" in program("train", file, "-o", "m.json").stderr
    assert not Path("m.json").exists()
