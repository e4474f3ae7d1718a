"""Training."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._data import Data, pairs_of
from ._flags import Flags
from ._jobs import Job, Progress, add_note
from ._model import Model
from ._modules import Module, in_use
from ._values import Path, path_of, switch_of

_FLAGS = Flags("fit", _core.train_flags(), "json", "from")
_Fitted = tuple[_core.Model, str, str, str]


def fit(
    data: Any,
    ends: ArrayLike | None = None,
    *,
    step: float | None = None,
    times: Any = None,
    columns: Sequence[str] | None = None,
    start: Model | Path | None = None,
    rescale: bool = True,
    progress: bool | None = None,
    callback: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Model:
    """Learns the flow or map behind `data`. It needs no option.

    Args:
        data: An array of states × 2d or trajectories × states × 2d, momenta first; a data frame;
            a dict of arrays; a path; or a list of any of these, one for each trajectory or file.
        ends: The state one step after each row of `data`, if those are separate starts.
        step: The time between rows. Data with no times at all are a map.
        times: Or else the time of each row, for all trajectories or for each.
        columns: Names for an array's columns, which then mean what they do in a table.
        start: A model or its file, to go on from; the program's --from.
        rescale: False trains in the data's own units.
        progress: Whether to show it. Default: in a terminal or a notebook.
        callback: Gets a `Progress` up to 20 times a second. It may return False to stop, and the
            best model so far is then returned.

    Raises:
        ValueError: The data or an option is wrong, or the training diverged.
        OSError: A file cannot be read or written.
        KeyboardInterrupt: On Ctrl-C. Like any exception that ends a training under way, it has the
            best model so far as its attribute `model`.

    Each flag of `sympnet train` is a keyword. A switch takes True, a list may be a Python list,
    NAME=X pairs may be a dict, and `model` may be a subclass of `Potential` or `Shear`. So may
    each of `candidates`, or one of `Family`.
    """
    for alias in ("from", "from_"):
        start = options.pop(alias, start)
    if not switch_of(rescale, "rescale"):
        options["no_rescale"] = True
    classes: list[type[Module]] = []
    flags = _FLAGS.texts(options, classes)
    given = Data(data if ends is None else pairs_of(data, ends), step, times, columns, flags)
    given.add_flags(flags)
    if start is not None:
        flags["from"] = b"" if isinstance(start, Model) else path_of(start, "start")
    first = start._engine if isinstance(start, Model) else None

    job = Job[_Fitted](progress, callback, given.reword)
    kept: list[_Fitted] = []
    try:
        with in_use(classes, flags.get("model") or flags.get("candidates", b"")):
            fitted = job.run(
                lambda: _core.fit(flags, given.sources, first, job.tell, job.report, kept.append)
            )
        model, reason = _model_of(fitted, given), fitted[3]
        if model.report["status"] == "diverged":
            raise ValueError(reason)
        for warning in model.report["warnings"]:
            job.warn(warning)
        if suggested := model.report["suggested_options"]:
            job.warn(f"{reason.replace('command', 'call')}: fit(data, {_spelled(suggested)})")
        elif reason:
            job.warn(reason)
    except BaseException as error:
        if kept:
            vars(error)["model"] = _model_of([*kept, *job.results][-1], given)
            add_note(error, "The best model so far is this exception's attribute `model`.")
        raise
    return model


def _spelled(options: dict[str, Any]) -> str:
    return ", ".join(f"{keyword}={value!r}" for keyword, value in options.items())


def _model_of(fitted: _Fitted, given: Data) -> Model:
    engine, report_json, text, _ = fitted
    report = json.loads(report_json)
    for kind in ("suggested", "discovered"):
        options = _FLAGS.options(report[f"{kind}_flags"])
        report[f"{kind}_options"] = {k: v for k, v in options.items() if k not in given.flags}
    if report["discovered_options"]:
        text += f"{'discovered':23}{_spelled(report['discovered_options'])}\n"
    return Model(engine, report, text)


_FLAGS.describe(fit)
