"""Each script of the gallery checks its own result."""

import runpy
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("agg")

SCRIPTS = sorted((Path(__file__).resolve().parents[1] / "gallery").glob("*.py"))


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.stem)
def test_a_script_passes_and_draws_its_picture(script):
    runpy.run_path(script, run_name="__main__")
    assert Path(script.stem + ".png").stat().st_size > 5000
