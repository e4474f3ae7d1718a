"""The engine, as python/src binds it. Nothing here is public."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from ._values import Array

_Text: TypeAlias = str | bytes
_Sources: TypeAlias = Sequence[tuple[_Text, bytes | None, float]]
_Listener: TypeAlias = Callable[[str, bool], None]
_Progress: TypeAlias = Callable[[float, str, float], bool]
_Map: TypeAlias = Callable[[Array], Array]
_TraceStep: TypeAlias = tuple[str, list[int], list[int], list[float], str]
_Definition: TypeAlias = tuple[list[_TraceStep], bool, bool, bool, bool, list[str]]

version: str
most_parameters: int

def run_program(words: Sequence[_Text], /) -> int: ...

class Rehearsal:
    def add(self, step: _TraceStep, /) -> list[int]: ...

def add_family(name: str, /) -> None: ...
def add_module_type(name: str, /) -> None: ...
def is_separable(trace: list[_TraceStep], /) -> bool: ...
def integrate_trace(
    trace: list[_TraceStep],
    d: int,
    x0: Array,
    step: float,
    steps: int,
    order: int,
    parts: int,
    stop: StopFlag,
    /,
) -> Array: ...
def integrate_named(
    name: str, x0: Array, step: float, steps: int, order: int, parts: int, stop: StopFlag, /
) -> Array: ...

class PredictOptions:
    def __init__(
        self,
        step: float | None,
        backward: bool,
        conditions: Mapping[str, float],
        t0: float | None,
        /,
    ) -> None: ...

class Model:
    def facts(self) -> dict[str, Any]: ...
    def parameters(self) -> list[tuple[str, Array]]: ...
    def match_labels(
        self, options: PredictOptions, labels: Sequence[str], /
    ) -> tuple[list[int], int | None, dict[str, int], list[str]]: ...
    def text(self) -> str: ...
    def save(self, path: _Text, /) -> None: ...
    def friction_rate(self) -> float: ...
    def condition_warnings(self, options: PredictOptions, /) -> list[str]: ...
    def jacobian(self, x0: Array, options: PredictOptions, /) -> Array: ...

def load(path: _Text, /) -> Model: ...
def parse(text: str, name: str, /) -> Model: ...

class CheckOptions:
    def __init__(
        self,
        points: Array | None,
        samples: int,
        seed: int,
        step: float | None,
        structure: Array | None,
        tolerance: float | None,
        /,
    ) -> None: ...

class CheckReport:
    passed: bool
    message: str

class ModuleConfig: ...

def module_config(
    name: str,
    d: int,
    up: bool,
    width: int,
    sublayers: int,
    degree: int,
    activation: str,
    settings: Mapping[str, float],
    /,
) -> ModuleConfig: ...
def check_model(model: Model, options: CheckOptions, /) -> CheckReport: ...
def check_module(name: str, config: ModuleConfig, options: CheckOptions, /) -> CheckReport: ...
def check_map(map: _Map, d: int, options: CheckOptions, inverse: _Map | None, /) -> CheckReport: ...
def check_jacobian(jacobian: _Map, d: int, options: CheckOptions, /) -> CheckReport: ...
def factorize(
    matrix: Array, factors: int, tolerance: float, /
) -> tuple[list[tuple[str, Array]], float, float, float, float, str]: ...
def train_flags() -> list[tuple[str, str, str, str]]: ...
def sweep_flags() -> list[tuple[str, str, str, str]]: ...
def fit(
    flags: Mapping[str, _Text],
    sources: _Sources,
    start: Model | None,
    listener: _Listener,
    progress: _Progress,
    keep: Callable[[tuple[Model, str, str, str]], None],
    /,
) -> tuple[Model, str, str, str]: ...
def time_and_labels(
    names: Sequence[str], time: _Text, labels: _Text, /
) -> tuple[int | None, int | None]: ...
def sweep(
    flags: Mapping[str, _Text], sources: _Sources, listener: _Listener, progress: _Progress, /
) -> str: ...

class StopFlag:
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

class ManyOptions:
    extrapolate: bool
    device: str
    def set_precision(self, name: str, /) -> None: ...
    def __init__(
        self, predict: PredictOptions, every: int, aperture: Mapping[str, float], threads: int, /
    ) -> None: ...

def predict_many(
    model: Model,
    starts: Array,
    times: Array | None,
    names: Sequence[str],
    conditions: Array,
    steps: int,
    options: ManyOptions,
    stop: StopFlag,
    listener: _Listener,
    /,
) -> tuple[Array, Array, Array, Array]: ...
def predict_file(
    model: Model,
    starts: _Text,
    steps: int,
    output: _Text,
    options: ManyOptions,
    stop: StopFlag,
    listener: _Listener,
    /,
) -> Array: ...
def blow_up_text(model: Model, step: int, before: Array, /) -> str: ...
def analyze_flags() -> list[tuple[str, str, str, str]]: ...
def analyze(
    model: Model, flags: Mapping[str, _Text], sources: _Sources, listener: _Listener, /
) -> tuple[str, str]: ...
def evaluate_flags() -> list[tuple[str, str, str, str]]: ...
def evaluate(
    model: Model, flags: Mapping[str, _Text], sources: _Sources, listener: _Listener, /
) -> str: ...
def export(model: Model, path: _Text, name: str, /) -> None: ...
