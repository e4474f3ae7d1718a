#!/usr/bin/env python3
"""Times how long sympnet and JAX take to fit the double pendulum to fixed errors, on one core.

All sides train the same time-symmetric G-SympNet from the same weights on the paper's 200 pairs.
The error is the mean square on those pairs. Times are CPU time, and medians over the seeds.
Ours is that of a whole `sympnet train`; JAX's leaves out starting and compiling.
"""

import argparse
import bisect
import functools
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ERRORS = (1e-6, 1e-10)
MOST_STEPS = 2048
DEPTH = 10
NET = f"--model g --depth {DEPTH} --width 10 --activation tanh --time-symmetric --spread 0.5"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--venv", type=Path, help="keeps JAX for the next run")
    add("--build", type=Path, default=HERE.parents[2] / "build", help="holds our two programs")
    add("--core", type=int, default=max(os.sched_getaffinity(0)))
    add("--seeds", type=int, default=3, choices=range(1, 21), metavar="N")
    return parser.parse_args()


class Ours:
    """Runs `sympnet train` on the paper's pairs, in a scratch folder."""

    def __init__(self, build: Path, folder: Path) -> None:
        self.program, self.folder = build / "sympnet", folder
        subprocess.run([build / "sympnet_benchmark", f"--export={folder}"], check=True)
        self.case = json.loads((folder / "double-pendulum-g.json").read_text())
        pairs = zip(self.case["x"], self.case["y"], strict=True)
        lines = ["p1,p2,q1,q2,e1,e2,e3,e4", *(",".join(map(repr, x + y)) for x, y in pairs)]
        (folder / "pairs.csv").write_text("\n".join(lines) + "\n")

    def train(self, seed: int, flags: str) -> tuple[float, float]:
        """The loss that it reaches, and its CPU time."""
        common = f"train pairs.csv --end e1,e2,e3,e4 -o model.json --json --no-rescale {NET}"
        command = [str(self.program), *f"{common} --threads 1 --seed {seed} {flags}".split()]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        if done.returncode != 0:
            raise ValueError(f"sympnet train failed: {done.stderr}")
        return json.loads(done.stdout)["stages"][-1]["best_loss"], seconds

    def export_start(self, seed: int) -> None:
        loss, _ = self.train(seed, "--epochs 0")
        net = json.loads((self.folder / "model.json").read_text())["modules"][0]
        modules = [
            {"type": "gradient", "side": net["parts"][i]["side"]}
            | {name: net["parameters"][f"{i}.{name}"] for name in "Kab"}
            for i in range(DEPTH)
        ]
        case = self.case | {"activation": "tanh", "modules": modules, "loss": loss}
        (self.folder / f"case{seed}.json").write_text(json.dumps(case))

    def times_to_errors(self, seed: int) -> list[float]:
        """The time of the shortest training that reaches each error, and then the least loss."""
        run = functools.cache(lambda steps: self.train(seed, f"--optimizer lm --epochs {steps}"))
        times, enough = [], 16
        for error in ERRORS:
            while run(enough)[0] > error and enough < MOST_STEPS:
                enough *= 2
            steps = bisect.bisect_left(range(enough), -error, 1, key=lambda n: -run(n)[0])
            loss, seconds = run(steps)
            times.append(seconds if loss <= error else math.inf)
        return [*times, loss]


def run_jax(venv: Path, folder: Path) -> Any:
    python = venv / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "jax"], check=True, stdout=sys.stderr)
    environment = os.environ | {"OMP_NUM_THREADS": "1", "JAX_PLATFORMS": "cpu"}
    command = [str(python), "jax_to_error.py", str(folder), *map(str, ERRORS)]
    return json.loads(subprocess.check_output(command, cwd=HERE, env=environment))


def table_row(name: str, runs: list[list[float]]) -> str:
    *columns, losses = zip(*runs, strict=True)
    cells = [
        f"{statistics.median(times):.2f} s ({min(times):.2f} to {max(times):.2f})"
        if math.isfinite(statistics.median(times))
        else f"not reached; {statistics.median(losses):.0e} at best"
        for times in columns
    ]
    return f"| {name} | {' | '.join(cells)} |".replace("to inf", "to never")


def main(options: argparse.Namespace, folder: Path) -> None:
    os.sched_setaffinity(0, {options.core})
    ours, seeds = Ours(options.build.resolve(), folder), range(options.seeds)
    for seed in seeds:
        ours.export_start(seed)
    jax = run_jax((options.venv or folder / "venv").resolve(), folder)
    print(f"| Time to | {' | '.join(f'{error:g}' for error in ERRORS)} |")
    print("|---" * (len(ERRORS) + 1) + "|")
    print(table_row("sympnet, LM", [ours.times_to_errors(seed) for seed in seeds]))
    print(table_row("JAX, LM", jax["lm"]))
    print(table_row("JAX, Adam", jax["adam"]))
    print(f"\nJAX took {jax['compile_seconds']:.1f} s more to compile the forms that it used.")


if __name__ == "__main__":
    try:
        with tempfile.TemporaryDirectory(prefix="sympnet-peers-") as scratch:
            main(parse_arguments(), Path(scratch))
    except (ValueError, OSError, subprocess.CalledProcessError) as error:
        print(f"time_to_error: {error}", file=sys.stderr)
        sys.exit(2)
