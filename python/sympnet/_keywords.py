"""The options as a type checker sees them. python/tools/write_keywords.py writes this."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict

from ._families import Family
from ._modules import Module
from ._values import Path

Column = str | int
Columns = Column | Iterable[Column]
Layer = str | type[Module] | Iterable[str | type[Module]]
Candidate = Layer | type[Family]
Function = str | Callable[..., Any]


class FitKeywords(TypedDict, total=False):
    output: Path | None
    seed: int | None
    threads: int | None
    device: str | None
    effort: float | None
    discover: bool | None
    no_rescale: bool | None
    resume: bool | None
    checkpoint: Path | None
    report: Path | None
    time: Column | None
    trajectory: Column | None
    p: Column | Iterable[Column] | None
    q: Column | Iterable[Column] | None
    end: Column | Iterable[Column] | None
    end_file: Path | None
    duration: Column | None
    derivatives: bool | None
    dp: Column | Iterable[Column] | None
    dq: Column | Iterable[Column] | None
    angles: Columns | Mapping[Any, float] | None
    damping: bool | None
    friction: str | None
    input: Column | Iterable[Column] | None
    signals: Column | Iterable[Column] | None
    modes: int | None
    condition: Column | Iterable[Column] | None
    period: float | None
    velocities: bool | None
    state: Column | Iterable[Column] | None
    box: float | Iterable[float] | None
    volume: bool | None
    reduce: int | None
    stride: int | None
    model: Layer | None
    depth: int | None
    width: int | None
    sublayers: int | None
    degree: int | None
    activation: Function | None
    spread: float | None
    time_symmetric: bool | None
    substeps: int | None
    order: int | None
    linear_start: bool | None
    set: Mapping[str, Any] | None
    symmetry: str | None
    grid: int | Iterable[int] | None
    candidates: Candidate | Iterable[Candidate] | None
    optimizer: str | None
    epochs: int | None
    lr: float | None
    schedule: str | None
    batch: int | None
    momentum: float | None
    weight_decay: float | None
    precision: str | None
    check_every: int | None
    loss: Function | None
    warmup: int | None
    rollout: int | None
    samples: int | None
    reversible: bool | None


class SweepKeywords(TypedDict, total=False):
    model: Layer | Iterable[Layer] | None
    depth: int | Iterable[int] | None
    width: int | Iterable[int] | None
    sublayers: int | Iterable[int] | None
    degree: int | Iterable[int] | None
    activation: Function | Iterable[Function] | None
    time_symmetric: bool | Iterable[bool] | None
    substeps: int | Iterable[int] | None
    order: int | Iterable[int] | None
    spread: float | Iterable[float] | None
    set: Mapping[str, Any] | None
    optimizer: str | Iterable[str] | None
    lr: float | Iterable[float] | None
    loss: Function | Iterable[Function] | None
    weight_decay: float | Iterable[float] | None
    rollout: int | Iterable[int] | None
    seeds: int | None
    epochs: int | None
    batch: int | None
    check_every: int | None
    precision: str | None
    iterations: int | None
    warmup: int | None
    effort: float | None
    rescale: bool | None
    problem: str | None
    holdout: float | None
    discover: bool | None
    time: Column | None
    trajectory: Column | None
    p: Column | Iterable[Column] | None
    q: Column | Iterable[Column] | None
    end: Column | Iterable[Column] | None
    end_file: Path | None
    duration: Column | None
    angles: Columns | Mapping[Any, float] | None
    damping: bool | None
    friction: str | None
    input: Column | Iterable[Column] | None
    signals: Column | Iterable[Column] | None
    modes: int | None
    condition: Column | Iterable[Column] | None
    period: float | None
    velocities: bool | None
    state: Column | Iterable[Column] | None
    box: float | Iterable[float] | None
    volume: bool | None
    reduce: int | None
    stride: int | None
    out: Path | None
    shard: str | None
    threads: int | None
    device: str | None


class TrainKeywords(TypedDict, total=False):
    optimizer: str | None
    epochs: int | None
    lr: float | None
    schedule: str | None
    batch: int | None
    momentum: float | None
    weight_decay: float | None
    precision: str | None
    check_every: int | None
    seed: int | None
    threads: int | None
    device: str | None


class ModelKeywords(TypedDict, total=False):
    depth: int | None
    width: int | None
    sublayers: int | None
    degree: int | None
    activation: Function | None
    spread: float | None
    time_symmetric: bool | None
    substeps: int | None
    order: int | None
    set: Mapping[str, Any] | None
    symmetry: str | None
    grid: int | Iterable[int] | None
    seed: int | None


class AnalyzeKeywords(TypedDict, total=False):
    degree: int | None
    report: Path | None
    condition: Mapping[str, float] | None
    t0: float | None
    steps: int | None
    threads: int | None
    time: Column | None
    trajectory: Column | None
    p: Column | Iterable[Column] | None
    q: Column | Iterable[Column] | None
    end: Column | Iterable[Column] | None
    end_file: Path | None
    duration: Column | None
    state: Column | Iterable[Column] | None
    stride: int | None


class EvaluateKeywords(TypedDict, total=False):
    time: Column | None
    trajectory: Column | None
    p: Column | Iterable[Column] | None
    q: Column | Iterable[Column] | None
    end: Column | Iterable[Column] | None
    end_file: Path | None
    duration: Column | None
    state: Column | Iterable[Column] | None
    condition: Column | Iterable[Column] | None
    signals: Column | Iterable[Column] | None
    input: Column | Iterable[Column] | None
    stride: int | None
