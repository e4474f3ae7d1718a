"""Keywords as the flags of a command, whose own table says which there are."""

import difflib
import inspect
import itertools
import numbers
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ._families import Family, family_name
from ._modules import Module, name_of
from ._values import path_of, switch_of


class Flags:
    """Those of the rows (group, name, kind of value, help) that are not `hidden`."""

    def __init__(self, caller: str, rows: list[tuple[str, str, str, str]], *hidden: str) -> None:
        self._caller = caller
        self._rows = {row[1].replace("-", "_"): row for row in rows if row[1] not in hidden}

    def texts(self, options: Mapping[str, Any], classes: list[type[Module]]) -> dict[str, bytes]:
        """Leaves out None and a switch that is off. Adds the modules that it meets to `classes`."""
        texts = {}
        for keyword, value in options.items():
            if keyword not in self._rows:
                near = difflib.get_close_matches(keyword, self._rows, 1)
                hint = f"did you mean {near[0]!r}?" if near else "its help lists them"
                raise TypeError(f"{self._caller}() has no option {keyword!r}; {hint}")
            _, name, kind, _ = self._rows[keyword]
            if value is None or (not kind and not switch_of(value, keyword)):
                continue
            if kind in ("FILE", "DIR", "MODEL"):
                texts[name] = path_of(value, keyword)
                continue
            if kind == "COLUMN" and not isinstance(value, str | numbers.Number):
                hint = "; give the times themselves as times" if keyword == "time" else ""
                raise ValueError(f"{keyword} takes the name or the number of one column{hint}")
            joiner = "+" if (name, kind) == ("model", "NAME") else ","
            text = _text_of(value, keyword, joiner, classes) if kind else ""
            if "\0" in text or (isinstance(value, str) and not value):
                raise ValueError(f"{keyword} is empty or holds a null character")
            if text or not kind:
                texts[name] = os.fsencode(text)
        return texts

    def options(self, words: list[str]) -> dict[str, Any]:
        """The keywords that mean these words of a command line."""
        options: dict[str, Any] = {}
        rest = iter(words)
        for word in rest:
            flag, _, value = word.partition("=")
            keyword = flag[2:].replace("-", "_")
            if not self._rows[keyword][2]:
                options[keyword] = True
            elif keyword in options:
                options[keyword] += "," + (value or next(rest))
            else:
                options[keyword] = _number_or_text(value or next(rest))
        return options

    def describe(self, function: Callable[..., Any]) -> None:
        """Lists the keywords in the function's help, and in its signature for completion."""
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        text = inspect.cleandoc(function.__doc__ or "")
        for group, items in itertools.groupby(self._rows.items(), lambda item: item[1][0]):
            text += f"\n\n{group}:"
            for keyword, (_, _, kind, meaning) in items:
                line = f"{keyword}={kind or True}: {meaning}"
                text += "\n" + textwrap.fill(
                    line, 96, initial_indent="  ", subsequent_indent=" " * 6
                )
                if keyword not in signature.parameters:
                    own.append(
                        inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None)
                    )
        function.__doc__ = text
        vars(function)["__signature__"] = signature.replace(parameters=own)


def _number_or_text(text: str) -> float | str:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def _text_of(value: Any, keyword: str, joiner: str, classes: list[type[Module]]) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, type) and issubclass(value, Family):
        return family_name(value)
    if isinstance(value, type | Module):
        name = name_of(value)
        classes.append(value)  # type: ignore[arg-type]
        return name
    if isinstance(value, Mapping):
        pairs = ((key, +item if isinstance(item, bool) else item) for key, item in value.items())
        return ",".join(f"{key}={_text_of(item, keyword, ',', classes)}" for key, item in pairs)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        most = 100_000
        items = list(itertools.islice(value, most + 1))
        if len(items) > most:
            raise ValueError(f"{keyword} has more than {most} items")
        return joiner.join(_text_of(item, keyword, "+", classes) for item in items)
    raise ValueError(f"{keyword} cannot be {value!r:.60}; give a number, a name or a list of them")
