"""Keywords as the options of the engine, whose own table says what each takes."""

import dataclasses
import difflib
import inspect
import itertools
import numbers
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._families import Family, family_name
from ._modules import Module, name_of
from ._named import Labels, activation_name, loss_name
from ._values import array_of, number_of, path_of, switch_of


class Option(NamedTuple):
    group: str
    name: str
    kind: str
    is_list: bool
    placeholder: str
    """What the command's help calls the value. A switch has none."""
    help: str


@dataclasses.dataclass
class Values:
    """Options by their long names, and what they name."""

    keywords: dict[str, Any] = dataclasses.field(default_factory=dict)
    classes: list[type[Module]] = dataclasses.field(default_factory=list)
    """Those of modules."""
    types: list[str] = dataclasses.field(default_factory=list)
    """The texts that name modules."""
    labels: Labels = dataclasses.field(default_factory=dict)


class Options:
    """Those of one call, less the `hidden`, which it has in its own terms or not at all."""

    def __init__(self, call: str, *hidden: str, caller: str = "") -> None:
        self._caller = caller or call
        rows = (Option(*row) for row in _core.options(call))
        self.rows = {row.name.replace("-", "_"): row for row in rows if row.name not in hidden}

    def values(self, options: Mapping[str, Any]) -> Values:
        """Leaves out None, an empty list and a switch that is off."""
        values = Values()
        for keyword, given in options.items():
            if keyword not in self.rows:
                near = difflib.get_close_matches(keyword, self.rows, 1)
                hint = f"did you mean {near[0]!r}?" if near else "its help lists them"
                raise TypeError(f"{self._caller}() has no option {keyword!r}; {hint}")
            row = self.rows[keyword]
            if given is None or (not row.placeholder and not switch_of(given, keyword)):
                continue
            value = _Reader(keyword, row, values).whole(given)
            if not isinstance(value, list | dict) or value:
                values.keywords[row.name] = value
        return values

    def describe(self, function: Callable[..., Any]) -> None:
        """Lists the keywords in the function's help, and in its signature for completion."""
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        text = inspect.cleandoc(function.__doc__ or "")
        for group, items in itertools.groupby(self.rows.items(), lambda item: item[1].group):
            text += f"\n\n{group}:"
            for keyword, row in items:
                line = f"{keyword}={row.placeholder or True}: {row.help}"
                text += "\n" + textwrap.fill(
                    line, 96, initial_indent="  ", subsequent_indent=" " * 6
                )
                if keyword not in signature.parameters:
                    own.append(
                        inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None)
                    )
        function.__doc__ = text
        vars(function)["__signature__"] = signature.replace(parameters=own)


def _is_several(value: Any) -> bool:
    is_one = isinstance(value, str | bytes | Mapping | type) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_one


class _Reader:
    """Checks the value of one option. Text is left to the engine, as on a command line."""

    def __init__(self, keyword: str, row: Option, values: Values) -> None:
        self._keyword, self._row, self._values = keyword, row, values

    def whole(self, value: Any) -> Any:
        kind = self._row.kind
        if kind in ("path", "data"):
            return path_of(value, self._keyword)
        if isinstance(value, Mapping) and kind in ("angle", "values", "settings"):
            return {self._text(str(name)): self._entry(item) for name, item in value.items()}
        takes_several = self._row.is_list or kind in ("values", "settings")
        if takes_several and _is_several(value):
            return [self._one(item) for item in self._items(value)]
        return self._one(value)

    def _items(self, value: Any) -> list[Any]:
        most = 100_000
        items = list(itertools.islice(value, most + 1))
        if len(items) > most:
            raise ValueError(f"{self._keyword} has more than {most} items")
        return items

    def _text(self, text: str) -> str:
        if not text or "\0" in text:
            raise ValueError(f"{self._keyword} is empty or holds a null character")
        return str(text)

    def _one(self, value: Any) -> Any:
        kind = self._row.kind
        if kind in ("model", "candidate"):
            parts = self._items(value) if _is_several(value) else [value]
            return "+".join(self._module_type(part) for part in parts)
        if isinstance(value, str):
            return self._text(value)
        if kind == "toggle":
            return switch_of(value, self._keyword)
        if kind in ("activation", "loss") and callable(value):
            return (loss_name if kind == "loss" else activation_name)(value, self._values.labels)
        if kind in ("count", "column", "angle", "number") and not _is_several(value):
            return self._number(value)
        if (kind, self._row.is_list) == ("column", False):
            hint = "; give the times themselves as times" if self._keyword == "time" else ""
            raise ValueError(f"{self._keyword} takes the name or the number of one column{hint}")
        wanted = {"count": "one whole number", "number": "one number", "text": "a name"}
        wanted |= dict.fromkeys(["values", "settings"], "a dict")
        wanted |= dict.fromkeys(["activation", "loss"], "a name or a function")
        raise ValueError(
            f"{self._keyword} cannot be {value!r:.60}; give {wanted.get(kind, 'names or numbers')}"
        )

    def _number(self, value: Any) -> int | float:
        """A whole one may be written as 1e6."""
        if isinstance(value, numbers.Integral) and not isinstance(value, bool):
            return max(-(2**64), min(int(value), 2**64))
        number = number_of(value, self._keyword)
        return int(number) if number % 1 == 0 and abs(number) < 2**63 else number

    def _module_type(self, value: Any) -> str:
        if isinstance(value, str):
            self._values.types.append(self._text(value))
            return value
        if isinstance(value, type) and issubclass(value, Family):
            return family_name(value)
        name = name_of(value)
        self._values.classes.append(value)
        return name

    def _entry(self, value: Any) -> Any:
        """In a sweep a list is an axis, so an array of one axis must stand in a list."""
        if self._row.kind == "settings" and self._row.is_list and _is_several(value):
            items = value if hasattr(value, "shape") else self._items(value)
            is_array = getattr(items, "ndim", 1) > 1 or any(
                isinstance(item, list | tuple) for item in items
            )
            return [self._setting(item) for item in ([items] if is_array else items)]
        return self._setting(value)

    def _setting(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._text(value)
        if self._row.kind == "settings" and _is_several(value):
            return array_of(value if hasattr(value, "shape") else list(value), self._keyword)
        return self._number(int(value) if isinstance(value, bool | np.bool_) else value)
