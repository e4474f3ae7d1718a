"""Training on any loss."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._jobs import Job, Progress, add_note, warn
from ._model import Model
from ._options import Options
from ._recording import Recording, current
from ._trees import Tree
from ._values import Array, array_of, count_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import TrainKeywords

_OPTIONS = Options("train")
_Trained = tuple[list[Array], _core.TrainSummary]


class Weights(dict[Any, Any]):
    """The dict that `train` gives for a dict."""

    history: dict[str, Any]
    """As `Model.history`."""


def train(
    weights: Any,
    *,
    loss: Callable[..., Any] | None = None,
    residual: Callable[..., Any] | None = None,
    data: Any = (),
    sample_weights: ArrayLike | None = None,
    validation: Any = (),
    validation_weights: ArrayLike | None = None,
    patience: int | None = None,
    freeze: str | Iterable[str] = (),
    progress: bool | None = None,
    callback: Callable[[Progress], object] | None = None,
    **options: Unpack[TrainKeywords],
) -> Any:
    """Minimises any loss, and gives the best weights in the form in which they came.

    Args:
        weights: A `Model`, an array, or a dict, list or tuple of such. They stay as they are.
        loss: loss(weights, *sample) gives one number, whose mean over the samples is minimised. It
            is recorded once, in the ops that `Var` lists.
        residual: In place of that, the errors whose mean square is the loss, as an array or a tuple
            of arrays. The optimizer "lm" needs this form.
        data: An array with a sample in each row, or a tuple of such. There may be none.
        sample_weights: One of at least 0 for each sample, which makes the mean a weighted one.
        validation: Other samples, like `data`. The weights with the least loss on them are kept.
        validation_weights: As `sample_weights`, for those.
        patience: Stops when that loss has not fallen for this many epochs.
        freeze: Parameters that stay fixed, by name or by a pattern such as "0.*". Within a dict the
            names begin with the key, as in "encoder.0.K".
        progress: As for `fit`, as is `callback`.

    Returns:
        The trained weights. Each `Model` among them has the attribute `history`, as has a dict.

    Raises:
        ValueError: An argument is wrong, or the training diverged.
        KeyboardInterrupt: On Ctrl-C, with the best weights so far as its attribute `model`.
    """
    if current() is not None:
        raise ValueError("train cannot be recorded; for an inner optimum use solve_implicit")
    function = loss if residual is None else residual
    if (loss is None) == (residual is None) or not callable(function):
        raise TypeError("train() needs one function, as loss or as residual")
    keywords = _OPTIONS.values(options).keywords
    if residual is None and keywords.get("optimizer") == "lm":
        raise ValueError("the optimizer 'lm' needs a residual; use 'lbfgs' for a loss")
    tree = Tree(weights)
    start = _start_of(tree)
    samples, arrays = _samples_of(data, "data")
    others, other_arrays = _samples_of(validation, "validation")
    if other_arrays and others.layout != samples.layout:
        raise ValueError("validation must hold the same arrays as data, in the same order")
    if validation_weights is not None and sample_weights is None and arrays:
        sample_weights = np.ones(len(arrays[0]))

    with Recording() as recording:
        traced = tree.of([recording.argument(value.shape) for _, value in start])
        sample = samples.of([recording.argument(array.shape[1:]) for array in arrays])
        result = function(traced, *sample)
        if residual is None:
            recording.result(result, (), "a loss")
        else:
            _add_residual(recording, result)
    objective = _core.objective(
        recording.steps,
        recording.callees,
        [name for name, _ in start],
        residual is not None,
        arrays,
        other_arrays,
        None if sample_weights is None else array_of(sample_weights, "sample_weights"),
        None if validation_weights is None else array_of(validation_weights, "validation_weights"),
        [freeze] if isinstance(freeze, str) else [str(pattern) for pattern in freeze],
    )
    wait = 0 if patience is None else count_of(patience, "patience", 1)
    job = Job[_Trained](progress, callback)
    try:
        values, summary = job.run(lambda: _core.train(start, objective, keywords, wait, job.report))
    except BaseException as error:
        if job.results:
            vars(error)["model"] = _trained(tree, *job.results[0])
            add_note(error, "The best weights so far are this exception's attribute `model`.")
        raise
    _require_sound(summary)
    return _trained(tree, values, summary)


def _start_of(tree: Tree) -> list[tuple[str, Array]]:
    names = [name or "weights" for name in tree.names]
    start = [(n, array_of(leaf, repr(n))) for n, leaf in zip(names, tree.leaves, strict=True)]
    if not any(value.size > 0 for _, value in start):
        raise ValueError("there is nothing to train; give a Model, an array or a dict of them")
    for name, value in start:
        if not np.isfinite(value).all():
            raise ValueError(f"{name!r} starts with a value that is not finite")
    return start


def _samples_of(data: Any, what: str) -> tuple[Tree, list[Array]]:
    several = isinstance(data, tuple) or (
        isinstance(data, list)
        and all(np.ndim(item) > 0 and hasattr(item, "shape") for item in data)
    )
    tree = Tree(() if data is None else tuple(data) if several else (data,), keep_tuples=True)
    arrays = [array_of(leaf, what) for leaf in tree.leaves]
    if len({array.shape[:1] for array in arrays}) > 1 or any(a.ndim == 0 for a in arrays):
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise ValueError(
            f"each array of {what} needs a row for each sample; the shapes are {shapes}"
        )
    for i, array in enumerate(arrays):
        if not np.isfinite(array).all():
            row = np.argwhere(~np.isfinite(array))[0, 0]
            raise ValueError(f"row {row} of array {i} of {what} holds a value that is not finite")
    return tree, arrays


def _add_residual(recording: Recording, result: Any) -> None:
    parts = [recording.lift(leaf).ravel() for leaf in Tree(result).leaves]
    if not any(part.size > 0 for part in parts):
        raise ValueError(f"a residual must return an array of errors, not {result!r:.60}")
    recording.add("concatenate", parts, [0])


def _require_sound(summary: _core.TrainSummary) -> None:
    if not np.isfinite(summary.first_loss):
        raise ValueError(f"the loss is {summary.first_loss} at the first weights")
    if summary.status == "diverged":
        raise ValueError(
            f"training diverged: the loss went from {summary.first_loss:.3g} to "
            f"{summary.last_loss:.3g} by epoch {summary.epochs}. Try a smaller lr, or see that the "
            "loss has a lower bound and a finite gradient"
        )
    if summary.why_on_cpu:
        warn(f"this trained on the CPU: {summary.why_on_cpu}")


def _trained(tree: Tree, values: list[Array], summary: _core.TrainSummary) -> Any:
    epochs, losses = summary.history().T
    history = {
        "epoch": epochs.astype(np.int64),
        "loss": losses.copy(),
        "best_epoch": summary.best_epoch,
        "status": summary.status,
    }
    checked, other_losses = summary.validation_history().T
    if len(checked) > 0:
        aligned = history["validation_loss"] = np.full(len(epochs), np.nan)
        aligned[np.searchsorted(epochs, checked)] = other_losses

    def mark(value: Any) -> None:
        if isinstance(value, Model):
            value.report = {"history": history}
        elif isinstance(value, Mapping | list | tuple):
            for item in value.values() if isinstance(value, Mapping) else value:
                mark(item)

    result = tree.of(values)
    mark(result)
    if isinstance(result, dict):
        result = Weights(result)
        result.history = history
    return result


_OPTIONS.describe(train)
