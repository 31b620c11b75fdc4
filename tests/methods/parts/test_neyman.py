import numpy as np
import pytest
from scipy import stats

from benchmarks import plain
from mcar_core import DataError, neyman_test


def test_large_sample_uses_legendre_polynomials_and_chi_square():
    values = np.random.default_rng(0).random(200) ** 1.5
    result = neyman_test(values)
    assert result.statistic == pytest.approx(plain.neyman(values))
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 4), abs=0, rel=1e-9)


def test_small_sample_matches_an_independent_simulation():
    values = [0.02, 0.1, 0.15, 0.3, 0.9]
    result = neyman_test(values, null_draws=100_000, rng=1)
    expected = np.mean(
        plain.neyman(np.random.default_rng(2).random((100_000, 5))) >= result.statistic
    )
    assert result.simulated
    assert result.pvalue == pytest.approx(expected, abs=4 * np.sqrt(2 * expected / 100_000))


def test_simulated_pvalue_is_never_zero():
    assert neyman_test([0.0] * 10, null_draws=999, rng=1).pvalue == pytest.approx(0.001)


def test_values_outside_the_unit_interval_are_refused():
    with pytest.raises(DataError, match="between 0 and 1"):
        neyman_test([0.5, 2])
