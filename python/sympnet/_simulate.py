"""Reference trajectories of a known Hamiltonian."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._jobs import Job
from ._recording import Recording
from ._values import Array, array_of, count_of, number_of
from ._var import Var


def simulate(
    system: str | Callable[[Var, Var], Any],
    x0: ArrayLike,
    step: float,
    steps: int,
    *,
    order: int = 6,
    substeps: int | None = None,
) -> Array:
    """Integrates Hamilton's equations, and gives the start and `steps` states after it.

    Args:
        system: A function H(p, q) of two vectors, in the ops that `Var` lists, which is called
            once; or 'pendulum', 'double-pendulum' or 'three-body'.
        x0: One state, momenta first, or k × 2d of them.
        step: The time between states.
        order: 2, 4 or 6.
        substeps: Equal parts to a step. By default they adapt, to an error of about 1e-13.

    Returns:
        (steps + 1) × 2d, or k × (steps + 1) × 2d.
    """
    starts = array_of(x0, "x0")
    job = Job[Array]()
    how = (
        number_of(step, "step"),
        count_of(steps, "steps"),
        count_of(order, "order", most=6),
        0 if substeps is None else count_of(substeps, "substeps", 1, 10**6),
        job.stopping,
    )
    if isinstance(system, str):
        return job.run(lambda: _core.integrate_named(system, starts, *how))
    if not callable(system):
        raise ValueError(f"the system must be a function H(p, q) or a name, not {system!r:.60}")
    if starts.ndim not in (1, 2) or starts.size == 0 or starts.shape[-1] % 2 != 0:
        raise ValueError(f"x0 must have shape (2d,) or (k, 2d), not {starts.shape}")
    d = starts.shape[-1] // 2
    with Recording() as recording:
        energy = system(recording.argument([d]), recording.argument([d]))
        recording.result(energy, (), "a Hamiltonian")
    trace, callees = recording.steps, recording.callees
    return job.run(lambda: _core.integrate_trace(trace, callees, d, starts, *how))
