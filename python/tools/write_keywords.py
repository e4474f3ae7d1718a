"""Prints python/sympnet/_keywords.py, from the tables of options of the installed package."""

import inspect
from collections.abc import Callable
from typing import Any

import sympnet
from sympnet import _fit, _model, _sweep, _train
from sympnet._options import Option, Options

HEAD = '''"""The options as a type checker sees them. python/tools/write_keywords.py writes this."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict

from ._families import Family
from ._modules import Module
from ._values import Path

Column = str | int
Columns = Column | Iterable[Column]
Layer = str | type[Module] | Iterable[str | type[Module]]
Candidate = Layer | type[Family]
Function = str | Callable[..., Any]'''

TYPES = {
    "toggle": "bool",
    "text": "str",
    "path": "Path",
    "count": "int",
    "number": "float",
    "column": "Column",
    "model": "Layer",
    "candidate": "Candidate",
    "activation": "Function",
    "loss": "Function",
}
WHOLE_TYPES = {
    "angle": "Columns | Mapping[Any, float]",
    "values": "Mapping[str, float]",
    "settings": "Mapping[str, Any]",
}


def type_of(option: Option) -> str:
    if option.kind in WHOLE_TYPES:
        return WHOLE_TYPES[option.kind]
    one = TYPES[option.kind]
    return f"{one} | Iterable[{one}]" if option.is_list else one


def class_of(name: str, options: Options, function: Callable[..., Any]) -> str:
    code = function.__code__
    own = inspect.getargs(code).args
    rows = [f"    {k}: {type_of(row)} | None" for k, row in options.rows.items() if k not in own]
    return "\n".join([f"class {name}Keywords(TypedDict, total=False):", *rows])


if __name__ == "__main__":
    classes = [
        class_of("Fit", _fit._OPTIONS, sympnet.fit),
        class_of("Sweep", _sweep._OPTIONS, sympnet.sweep),
        class_of("Train", _train._OPTIONS, sympnet.train),
        class_of("Model", _model._MODEL_OPTIONS, sympnet.model),
        class_of("Analyze", _model._ANALYZE_OPTIONS, sympnet.Model.analyze),
        class_of("Evaluate", _model._EVALUATE_OPTIONS, sympnet.Model.evaluate),
    ]
    print(HEAD, *classes, sep="\n\n\n")
