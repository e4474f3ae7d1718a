"""Grids of trainings."""

import contextlib
import json
import math
import tempfile
from collections.abc import Callable, Sequence
from typing import Any

from . import _core
from ._data import Data
from ._flags import Flags
from ._jobs import Job, Progress, warn
from ._modules import Module, in_use

_FLAGS = Flags("sweep", _core.sweep_flags(), "json")
Row = dict[str, Any]


class SweepTable(list[Row]):
    """A dict for each run, as in runs.csv, so `pandas.DataFrame(table)` takes it.

    What was not measured, or does not apply, is NaN.
    """

    summary: list[Row]
    """A dict for each setting, over its seeds, as in summary.csv."""
    status: str
    """'complete'; or 'stopped' or 'shard_finished', and then there are no rows."""


def sweep(
    data: Any = None,
    *,
    step: float | None = None,
    times: Any = None,
    columns: Sequence[str] | None = None,
    progress: bool | None = None,
    callback: Callable[[Progress], object] | None = None,
    **options: Any,
) -> SweepTable:
    """Trains every combination of the lists from several seeds, on all cores.

    `data` is as for `fit`, or the name of one of the paper's problems. With `out`, that folder
    keeps the models, tables and figures, and the same call does only what is still missing.

    Each flag of `sympnet sweep` is a keyword. A LIST is one value, a list or a range.
    """
    classes: list[type[Module]] = []
    flags = _FLAGS.texts(options, classes)
    given = None if data is None and "problem" in flags else Data(data, step, times, columns, flags)
    sources = given.sources if given else []
    if given:
        given.add_flags(flags)
    kept = "out" in flags
    if "shard" in flags and not kept:
        raise ValueError("a shard needs out, the folder that all shards share")
    job = Job[str](progress, callback, given.reword if given else str)
    with contextlib.ExitStack() as stack:
        if not kept:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="sympnet-"))
            flags.update(out=folder.encode(errors="surrogateescape"), shard=b"0/1")
        stack.enter_context(in_use(classes, flags.get("model", b"")))
        result = json.loads(job.run(lambda: _core.sweep(flags, sources, job.tell, job.report)))
    table = SweepTable(_rows(result["rows"], kept))
    table.summary, table.status = _rows(result["summary"], kept), result["status"].replace("-", "_")
    if table.status == "shard_finished":
        warn("this shard is done; once all are, the same call with shard='0/1' gathers them")
    return table


def _rows(rows: list[Row], kept: bool) -> list[Row]:
    return [
        {k: math.nan if v is None else v for k, v in row.items() if kept or k != "model_file"}
        for row in rows
    ]


_FLAGS.describe(sweep)
