"""What the peers share: the exported cases, the clock and the way a result is reported."""

import json
import math
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

Module = dict[str, Any]
WEIGHT_NAMES = ("A", "K", "W", "a", "b")
BETA1, BETA2, EPSILON = 0.9, 0.999, 1e-8
REFERENCE_STEPS = 20
ROLLOUT_STEPS = {1: 1000, 1000: 100}  # By the number of trajectories.


@dataclass(frozen=True)
class Case:
    """A network with its training pairs, and the losses that another implementation found."""

    model: str
    d: int
    activation: str
    modules: list[Module]
    x: list[list[float]]
    y: list[list[float]]
    h: list[float] | None
    loss: float
    loss_after_20_adam_steps: float | None

    @classmethod
    def read(cls, path: Path) -> "Case":
        entry = json.loads(path.read_text())
        return cls(**{name: entry.get(name) for name in cls.__annotations__})

    @property
    def rate(self) -> float:
        """That of the reference losses, or else the paper's."""
        return 0.001 if self.loss_after_20_adam_steps is None else 0.01

    def check_losses(self, losses: list[float]) -> None:
        """Compares the losses before each Adam step with those of the case."""
        require_close("the loss", losses[0], self.loss, 1e-4)
        if self.loss_after_20_adam_steps is not None:
            found = losses[REFERENCE_STEPS]
            require_close("the loss after Adam", found, self.loss_after_20_adam_steps, 1e-3)


@dataclass(frozen=True)
class Result:
    """One side's outcome on one benchmark."""

    name: str
    seconds: float | None = None  # Per Adam step or per rollout. None after a failure.
    compile_seconds: float = 0.0
    note: str = ""
    disagrees: bool = False


def fastest(results: list[Result]) -> Result:
    """The fastest of some ways to run a benchmark, unless one of them disagrees."""
    return min(
        results,
        key=lambda result: (not result.disagrees, result.seconds or math.inf, not result.note),
    )


class DisagreementError(Exception):
    """A side computes another function than the one exported."""


def require_close(what: str, found: float, expected: float, tolerance: float) -> None:
    if not math.isclose(found, expected, rel_tol=tolerance):
        raise DisagreementError(f"{what} is {found:.7g}, not {expected:.7g}")


def best_seconds(
    call: Callable[[], object],
    repeats: int = 3,
    least: float = 0.1,
    clock: Callable[[], float] = time.process_time,
) -> float:
    """The time of a call, in the fastest of some repeats that each last `least` seconds."""
    best = math.inf
    for _ in range(repeats):
        start, calls = clock(), 0
        while (elapsed := clock() - start) < least:
            call()
            calls += 1
        best = min(best, elapsed / calls)
    return best


def case_file(folder: Path, benchmark: str) -> Path:
    _, problem, model, _ = benchmark.split("/")
    return folder / f"{problem}-{model}.json"


def serve(folder: Path, benchmarks: list[str], measure: Callable[[str, Case], Result]) -> None:
    """Prints a line of JSON for each benchmark as soon as it is measured."""
    for name in benchmarks:
        try:
            result = measure(name, Case.read(case_file(folder, name)))
        except DisagreementError as error:
            result = Result(name, note=str(error), disagrees=True)
        except Exception as error:  # A compiler's failure on one case must not end the others.
            traceback.print_exc(limit=-3)
            result = Result(name, note=f"failed ({type(error).__name__})")
        print(json.dumps(asdict(result)), flush=True)
        if result.seconds or result.note:
            print(f"  {name} {result.note}", file=sys.stderr)
