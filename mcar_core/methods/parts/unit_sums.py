"""Standardising a sum of contributions from independent units, such as people or schools."""

import numpy as np

from mcar_core._types import Array

MIN_UNITS = 10  # fewer have too few patterns of signs to calibrate a test


def guarded_variance(contributions: Array, expected: Array) -> Array:
    """Return the variance of the sum over units (the first axis) of contributions of mean 0.

    It is their sum of squares, but never less than the variance `expected` from the design.
    A rare answer that happens to have no gaps gives small contributions of one sign, whose sum
    would otherwise look far beyond chance.
    """
    return np.maximum(np.einsum("u...,u...->...", contributions, contributions), expected)
