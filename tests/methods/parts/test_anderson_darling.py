import numpy as np
import pytest
from scipy import integrate

from mcar_core import DataError, anderson_darling_test
from mcar_core.methods.parts.anderson_darling_law import upper_tail
from tests.reference import EXPECTED, load

GEAR = EXPECTED["gear"]["anderson_darling_with_ties"]


@pytest.mark.parametrize(
    ("name", "expected"), [("three_samples", EXPECTED["three_samples"]), ("gear", GEAR)]
)
def test_statistics_match_missmech(name, expected):
    data = load(name).sample(frac=1, random_state=0)
    result = anderson_darling_test(data.iloc[:, 1], data.iloc[:, 0])
    assert result.statistic == pytest.approx(expected["statistic"], rel=1e-6)
    assert result.variance == pytest.approx(expected["variance"], rel=1e-6)
    assert list(result.by_group) == pytest.approx(expected["group_statistics"], rel=1e-6)


def test_pvalue_matches_ksamples_and_missmech_where_they_interpolate():
    gear = load("gear")
    pvalue = anderson_darling_test(gear["diameter"], gear["batch"]).pvalue
    assert [pvalue] * 2 == pytest.approx(
        [GEAR["pvalue_ksamples"], GEAR["pvalue_missmech"]], abs=0.002
    )


def tail(x, df):
    return upper_tail(np.array([(x - df) / np.sqrt(2 * df * (np.pi**2 / 3 - 3))]), df).item()


@pytest.mark.parametrize("df", [1, 2, 8, 50, 1000])
@pytest.mark.parametrize("deviations", [-1, 0, 1, 4])
def test_limit_law_matches_imhofs_integral(df, deviations):
    x = df + deviations * np.sqrt(0.58 * df)
    j = np.arange(1, 2001)
    weights, rest = 1 / (j * (j + 1)), df / 2001

    def integrand(u):
        angle = (df * np.arctan(weights * u).sum() - (x - rest) * u) / 2
        return np.sin(angle) / u * np.exp(-df / 4 * np.log1p((weights * u) ** 2).sum())

    expected = 0.5 + integrate.quad(integrand, 0, 600 / df**0.9, limit=2000)[0] / np.pi
    assert tail(x, df) == pytest.approx(expected, rel=1e-4)


def test_far_tail_follows_the_largest_term():
    # For df = 2 the terms are exponential, and the tail is 3 exp(-x) - 5 exp(-3x) + ...
    for x in (10, 50, 500):
        assert tail(x, 2) == pytest.approx(3 * np.exp(-x), rel=1e-6, abs=0)
    assert tail(1e6, 2) > 0
    assert tail(0, 2) == 1


@pytest.mark.parametrize(
    ("values", "groups"), [([1, 2, 3, 4], "aaaa"), ([1, 1, 1, 1], "aabb"), ([1, 2], "abb")]
)
def test_unusable_samples_are_refused(values, groups):
    with pytest.raises(DataError):
        anderson_darling_test(values, list(groups))
