import numpy as np
import pytest

from mcar_core import DataError
from mcar_core.simulation import Design, null_quantiles


@pytest.fixture(scope="module")
def result():
    return null_quantiles(min_group_sizes=(2, 10), replicates=60, rng=1)


def gap(result, test, size):
    """The median distance above the diagonal, in theoretical standard deviations."""
    points = result.quantiles.query("test == @test and min_group_size == @size")
    return np.median(points.observed - points.theoretical) / points.theoretical.std()


@pytest.mark.parametrize("test", ["kim-bentler", "hawkins", "nonparametric"])
def test_large_patterns_bring_the_points_near_the_diagonal(result, test):
    # Jamshidian and Jalal (2010, Section 5), D9.
    assert abs(gap(result, test, 10)) < 0.6


@pytest.mark.parametrize("test", ["hawkins", "nonparametric"])
def test_tiny_patterns_push_the_points_above_it(result, test):
    # Jamshidian and Jalal (2010, Section 5), D1.
    assert gap(result, test, 2) > gap(result, test, 10)


def test_every_panel_has_one_point_per_data_set(result):
    assert result.quantiles.groupby(["test", "min_group_size"]).size().tolist() == [60] * 6
    assert result.table.cases[0] > result.table.cases[1]


def test_a_panel_that_cannot_be_computed_is_reported():
    result = null_quantiles(Design(n=100, p=3), min_group_sizes=(7, 90), replicates=2, rng=1)
    assert result.table.failed.tolist() == [0, 2] * 3
    assert len(result.caveats) == 3
    with pytest.raises(DataError, match="No test could run"):
        null_quantiles(Design(n=100, p=3), min_group_sizes=[90], replicates=2, rng=1)


def test_the_design_must_be_mcar():
    with pytest.raises(ValueError, match="need MCAR data"):
        null_quantiles(Design(mechanism="mar"))
