"""MCAR Lab: missing-data patterns, and tests of whether values are missing completely at random."""

from mcar_core._version import __version__
from mcar_core.datasets import load_example
from mcar_core.errors import DataError
from mcar_core.estimation.estimates import ml_estimates
from mcar_core.estimation.imputation import impute
from mcar_core.methods.anderson_darling import anderson_darling_test
from mcar_core.methods.jamshidian_jalal import jamshidian_jalal_test
from mcar_core.methods.kim_bentler import kim_bentler_test
from mcar_core.methods.little import little_test
from mcar_core.methods.neyman import neyman_test
from mcar_core.patterns import missing_patterns
