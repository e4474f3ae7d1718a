"""A model: one step of a state, and what is done with it."""

from __future__ import annotations

import collections
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._data import Data
from ._differentiable import Differentiable, predict_options
from ._forecast import Forecast, forecast_of
from ._jobs import Job, run, warn
from ._modules import in_use
from ._options import Options
from ._pickles import text_with_formulas
from ._starts import Starts, starts_of
from ._values import (
    Array,
    Path,
    array_of,
    count_of,
    numbers_by_name,
    path_of,
    switch_of,
)
from ._var import op, stack

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import AnalyzeKeywords, EvaluateKeywords, ModelKeywords

_MODEL_OPTIONS = Options("model", "candidates", "linear-start")
_ANALYZE_OPTIONS = Options("analyze", "json", "data")
_EVALUATE_OPTIONS = Options("evaluate", "json")

# A rollout of up to this many products with a weight stays on the caller's thread.
_BRIEF_WORK = 10_000_000


class _Tracks(NamedTuple):
    states: Array
    """starts × len(steps) × 2d, and NaN from a blow-up on."""
    steps: NDArray[np.int64]
    """Those that were kept."""
    blew_up_at: NDArray[np.int64]
    """For each start the step at which it ended, or 0 if it survived."""


class Tracks(_Tracks):
    """What `Model.predict_many` gives. It unpacks as `states, steps, blew_up_at`."""

    left_data_at: NDArray[np.int64]
    """For each start its first step outside the data's region, from 0, or −1 if there was none."""


class Analysis(dict[str, Any]):
    """What `sympnet analyze --json` prints, as a dict that shows itself as that command's text."""

    _text = ""

    def __repr__(self) -> str:
        return self._text.rstrip() or super().__repr__()


