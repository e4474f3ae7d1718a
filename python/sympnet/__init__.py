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
from ._forecast import Forecast
from ._jobs import Progress, SympnetWarning
from ._model import Analysis, Model, Tracks, load, model
from ._modules import Module, Potential, Shear
from ._numpy import scatter_add, sigmoid, softplus
from ._simulate import simulate
from ._sweep import SweepTable, sweep
from ._train import Weights, train
from ._transforms import (
    compile,
    grad,
    hessian,
    jacobian,
    jvp,
    solve_implicit,
    stop_gradient,
    value_and_grad,
    vjp,
    vmap,
)
from ._var import Var

__all__ = [
    "Analysis",
    "Factor",
    "Factorization",
    "Family",
    "Forecast",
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
    "Weights",
    "__version__",
    "compile",
    "factorize",
    "fit",
    "grad",
    "hessian",
    "jacobian",
    "jvp",
    "load",
    "model",
    "scatter_add",
    "sigmoid",
    "simulate",
    "softplus",
    "solve_implicit",
    "stop_gradient",
    "sweep",
    "testing",
    "train",
    "value_and_grad",
    "vjp",
    "vmap",
]
