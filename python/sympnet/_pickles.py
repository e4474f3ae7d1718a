"""Reads pickles of version 1, which hold the formulas of modules beside the model file's text."""

from __future__ import annotations

import json
import math
from typing import Any

_Definition = tuple[list[Any], bool, bool, bool, bool]


def text_with_formulas(text: str, definitions: list[tuple[str, _Definition]]) -> str:
    """`definitions` are those of the modules written in Python, in the order of the file."""
    file = json.loads(text)
    formulas: list[dict[str, Any]] = []

    def visit(modules: list[dict[str, Any]]) -> None:
        for module in modules:
            visit(module.get("parts", []))
            if len(formulas) < len(definitions) and module["type"] == definitions[len(formulas)][0]:
                module["formula"] = len(formulas)
                formulas.append(_formula(definitions[len(formulas)][1]))

    visit(file.get("modules", []))
    return json.dumps({**file, "formulas": formulas})


def _formula(definition: _Definition) -> dict[str, Any]:
    trace, *flags = definition
    formula: dict[str, Any] = dict(
        zip(["potential", "uniform", "keep_origin", "bounded"], flags, strict=True)
    )
    formula["steps"] = [
        {
            "op": op,
            "inputs": inputs,
            "sizes": sizes,
            "numbers": [x if math.isfinite(x) else str(x) for x in numbers],
            "name": name,
        }
        for op, inputs, sizes, numbers, name in trace
    ]
    return formula
