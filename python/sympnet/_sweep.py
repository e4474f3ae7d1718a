"""Grids of trainings."""

from __future__ import annotations

import contextlib
import json
import math
import tempfile
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from . import _core
from ._data import Data
from ._jobs import Job, Progress, warn
from ._modules import in_use
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import SweepKeywords

_OPTIONS = Options("sweep", "json", "test")
Row = dict[str, Any]


class SweepTable(list[Row]):
    """A dict for each run, as in runs.csv, so `pandas.DataFrame(table)` takes it.

    What was not measured, or does not apply, is NaN.
    """

    summary: list[Row]
    """A dict for each setting, over its seeds, as in summary.csv."""
    latex: str
    """The summary as a LaTeX table, as in summary.tex."""
    status: str
    """'complete'; or 'stopped' or 'shard_finished', and then there are no rows."""


def sweep(
    data: Any = None,
    *,
    step: float | None = None,
    times: Any = None,
    columns: Sequence[str] | None = None,
    test: Any = None,
    test_times: Any = None,
    progress: bool | None = None,
    callback: Callable[[Progress], object] | None = None,
    **options: Unpack[SweepKeywords],
) -> SweepTable:
    """Trains every combination of the lists from several seeds, on all cores.

    `data` is as for `fit`, or the name of one of the paper's problems. With `out`, that folder
    keeps the models, tables and figures, and the same call does only what is still missing.

    `test` gives data to test on, in place of a part of `data`.

    Each flag of `sympnet sweep` is a keyword. A LIST is one value, a list or a range. In `set`, a
    list of numbers is an axis, so an array with one axis must stand in a list.
    """
    values = _OPTIONS.values(options)
    keywords = values.keywords
    sources, tests = [], []
    if data is not None or test is not None or "problem" not in keywords:
        given = Data(data, step, times, columns, keywords)
        sources, tests = given.sources, given.test_sources(test, test_times, keywords)
        given.add_keywords(keywords)
    kept = "out" in keywords
    if "shard" in keywords and not kept:
        raise ValueError("a shard needs out, the folder that all shards share")
    job = Job[tuple[str, str]](progress, callback)
    with contextlib.ExitStack() as stack:
        if not kept:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sympnet-"))
            keywords.update(out=folder, shard="0/1")
        stack.enter_context(in_use(values.classes, values.types))
        text, latex = job.run(lambda: _core.sweep(keywords, sources, tests, job.tell, job.report))
    result = json.loads(text)
    table = SweepTable(_rows(result["rows"], kept))
    table.summary, table.status = _rows(result["summary"], kept), result["status"].replace("-", "_")
    table.latex = latex
    if table.status == "shard_finished":
        warn("this shard is done; once all are, the same call with shard='0/1' gathers them")
    return table


def _rows(rows: list[Row], kept: bool) -> list[Row]:
    return [
        {k: math.nan if v is None else v for k, v in row.items() if kept or k != "model_file"}
        for row in rows
    ]


_OPTIONS.describe(sweep)
