"""Data with a known missing-data mechanism, and studies of how the tests fare on them."""

from mcar_core.simulation.design import Design, SimulatedData, simulate
from mcar_core.simulation.distributions import DISTRIBUTIONS
from mcar_core.simulation.mechanisms import MECHANISMS
from mcar_core.simulation.papers import FukumotoGroups, LiCase, LiCovariates, LiSevenPatterns

__all__ = [
    "DISTRIBUTIONS",
    "MECHANISMS",
    "Design",
    "FukumotoGroups",
    "LiCase",
    "LiCovariates",
    "LiSevenPatterns",
    "SimulatedData",
    "simulate",
]
