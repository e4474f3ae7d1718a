"""Symplectic matrices as unit triangular factors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._jobs import run, warn
from ._values import Array, array_of, count_of, number_of


class Factor(NamedTuple):
    """[[I, S], [0, I]] if `side` is 'up', and [[I, 0], [S, I]] if it is 'low'."""

    side: str
    S: Array
    """d × d and symmetric."""

    @property
    def matrix(self) -> Array:
        """The 2d × 2d matrix itself."""
        one, zero = np.eye(len(self.S)), np.zeros_like(self.S)
        up, low = (self.S, zero) if self.side == "up" else (zero, self.S)
        return np.block([[one, up], [low, one]])


class Factorization(NamedTuple):
    """What `factorize` gives."""

    factors: list[Factor]
    """In the order applied, so the last is leftmost in the product."""
    relative_error: float
    """Of the product, in the Frobenius norm."""
    largest_factor: float
    condition_number: float
    symplectic_defect: float


def factorize(matrix: ArrayLike, factors: int = 9, *, tolerance: float = 1e-8) -> Factorization:
    """Writes a symplectic 2d × 2d matrix as a product of at most 9, or 5, unit triangular ones.

    Nine are smaller and more accurate. `tolerance` is the largest symplectic defect to accept.
    """
    array, most = array_of(matrix, "the matrix"), count_of(factors, "factors", most=9)
    allowed = number_of(tolerance, "tolerance")
    found, *measures, warning = run(lambda: _core.factorize(array, most, allowed))
    if warning:
        warn(warning)
    return Factorization([Factor(*factor) for factor in found], *measures)
