import numpy as np
import pandas as pd
import pytest

from mcar_core import impute, ml_estimates
from tests.reference import mcar_data

METHODS = ["distribution-free", "normal", "normal-draw"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_observed_values_and_row_order_never_change(method, seed):
    data = mcar_data(seed=seed, distribution="log-normal", missing=0.25) * [1e-9, 1, 1e12, 3] + 0.1
    data = data.sample(frac=1, random_state=seed)
    original = data.copy()
    for completed in impute(data, method=method, imputations=3, rng=seed):
        pd.testing.assert_frame_equal(completed.where(data.notna()), original, check_exact=True)
        assert completed.isna().any(axis=1).equals(data.isna().all(axis=1))
    pd.testing.assert_frame_equal(data, original)


def draws_for_one_case(method, count):
    data = mcar_data(n=60, p=3, missing=0.05, correlated=True, seed=2)
    data.loc[0] = [2.0, np.nan, np.nan]
    frames = impute(data, method=method, imputations=count, rng=1)
    return data, np.array([frame.to_numpy()[0, 1:] for frame in frames])


def test_normal_draws_follow_equation_6():
    data, draws = draws_for_one_case("normal", 4000)
    fit = ml_estimates(data)
    mean, s = fit.mean.to_numpy(), fit.covariance.to_numpy()
    conditional = s[1:, 1:] - np.outer(s[0, 1:], s[0, 1:]) / s[0, 0]
    error = 4 * conditional.max() * np.sqrt(2 / 4000)
    assert draws.mean(axis=0) == pytest.approx(
        mean[1:] + s[0, 1:] / s[0, 0] * (2 - mean[0]), abs=error
    )
    assert np.cov(draws.T) == pytest.approx(conditional, abs=error)


def test_distribution_free_draws_are_the_values_of_equation_7():
    data, draws = draws_for_one_case("distribution-free", 1000)
    complete = data.dropna().to_numpy()
    mean, s, n = complete.mean(axis=0), np.cov(complete.T), len(complete)
    e, slopes = (complete - mean) * np.sqrt(n / (n - 1)), s[0, 1:] / s[0, 0]
    possible = mean[1:] + slopes * (2 - mean[0]) + e[:, 1:] - np.outer(e[:, 0], slopes)
    assert np.unique(draws.round(8), axis=0) == pytest.approx(np.unique(possible.round(8), axis=0))


def test_drawn_parameters_add_the_uncertainty_of_the_mean():
    # With one variable missing at random and unrelated to the other, the completed mean varies by
    # m s^2 / n^2 from noise, and by (m / n)^2 s^2 / (n - m) more from drawing the mean.
    data = mcar_data(n=600, p=2, missing=0.01).dropna()
    data.iloc[:300, 0] = np.nan
    n, m, variance = len(data), 300, data["y1"].var()
    for method, extra in (("normal", 0), ("normal-draw", m / (n - m))):
        means = [
            frame["y1"].mean() for frame in impute(data, method=method, imputations=600, rng=1)
        ]
        expected = m * variance / n**2 * (1 + extra)
        assert np.var(means) == pytest.approx(expected, rel=4 * np.sqrt(2 / 600))


def test_too_few_complete_cases_fall_back_to_normal_and_say_so():
    (completed,) = impute(mcar_data(p=6, missing=0.25, mechanism="three-form"), rng=1)
    assert completed.attrs["method"] == "normal"
    assert "needs 12 complete cases, and there are 0" in completed.attrs["caveats"][0]


def test_few_complete_cases_get_a_caveat():
    (completed,) = impute(mcar_data(n=500, p=7, missing=0.3), rng=1)
    assert "rest on only" in completed.attrs["caveats"][-1]
    assert impute(mcar_data(missing=0.05), rng=1)[0].attrs["caveats"] == ()