class Model(Differentiable):
    """A learned step, in the data's names and units. `fit`, `model` and `load` make one.

    It never changes, so threads may share it. It pickles, with any module written in Python.
    """

    def __init__(
        self, engine: _core.Model, report: dict[str, Any] | None = None, text: str = ""
    ) -> None:
        if not isinstance(engine, _core.Model):
            raise ValueError("a Model comes from sympnet.fit, sympnet.model or sympnet.load")
        super().__init__(engine)
        self._text = text
        self.report: dict[str, Any] = report or {}
        """What `sympnet train --json` prints, with `suggested_options` and `discovered_options` as
        keywords of `fit`. Empty for a model from a file."""

    @property
    def d(self) -> int:
        """Degrees of freedom."""
        return int(self._facts["d"])

    @property
    def names(self) -> list[str]:
        """Of the entries of a state, momenta first."""
        return list(self._facts["names"])

    @property
    def step(self) -> float | None:
        """The data's fixed or median step; None for a map."""
        return None if self._facts["sampling"] == "map" else float(self._facts["step"])

    @property
    def conditions(self) -> dict[str, tuple[float, float]]:
        """The range of each in the training data."""
        return dict(self._facts["conditions"])

    @property
    def observed(self) -> list[str]:
        """The columns that were measured: the state, its positions, or signals."""
        return list(self._facts["observed"])

    @property
    def inputs(self) -> list[str]:
        return list(self._facts["inputs"])

    @property
    def friction(self) -> str | None:
        """Its law, "rate", "linear" or "nonlinear"; None without `damping`."""
        return str(self._facts["friction"]) or None

    @property
    def friction_rate(self) -> float | None:
        """Per unit of time, in the middle of the conditions' ranges.

        It is 0 without `damping`, and None if the law is no single rate.
        """
        return self._engine.friction_rate() if self.friction in (None, "rate") else None

    @property
    def verdict(self) -> dict[str, Any] | None:
        """That of its fit, which files keep: `poor`, the errors, `baselines` and `warnings`."""
        verdict: dict[str, Any] | None = json.loads(self._facts["verdict"])
        return verdict

    @property
    def history(self) -> dict[str, Any]:
        """Of the call of `train` that made it: the arrays `epoch`, `loss` and perhaps
        `validation_loss`, with `best_epoch`, whose weights these are, and `status`."""
        return dict(self.report.get("history", {}))

    def resized(self, d: int, set: Mapping[str, Any] | None = None) -> Model:
        """The same modules and weights for d degrees of freedom, with these settings replaced.

        No parameter's shape may depend on d, as in a module on a graph or a lattice.
        """
        engine, size = self._engine, count_of(d, "d", 1)
        keywords = _MODEL_OPTIONS.values({"set": set}).keywords
        with in_use([], self._facts["modules"]):
            return Model(run(lambda: engine.resized(size, keywords)))

    def in_box(self, sides: ArrayLike) -> Model:
        """A model of bodies in a periodic box, for as many as fill a larger one at that density."""
        engine, lengths = self._engine, array_of(sides, "sides").ravel().tolist()
        with in_use([], self._facts["modules"]):
            return Model(run(lambda: engine.in_box(lengths)))

    @property
    def core(self) -> Model:
        """Of a model that was fitted with `reduce`: the model that steps in its few coordinates."""
        return Model(self._engine.core())

    def encode(self, states: ArrayLike) -> Array:
        """One whole state, or a matrix of them, in the coordinates of `core`."""
        return self._engine.encode(array_of(states, "states"))

    def decode(self, reduced: ArrayLike) -> Array:
        """The whole states of those of `core`."""
        return self._engine.decode(array_of(reduced, "reduced"))

    def predict(
        self,
        x0: Any,
        steps: int = 1,
        *,
        step: float | None = None,
        backward: bool = False,
        t0: float | None = None,
        condition: Mapping[str, float] | None = None,
        threads: int | None = None,
        device: str = "cpu",
        precision: str = "f64",
    ) -> Any:
        """The start and the `steps` states after it.

        Args:
            x0: One state, momenta first, or k × 2d of them. A data frame, a row of one or a dict
                is read by the model's `names`, and may also hold the time and the conditions.
            step: Another step than the data's, for a model that takes any.
            backward: Goes back in time, by the exact inverse.
            t0: The time of the start, which a driven model needs unless x0 holds it.
            condition: A value for each of the model's `conditions`.
            threads: At most this many. Default: all cores. Results do not depend on it.
            device: Where the steps are taken: "cpu", "opencl" or "cuda", or such as "cuda:1".
            precision: Of the steps, "f32" or "f64".

        Returns:
            (steps + 1) × 2d, or k × (steps + 1) × 2d. One of many starts that blows up is NaN from
            there on, with a warning. For a single start that is a ValueError. One that leaves the
            region of the training data goes on, with a warning.
        """
        if recording := self._recording_of(x0, step, t0, condition):
            return self._record_rollout(recording, x0, steps, step, t0, condition, backward)
        self._require_known_state()
        how: dict[str, Any] = {"step": step, "backward": backward, "t0": t0, "condition": condition}
        starts = self._starts(x0, how)
        if starts.states.ndim == 1 and starts.is_bare and (threads, device) == (None, "cpu"):
            if (brief := self._brief_rollout(starts.states, steps, how, precision)) is not None:
                return brief
        many = _many_options(how, 1, None, threads, True, device, precision)
        tracks = self._follow(starts, steps, many)
        states, _, lost = tracks
        single = starts.states.ndim == 1
        if lost.any():
            n = int(np.flatnonzero(lost)[0])
            text = _core.blow_up_text(self._engine, int(lost[n]), states[n, lost[n] - 1])
            if single:
                raise ValueError(text)
            count = f"{np.count_nonzero(lost)} of {len(lost)} starts"
            warn(f"{count} blew up, and are NaN from then on. For x0[{n}], {text}")
        if (left := np.flatnonzero(tracks.left_data_at >= 0)).size > 0:
            which = "the rollout" if single else f"{left.size} of {len(lost)} starts"
            _warn_of_leaving(which, tracks.left_data_at[left].min())
        return states[0] if single else states

    def forecast(
        self,
        history: Any,
        future: Any = None,
        *,
        steps: int | None = None,
        band: float | None = None,
        condition: Mapping[str, float] | None = None,
    ) -> Forecast:
        """Fits the state to a history of readings, and forecasts what is observed.

        Args:
            history: A data frame, a dict of columns or a path, which is read by the model's names.
                An array has rows one step apart, of what is `observed` and then the `inputs`.
            future: The times and the inputs of the rows to forecast, in any such form.
            steps: In place of a future, for a model without inputs.
            band: The share of readings that `low` and `high` are to hold, such as 0.9.
            condition: A value for each of the model's `conditions` that the history lacks.
        """
        return forecast_of(self._engine, self.observed, history, future, steps, band, condition)

    def predict_many(
        self,
        starts: ArrayLike,
        steps: int,
        *,
        every: int = 1,
        aperture: Mapping[str, float] | None = None,
        extrapolate: bool = False,
        threads: int | None = None,
        device: str = "cpu",
        precision: str = "f64",
        **options: Any,
    ) -> Tracks:
        """Follows k × 2d starts, and tells at which step each blew up or left the data.

        Args:
            every: Keeps only the start, every such step and the last.
            aperture: By the name of an entry, the magnitude past which a state has blown up.
            extrapolate: Follows a start on when it leaves the region of the training data, where
                it otherwise ends.
            options: Those of `predict`.
        """
        self._require_known_state()
        many = _many_options(options, every, aperture, threads, extrapolate, device, precision)
        return self._follow(self._starts(starts, options), steps, many)

    def predict_file(
        self,
        starts: Path,
        steps: int,
        output: Path,
        *,
        every: int = 1,
        aperture: Mapping[str, float] | None = None,
        extrapolate: bool = False,
        threads: int | None = None,
        device: str = "cpu",
        precision: str = "f64",
        **options: Any,
    ) -> NDArray[np.int64]:
        """As `predict_many`, from a file to CSV or .npy, in bounded memory. Gives `blew_up_at`."""
        self._require_known_state()
        source, count = path_of(starts, "starts"), count_of(steps, "steps")
        target = path_of(output, "output")
        many = _many_options(options, every, aperture, threads, extrapolate, device, precision)
        job = Job[Array]()
        return job.run(
            lambda: _core.predict_file(
                self._engine, source, count, target, many, job.stopping, job.tell
            )
        ).astype(np.int64)

    def jacobian(
        self,
        x0: Any,
        *,
        step: float | None = None,
        backward: bool = False,
        t0: float | None = None,
        condition: Mapping[str, float] | None = None,
    ) -> Any:
        """∂x′/∂x of one step from x0: 2d × 2d, or k × 2d × 2d. The options are as in `predict`."""
        how: dict[str, Any] = {"step": step, "backward": backward, "t0": t0, "condition": condition}
        if recording := self._recording_of(x0, step, t0, condition):
            if (start := recording.lift(x0)).ndim > 1:
                return stack([self.jacobian(row, **how) for row in start])
            x = op("fresh", start)
            return op("jacobian", self._record(recording, x, step, t0, condition, backward), x)
        states, times, own = self._starts(x0, how)
        if times is None and not own:
            return self._jacobian(states, how)
        # Rows that share their time and conditions go together.
        contexts = np.column_stack([*own.values(), *([] if times is None else [times])])
        rows = states.reshape(len(contexts), -1)
        result = np.empty((*rows.shape, rows.shape[1]))
        for context in np.unique(contexts, axis=0):
            values = dict(zip(own, context[: len(own)], strict=True))
            how.update(condition={**(condition or {}), **values})
            if times is not None:
                how.update(t0=context[-1])
            sharing = (contexts == context).all(axis=1)
            result[sharing] = self._jacobian(rows[sharing], how)
        return result.reshape(*states.shape, -1)

    def analyze(
        self,
        data: Any,
        *,
        step: float | None = None,
        times: Any = None,
        columns: Sequence[str] | None = None,
        **options: Unpack[AnalyzeKeywords],
    ) -> Analysis:
        """Finds the fixed points, tunes, Lyapunov exponent and, with `degree`, a formula for H.

        `data` gives the region to look in, as for `fit`. The rows of a bare array are taken to lie
        one fixed step of the model apart. Each flag of `sympnet analyze` is a keyword.
        """
        keywords = _ANALYZE_OPTIONS.values(options).keywords
        sources = self._sources(Data(data, step, times, columns, keywords), keywords)
        job = Job[tuple[str, str]]()
        found, text = job.run(
            lambda: _core.analyze(self._engine, keywords, sources, job.tell), stoppable=False
        )
        analysis = Analysis(json.loads(found))
        analysis._text = text
        return analysis

    def evaluate(
        self,
        data: Any,
        *,
        step: float | None = None,
        times: Any = None,
        columns: Sequence[str] | None = None,
        **options: Unpack[EvaluateKeywords],
    ) -> dict[str, Any]:
        """The verdict on other data, as `sympnet evaluate --json` prints it.

        `data` is read as for `analyze`. Each flag of that command is a keyword.
        """
        keywords = _EVALUATE_OPTIONS.values(options).keywords
        sources = self._sources(Data(data, step, times, columns, keywords), keywords)
        job = Job[str]()
        found = job.run(
            lambda: _core.evaluate(self._engine, keywords, sources, job.tell), stoppable=False
        )
        return dict(json.loads(found))

    def export(self, path: Path, name: str | None = None) -> None:
        """Writes a C99 header with NAME_step and its kin. Default name: the file's."""
        if name is not None and not (isinstance(name, str) and name and name.isascii()):
            raise ValueError(f"the name must be an identifier of C, not {name!r:.60}")
        file = path_of(path)
        run(lambda: _core.export(self._engine, file, name or ""))

    def save(self, path: Path) -> None:
        """Writes the program's own model file. It replaces only a model, and that in one step."""
        self._engine.save(path_of(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (2, self._engine.text(), self.report, self._text)

    def __repr__(self) -> str:
        facts = self._facts
        counts = collections.Counter(facts["modules"])
        modules = ", ".join(f"{count} × {name}" for name, count in counts.items())
        kinds = {"canonical": "", "velocities": "; velocities first", "general": "; not canonical"}
        steps = {"map": "a map", "fixed_step": "{:g}", "variable_step": "any; {:g} by default"}
        rows = {
            "state": ", ".join(self.names) + kinds[facts["coordinates"]],
            "step": steps[facts["sampling"]].format(facts["step"]),
            "observed": ", ".join(self.observed) if facts["hidden"] else "",
            "inputs": ", ".join(self.inputs),
            "angles": ", ".join(facts["angles"]),
            "conditions": ", ".join(
                f"{k} from {a:g} to {b:g}" for k, (a, b) in self.conditions.items()
            ),
            "keeps": "volume" if facts["volume"] else "",
            "reduced to": f"{facts['reduced']} degrees of freedom" if facts["reduced"] else "",
            "period of the drive": f"{facts['period']:g}" if facts["period"] else "",
        }
        if not self._text:
            rows["friction rate"] = f"{self.friction_rate:g}" if self.friction == "rate" else ""
            rows["friction"] = facts["friction"] if self.friction != "rate" else ""
            rows["model"] = f"{modules}; {facts['size']} parameters"
        lines = [f"{label:23}{text}" for label, text in rows.items() if text]
        return "\n  ".join(["sympnet.Model", *lines, *self._text.splitlines()])

    def _require_known_state(self) -> None:
        if self._facts["hidden"] or self._facts["inputs"]:
            why = "state is hidden" if self._facts["hidden"] else "steps need its inputs"
            raise ValueError(f"this model's {why}, so it takes no start; call forecast")

    def _brief_rollout(
        self, x0: Array, steps: Any, how: Mapping[str, Any], precision: Any
    ) -> Array | None:
        """None if it would take long, or blows up, which the other way explains."""
        count = count_of(steps, "steps")
        if count > 1 and count * (self._facts["size"] + 1000) > _BRIEF_WORK:
            return None
        options = predict_options(**how, precision=precision)
        states, finite, left, warnings = self._calls.rollout(x0, count, options)
        if not finite:
            return None
        for warning in warnings:
            warn(warning)
        if left is not None:
            _warn_of_leaving("the rollout", left)
        return states

    def _sources(self, given: Data, keywords: dict[str, Any]) -> list[_core.Source]:
        given.add_keywords(keywords)
        if self._facts["sampling"] == "fixed_step" and "time" not in keywords:
            stride = count_of(float(keywords.get("stride", 1)), "stride", 1)
            given.assume_step(self._facts["step"] / stride)
        return given.sources

    def _starts(self, given: Any, how: Mapping[str, Any]) -> Starts:
        if type(given) is list or (type(given) is np.ndarray and given.dtype.names is None):
            return Starts(array_of(given, "x0"), None, {})
        timed = self._facts["period"] > 0 and how.get("t0") is None
        return starts_of(given, self._engine, predict_options(**how), timed)

    def _follow(self, starts: Starts, steps: Any, options: _core.ManyOptions) -> Tracks:
        count, names = count_of(steps, "steps"), list(starts.conditions)
        conditions = np.column_stack(list(starts.conditions.values())) if names else np.zeros(0)
        job = Job[tuple[Array, Array, Array, Array]]()
        states, kept, lost, left = job.run(
            lambda: _core.predict_many(
                self._engine,
                starts.states,
                starts.times,
                names,
                conditions,
                count,
                options,
                job.stopping,
                job.tell,
            )
        )
        tracks = Tracks(states, kept.astype(np.int64), lost.astype(np.int64))
        tracks.left_data_at = left.astype(np.int64)
        return tracks

    def _jacobian(self, states: Array, how: Mapping[str, Any]) -> Array:
        calls, options = self._calls, predict_options(**how)
        if states.ndim == 1:
            matrices, warnings = calls.jacobian(states, options)
        else:
            matrices, warnings = run(lambda: calls.jacobian(states, options))
        for warning in warnings:
            warn(warning)
        return matrices


_ANALYZE_OPTIONS.describe(Model.analyze)
_EVALUATE_OPTIONS.describe(Model.evaluate)


def _warn_of_leaving(which: str, step: int) -> None:
    warn(
        f"{which} left the region of the training data, first at step {step}, and may be wrong "
        "from there on"
    )


def _many_options(
    how: Mapping[str, Any],
    every: Any,
    aperture: Any,
    threads: Any,
    extrapolate: Any,
    device: Any,
    precision: Any,
) -> _core.ManyOptions:
    options = _core.ManyOptions(
        predict_options(**how, precision=precision),
        count_of(every, "every", 1),
        numbers_by_name(aperture, "aperture"),
        0 if threads is None else count_of(threads, "threads", most=4096),
    )
    options.extrapolate = switch_of(extrapolate, "extrapolate")
    options.device = str(device)
    return options


def model(model: Any = "g", d: int = 1, **options: Unpack[ModelKeywords]) -> Model:
    """An untrained model for `train`. It takes any step, and does not scale the state.

    Args:
        model: The name of a module type, a subclass of `Module`, or a list of those for one layer.
        d: Degrees of freedom.
    """
    values, size = _MODEL_OPTIONS.values({"model": model, **options}), count_of(d, "d", 1)
    with in_use(values.classes, values.types):
        return Model(run(lambda: _core.model(values.keywords, size)))


_MODEL_OPTIONS.describe(model)


def load(path: Path) -> Model:
    """Reads a file of `Model.save` or `sympnet train`. It holds any module written in Python."""
    return Model(_core.load(path_of(path)))


def _unpickle(version: int, *state: Any) -> Model:
    if version > 2:
        raise ValueError(f"this pickle has version {version}, which needs a newer sympnet")
    text, *definitions, report, summary = state
    if version == 1:
        text = text_with_formulas(text, definitions[0])
    return Model(_core.parse(text, "in the pickle"), report, summary)
