"""A trained model."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._jobs import run, warn
from ._values import Array, Path, array_of, count_of, number_of, numbers_by_name, path_of, switch_of


class Model:
    """A learned step, in the data's names and units. `fit` and `load` make one.

    It never changes, so threads may share it. It pickles, with any module written in Python.
    """

    def __init__(
        self, engine: _core.Model, report: dict[str, Any] | None = None, text: str = ""
    ) -> None:
        if not isinstance(engine, _core.Model):
            raise ValueError("a Model comes from sympnet.fit or sympnet.load")
        self._engine, self._facts, self._text = engine, engine.facts(), text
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
    def friction_rate(self) -> float:
        """Per unit of time, in the middle of the conditions' ranges; 0 without `damping`."""
        return self._engine.friction_rate()

    @property
    def parameters(self) -> dict[str, Array]:
        """Copies, by name: '2.K' is K of module 2. They act on scaled states."""
        return dict(self._engine.parameters())

    def predict(
        self,
        x0: ArrayLike,
        steps: int = 1,
        *,
        step: float | None = None,
        backward: bool = False,
        t0: float = 0.0,
        condition: Mapping[str, float] | None = None,
    ) -> Array:
        """The start and the `steps` states after it.

        Args:
            x0: One state, momenta first, or k × 2d of them. A data frame, a row of one or a dict
                is read by the model's `names`, if it has them.
            step: Another step than the data's, for a model that takes any.
            backward: Goes back in time, by the exact inverse.
            t0: The time of the start, and so the phase of a drive.
            condition: A value for each of the model's `conditions`.

        Returns:
            (steps + 1) × 2d, or k × (steps + 1) × 2d. One of many starts that blows up is NaN from
            there on, with a warning. For a single start that is a ValueError.
        """
        starts, count = self._states(x0), count_of(steps, "steps")
        options = self._options(step, backward, t0, condition)
        if starts.ndim == 1:
            return run(lambda: self._engine.predict(starts, count, options))
        return run(lambda: self._engine.rollout(starts, count, options))

    def jacobian(
        self,
        x0: ArrayLike,
        *,
        step: float | None = None,
        backward: bool = False,
        t0: float = 0.0,
        condition: Mapping[str, float] | None = None,
    ) -> Array:
        """∂x′/∂x of one step from x0: 2d × 2d, or k × 2d × 2d. The options are those of `predict`.

        It is exact, but for the model 'hnn', whose integrator is differenced.
        """
        states, options = self._states(x0), self._options(step, backward, t0, condition)
        return run(lambda: self._engine.jacobian(states, options))

    def save(self, path: Path) -> None:
        """Writes the program's own model file. A failure leaves an earlier file intact."""
        self._engine.save(path_of(path))

    def __reduce__(self) -> tuple[Any, ...]:
        engine = self._engine
        return _unpickle, (1, engine.text(), engine.definitions(), self.report, self._text)

    def __repr__(self) -> str:
        facts = self._facts
        counts = collections.Counter(facts["modules"])
        modules = ", ".join(f"{count} × {name}" for name, count in counts.items()) or "hnn"
        kinds = {"canonical": "", "velocities": "; velocities first", "general": "; not canonical"}
        steps = {"map": "a map", "fixed_step": "{:g}", "variable_step": "any; {:g} by default"}
        rows = {
            "state": ", ".join(self.names) + kinds[facts["coordinates"]],
            "step": steps[facts["sampling"]].format(facts["step"]),
            "angles": ", ".join(facts["angles"]),
            "conditions": ", ".join(
                f"{k} from {a:g} to {b:g}" for k, (a, b) in self.conditions.items()
            ),
            "period of the drive": f"{facts['period']:g}" if facts["period"] else "",
        }
        if not self._text:
            rows["friction rate"] = f"{self.friction_rate:g}" if facts["damping"] else ""
            rows["model"] = f"{modules}; {facts['size']} parameters"
        lines = [f"{label:23}{text}" for label, text in rows.items() if text]
        return "\n  ".join(["sympnet.Model", *lines, *self._text.splitlines()])

    def _states(self, given: Any) -> Array:
        fields = getattr(getattr(given, "dtype", None), "names", None)
        labels = given.keys() if hasattr(given, "keys") else getattr(given, "columns", fields)
        known = [name for name in self.names if labels is not None and name in labels]
        if not known:
            return array_of(given, "x0")
        if missing := [name for name in self.names if name not in known]:
            raise ValueError(f"x0 has {', '.join(known)}, but lacks {', '.join(missing)}")
        entries = np.broadcast_arrays(*(array_of(given[name], f"x0[{name!r}]") for name in known))
        return array_of(np.stack(entries, axis=-1), "x0")

    def _options(self, step: Any, backward: Any, t0: Any, condition: Any) -> _core.PredictOptions:
        options = _core.PredictOptions(
            None if step is None else number_of(step, "step"),
            switch_of(backward, "backward"),
            numbers_by_name(condition, "condition"),
            number_of(t0, "t0"),
        )
        for warning in self._engine.condition_warnings(options):
            warn(warning)
        return options


def load(path: Path) -> Model:
    """Reads a file of `Model.save` or `sympnet train`. Define a module of your own first."""
    return Model(_core.load(path_of(path)))


def _unpickle(version: int, *state: Any) -> Model:
    if version != 1:
        raise ValueError(f"this pickle has version {version}, which needs a newer sympnet")
    text, definitions, report, summary = state
    for name, _ in definitions:
        _core.add_module_type(name)
    return Model(_core.parse(text, definitions), report, summary)
