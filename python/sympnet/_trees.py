"""Arrays and models within dicts, lists and tuples."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._model import Model
from ._var import Var


def _holds_only_numbers(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return len(value) > 0 and all(map(_holds_only_numbers, value))
    return isinstance(value, numbers.Number) or (
        isinstance(value, Var | np.ndarray | np.generic) and value.ndim == 0
    )


class Tree:
    """The arrays in a value, which are its leaves, and the way back from them.

    A list of numbers is one array, and so is a tuple of them unless `keep_tuples`. A model's leaves
    are its parameters. None and text are no leaves.
    """

    def __init__(self, value: Any, keep_tuples: bool = False) -> None:
        self.names: list[str] = []
        """Such as "encoder.0.K"."""
        self.leaves: list[Any] = []
        self._value, self._keep_tuples = value, keep_tuples
        self.layout = self._collect(value, "")
        """Equal for trees that differ only in their leaves."""

    def of(self, leaves: Sequence[Any]) -> Any:
        """The value with other leaves."""
        return self._build(self._value, iter(leaves), True)

    def like(self, leaves: Sequence[Any]) -> Any:
        """The same with a dict for each model, as suits derivatives."""
        return self._build(self._value, iter(leaves), False)

    def _items(self, value: Any) -> list[tuple[Any, Any]] | None:
        """None for a leaf."""
        if isinstance(value, Model):
            return list(value._weights.items())
        if isinstance(value, Mapping):
            return list(value.items())
        if not isinstance(value, list | tuple):
            return None
        is_kept = hasattr(value, "_fields") or (self._keep_tuples and isinstance(value, tuple))
        if not is_kept and _holds_only_numbers(value):
            return None
        return list(zip(getattr(value, "_fields", range(len(value))), value, strict=True))

    def _collect(self, value: Any, name: str) -> Hashable:
        if value is None or isinstance(value, str):
            return value
        items = self._items(value)
        if items is None:
            self.names.append(name)
            self.leaves.append(value)
            return ...
        prefix = name and name + "."
        parts = tuple((key, self._collect(item, f"{prefix}{key}")) for key, item in items)
        kind: object = value._step if isinstance(value, Model) else type(value)
        return kind, parts

    def _build(self, value: Any, leaves: Iterator[Any], models: bool) -> Any:
        if value is None or isinstance(value, str):
            return value
        items = self._items(value)
        if items is None:
            return next(leaves)
        parts = {key: self._build(item, leaves, models) for key, item in items}
        if isinstance(value, Model) and models:
            return value.with_parameters(parts)
        if isinstance(value, Model | Mapping):
            return parts
        return type(value)(**parts) if hasattr(value, "_fields") else type(value)(parts.values())
