"""Learns Hamiltonian dynamics from data with symplectic networks.

    states = sympnet.simulate("pendulum", [0, 2], step=0.3, steps=300)
    model = sympnet.fit(states, step=0.3)
    future = model.predict(states[-1], steps=100)

A state is (p, q), momenta first, everywhere.
"""

from . import _load  # noqa: F401  # isort: skip
from . import testing
from ._core import version as __version__
from ._factorize import Factor, Factorization, factorize
from ._families import Family, Problem
from ._fit import fit
from ._jobs import Progress, SympnetWarning
from ._model import Analysis, Model, Tracks, load
from ._modules import Module, Potential, Shear
from ._simulate import simulate
from ._sweep import SweepTable, sweep
from ._var import Var, sigmoid, softplus

__all__ = [
    "Analysis",
    "Factor",
    "Factorization",
    "Family",
    "Model",
    "Module",
    "Potential",
    "Problem",
    "Progress",
    "Shear",
    "SweepTable",
    "SympnetWarning",
    "Tracks",
    "Var",
    "__version__",
    "factorize",
    "fit",
    "load",
    "sigmoid",
    "simulate",
    "softplus",
    "sweep",
    "testing",
]
