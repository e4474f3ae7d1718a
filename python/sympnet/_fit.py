"""Training."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _core
from ._data import Data, pairs_of
from ._jobs import Job, Progress, add_note
from ._model import Model
from ._modules import in_use
from ._options import Options
from ._values import Path, path_of, switch_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import FitKeywords

_OPTIONS = Options("fit", "json", "from", "test")
_Fitted = tuple[_core.Model, str, str, str, list[tuple[str, Any]], list[tuple[str, Any]]]


def fit(
    data: Any,
    ends: ArrayLike | None = None,
    *,
    step: float | None = None,
    times: Any = None,
    columns: Sequence[str] | None = None,
    test: Any = None,
    test_times: Any = None,
    start: Model | Path | None = None,
    rescale: bool = True,
    progress: bool | None = None,
    callback: Callable[[Progress], object] | None = None,
    **options: Unpack[FitKeywords],
) -> Model:
    """Learns the flow or map behind `data`. It needs no option.

    Args:
        data: An array of states × 2d or trajectories × states × 2d, momenta first; a data frame;
            a dict of arrays; a path; or a list of any of these, one for each trajectory or file.
        ends: The state one step after each row of `data`, if those are separate starts.
        step: The time between rows. Data with no times at all are a map.
        times: Or else the time of each row, for all trajectories or for each.
        columns: Names for an array's columns, which then mean what they do in a table.
        test: Other data, in any such form, to judge the model on; `test_times` are their `times`.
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
    and NAME=X pairs may be a dict. `model` may be a subclass of `Module`, and each of `candidates`
    one of that or of `Family`. `activation` may be a function of one number, and `loss` one of a
    predicted state and its target.
    """
    asked: dict[str, Any] = dict(options)
    for alias in ("from", "from_"):
        start = asked.pop(alias, start)
    if not switch_of(rescale, "rescale"):
        asked["no_rescale"] = True
    values = _OPTIONS.values(asked)
    keywords = values.keywords
    given = Data(data if ends is None else pairs_of(data, ends), step, times, columns, keywords)
    tests = given.test_sources(test, test_times, keywords)
    given.add_keywords(keywords)
    if start is not None:
        keywords["from"] = "" if isinstance(start, Model) else path_of(start, "start")
    first = start._engine if isinstance(start, Model) else None

    job = Job[_Fitted](progress, callback)
    kept: list[_Fitted] = []
    try:
        with in_use(values.classes, values.types):
            fitted = job.run(
                lambda: _core.fit(
                    keywords, given.sources, tests, first, job.tell, job.report, kept.append
                )
            )
        model, reason = _model_of(fitted, given), fitted[3]
        if model.report["status"] == "diverged":
            raise ValueError(reason)
        for warning in model.report["warnings"]:
            job.warn(warning)
        if model.report["suggested_options"] or "command" in reason:
            arguments = ["data", *_spelled(model.report["suggested_options"])]
            job.warn(f"{reason.replace('command', 'call')}: fit({', '.join(arguments)})")
        elif reason:
            job.warn(reason)
    except BaseException as error:
        if kept:
            vars(error)["model"] = _model_of([*kept, *job.results][-1], given)
            add_note(error, "The best model so far is this exception's attribute `model`.")
        raise
    return model


def _spelled(options: dict[str, Any]) -> list[str]:
    return [f"{keyword}={value!r}" for keyword, value in options.items()]


def _model_of(fitted: _Fitted, given: Data) -> Model:
    engine, report_json, text, _, suggested, discovered = fitted
    report = json.loads(report_json)
    for kind, options in (("suggested", suggested), ("discovered", discovered)):
        report[f"{kind}_options"] = {
            name.replace("-", "_"): value for name, value in options if name not in given.keywords
        }
    if report["discovered_options"]:
        text += f"{'discovered':23}{', '.join(_spelled(report['discovered_options']))}\n"
    return Model(engine, report, text)


_OPTIONS.describe(fit)
