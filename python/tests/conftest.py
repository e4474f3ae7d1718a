import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import sympnet

# A shell starts background jobs with Ctrl-C ignored, and tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def quick():
    """Options for a training of a few milliseconds."""
    return {"depth": 2, "width": 3, "optimizer": "adam", "epochs": 20}


@pytest.fixture(scope="session")
def swing():
    states = sympnet.simulate("pendulum", [0, 1], 0.25, 60)
    states.flags.writeable = False
    return states


@pytest.fixture(scope="session")
def model(swing):
    return sympnet.fit(swing, step=0.25, depth=4, width=6, optimizer="lm", epochs=100)


@pytest.fixture(scope="session")
def program():
    """Runs the `sympnet` command that the package installs."""

    def run(*words):
        command = [Path(sys.executable).with_name("sympnet"), *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, timeout=60)

    return run


@pytest.fixture(scope="session")
def script():
    """Runs code in a new interpreter, which must end well."""

    def run(code):
        command = [sys.executable, "-c", textwrap.dedent(code)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done

    return run
