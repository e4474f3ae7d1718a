"""The comparison as Markdown."""

from statistics import geometric_mean

from cases import Result

Results = dict[str, dict[str, Result]]  # By side, then by benchmark.
OURS = "sympnet"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} µs"


def markdown(rows: list[list[str]]) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *body])


def ratio(results: Results, side: str, name: str) -> float | None:
    """How many times as long as ours a side takes."""
    ours, theirs = results.get(OURS, {}).get(name), results[side][name]
    return theirs.seconds / ours.seconds if ours and ours.seconds and theirs.seconds else None


def timing_table(title: str, names: list[str], results: Results) -> str:
    columns = [[title, *(" ".join(name.split("/")[1:3]) for name in names), "geometric mean"]]
    for side, found in results.items():
        if not all(name in found for name in names):
            continue
        cells = [
            duration(r.seconds) if r.seconds else r.note for r in map(found.__getitem__, names)
        ]
        columns.append([side, *cells, ""])
        if side == OURS or OURS not in results:
            continue
        ratios = [ratio(results, side, name) for name in names]
        known = [r for r in ratios if r]
        mean = f"**{geometric_mean(known):.2f}**" if known else ""
        if known and len(known) < len(names):
            mean += f" ({len(known)} of {len(names)})"
        columns.append([f"{side} ÷ {OURS}", *(f"{r:.2f}" if r else "" for r in ratios), mean])
    rows = [list(row) for row in zip(*columns, strict=True)]
    return markdown(rows if any(rows[-1][1:]) else rows[:-1])


def details_table(names: list[str], results: Results) -> str:
    """Compile times, which the timings leave out, and each side's note."""
    rows = [["benchmark", *results]]
    for name in names:
        cells = []
        for found in results.values():
            result = found.get(name, Result(name))
            setup = f"set up in {result.compile_seconds:.1f} s" if result.compile_seconds else ""
            cells.append("; ".join(filter(None, [setup, result.note])))
        rows.append([name, *cells])
    return markdown(rows)


def render(names: list[str], results: Results) -> str:
    names = [name for name in names if any(name in found for found in results.values())]
    groups = {
        "/f32": "one Adam step",
        "/1": "rollout, 1 trajectory, 1,000 steps",
        "/1000": "rollout, 1,000 trajectories, 100 steps",
    }
    tables = [
        timing_table(title, chosen, results)
        for suffix, title in groups.items()
        if (chosen := [name for name in names if name.endswith(suffix)])
    ]
    return "\n".join([*tables, details_table(names, results)])
