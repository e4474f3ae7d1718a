"""The engine, as python/src binds it. Nothing here is public."""

import enum
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

from ._values import Array

_Text: TypeAlias = str | bytes
_Keywords: TypeAlias = Mapping[str, Any]
_Sources: TypeAlias = Sequence[Source]
_Listener: TypeAlias = Callable[[str, bool], None]
_Progress: TypeAlias = Callable[[float, str, float], bool]
_Map: TypeAlias = Callable[[Array], Array]
_TraceStep: TypeAlias = tuple[str, tuple[int, ...], tuple[int, ...], tuple[float, ...], str]
_Trace: TypeAlias = Sequence[_TraceStep]
_Options: TypeAlias = list[tuple[str, Any]]
_Fitted: TypeAlias = tuple[Model, str, str, str, _Options, _Options]

version: str
most_parameters: int

def run_program(words: Sequence[_Text], /) -> int: ...
def options(call: str, /) -> list[tuple[str, str, str, bool, str, str]]: ...

class Source:
    step: float
    @staticmethod
    def file(path: _Text, step: float, /) -> Source: ...
    @staticmethod
    def arrays(name: str, arrays: Sequence[tuple[str, Array]], step: float, /) -> Source: ...
    @staticmethod
    def columns(
        name: str, columns: Sequence[tuple[str, Array | list[str]]], step: float, /
    ) -> Source: ...

class Rehearsal:
    def add(self, step: _TraceStep, /) -> list[int]: ...

class Callee: ...

class Function:
    def __init__(
        self,
        trace: _Trace,
        callees: Sequence[Callee],
        shapes: Sequence[Sequence[int]],
        results: Sequence[int],
        /,
    ) -> None: ...
    def run(self, arguments: Sequence[Array], summed: Sequence[bool], /) -> list[Array]: ...

class FormulaKind(enum.Enum):
    shear = 0
    potential = 1
    map = 2

class Role(enum.Enum):
    inner = 0
    bias = 1
    output = 2

def add_family(name: str, /) -> None: ...
def add_module_type(name: str, preserves: str, whole_net: bool, /) -> None: ...
def add_activation(label: str, trace: _Trace, /) -> str: ...
def add_loss(name: str, /) -> None: ...

class Objective: ...

class TrainSummary:
    status: str
    epochs: int
    first_loss: float
    last_loss: float
    best_loss: float
    best_epoch: int
    why_on_cpu: str
    def history(self) -> Array: ...
    def validation_history(self) -> Array: ...

def objective(
    trace: _Trace,
    callees: Sequence[Callee],
    names: Sequence[str],
    is_residual: bool,
    data: Sequence[Array],
    validation: Sequence[Array],
    weights: Array | None,
    validation_weights: Array | None,
    frozen: Sequence[str],
    /,
) -> Objective: ...
def train(
    start: Sequence[tuple[str, Array]],
    objective: Objective,
    keywords: _Keywords,
    patience: int,
    progress: _Progress,
    /,
) -> tuple[list[Array], TrainSummary]: ...
def is_separable(trace: _Trace, /) -> bool: ...
def integrate_trace(
    trace: _Trace,
    callees: Sequence[Callee],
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
        precision: str,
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
    def with_parameters(self, arrays: Mapping[str, Array], /) -> Model: ...
    def resized(self, d: int, keywords: _Keywords, /) -> Model: ...
    def in_box(self, sides: list[float], /) -> Model: ...
    def core(self) -> Model: ...
    def encode(self, states: Array, /) -> Array: ...
    def decode(self, reduced: Array, /) -> Array: ...

class Calls:
    def __init__(self, model: Model, /) -> None: ...
    def rollout(
        self, x0: Array, steps: int, options: PredictOptions, /
    ) -> tuple[Array, bool, int | None, list[str]]: ...
    def jacobian(self, x0: Array, options: PredictOptions, /) -> tuple[Array, list[str]]: ...

def step_callee(model: Model, step: float, backward: bool, /) -> Callee: ...
def step_parts(model: Model, step: float, /) -> int: ...
def model(keywords: _Keywords, d: int, /) -> Model: ...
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
        preserves: str | None,
        /,
    ) -> None: ...

class CheckReport:
    passed: bool
    message: str
    structure: str
    symplectic_residual: float
    relative_residual: float
    inverse_error: float
    volume_error: float | None
    energy_gain: float | None
    symmetries: list[str]
    symmetry_error: float

def check_model(model: Model, options: CheckOptions, /) -> CheckReport: ...
def check_module(
    keywords: _Keywords, d: int, up: bool, options: CheckOptions, /
) -> CheckReport: ...
def check_map(map: _Map, d: int, options: CheckOptions, inverse: _Map | None, /) -> CheckReport: ...
def check_jacobian(jacobian: _Map, d: int, options: CheckOptions, /) -> CheckReport: ...
def factorize(
    matrix: Array, factors: int, tolerance: float, /
) -> tuple[list[tuple[str, Array]], float, float, float, float, str]: ...
def fit(
    keywords: _Keywords,
    sources: _Sources,
    test: _Sources,
    start: Model | None,
    listener: _Listener,
    progress: _Progress,
    keep: Callable[[_Fitted], None],
    /,
) -> _Fitted: ...
def time_and_labels(
    names: Sequence[str], keywords: _Keywords, /
) -> tuple[int | None, int | None]: ...
def sweep(
    keywords: _Keywords,
    sources: _Sources,
    test: _Sources,
    listener: _Listener,
    progress: _Progress,
    /,
) -> tuple[str, str]: ...

class StopFlag:
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

class ManyOptions:
    extrapolate: bool
    device: str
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
def analyze(
    model: Model, keywords: _Keywords, sources: _Sources, listener: _Listener, /
) -> tuple[str, str]: ...
def forecast(
    model: Model,
    history: Source,
    future: Source | None,
    steps: int,
    band: float | None,
    conditions: dict[str, float],
    /,
) -> tuple[list[float], Array, Array, Array, Array, int | None, int | None, list[str]]: ...
def evaluate(
    model: Model, keywords: _Keywords, sources: _Sources, listener: _Listener, /
) -> str: ...
def export(model: Model, path: _Text, name: str, /) -> None: ...
