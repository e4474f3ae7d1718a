"""Activations and losses that are Python functions, under names that the engine knows."""

import re
import threading
from collections.abc import Callable
from typing import Any

from . import _core
from ._recording import Recording

Function = Callable[..., Any]
Labels = dict[str, Function]

_losses: dict[str, Function] = {}
_lock = threading.Lock()


def _label_of(function: Function, labels: Labels) -> str:
    """Its name, with a number if another function of the same call has that too."""
    name = getattr(function, "__name__", type(function).__name__)
    label = stem = re.sub(r"\W", "", name, flags=re.ASCII) or "function"
    number = 1
    while labels.setdefault(label, function) is not function:
        number += 1
        label = f"{stem}{number}"
    return label


def activation_name(function: Function, labels: Labels) -> str:
    with Recording() as recording:
        result = recording.lift(function(recording.argument(())))
        if result.shape != ():
            raise ValueError(
                f"an activation must give one number for one, not shape {result.shape}"
            )
        recording.add("fixed_power", [result], numbers=[1])  # The last step is the result.
    return _core.add_activation(_label_of(function, labels), recording.steps)


def loss_name(function: Function, labels: Labels) -> str:
    """LABEL@N. It never changes its meaning, though a notebook may define a function again."""
    label = _label_of(function, labels)
    with _lock:
        number = 1
        while _losses.setdefault(f"{label}@{number}", function) is not function:
            number += 1
    _core.add_loss(f"{label}@{number}")
    return f"{label}@{number}"


def loss_trace(name: str, size: int) -> "tuple[list[_core._TraceStep], list[_core.Callee]]":
    """The engine calls this for the loss of a predicted state and its target."""
    with Recording() as recording:
        result = _losses[name](recording.argument([size]), recording.argument([size]))
        recording.result(result, (), f"the loss {name.partition('@')[0]}")
    return recording.steps, recording.callees
