import numpy as np
import pytest

from mcar_core import kim_bentler_test, little_test, missing_patterns, ml_estimates
from tests.reference import load


def test_statistics_follow_the_formulas_pattern_by_pattern():
    # Jamshidian and Jalal (2010), Section 4.1.1
    data = load("example4_two_odd_groups")
    numbers = missing_patterns(data).numbers
    kept = data[numbers <= 9]
    sigma, statistic, df = ml_estimates(kept).covariance, 0.0, -15
    for _, part in kept.groupby(numbers):
        own = part.dropna(axis=1).cov()
        common = sigma.loc[own.index, own.index].to_numpy()
        gap = (own.to_numpy() - common) @ np.linalg.inv(common)
        statistic += (len(part) - 1) / 2 * np.trace(gap @ gap)
        df += len(own) * (len(own) + 1) // 2
    means = little_test(kept, covariance="ml")
    expected = {
        "covariances": (statistic, df),
        "means": (means.statistic, means.df),
        "both": (statistic + means.statistic, df + means.df),
    }
    for hypothesis, figures in expected.items():
        result = kim_bentler_test(data, hypothesis=hypothesis)
        assert (result.statistic, result.df) == pytest.approx(figures, rel=1e-7)
