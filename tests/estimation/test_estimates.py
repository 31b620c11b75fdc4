import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mcar_core import ml_estimates
from tests.reference import EXPECTED, load, mcar_data


@pytest.mark.parametrize("row", EXPECTED["airquality"]["ml_first_four_columns"])
def test_estimates_and_standard_errors_match_lavaan(row):
    fit = ml_estimates(load("airquality").iloc[:, :4], standard_errors=True)
    if row["op"] == "~1":
        found = fit.mean[row["lhs"]], fit.mean_se[row["lhs"]]
    else:
        found = (table.loc[row["lhs"], row["rhs"]] for table in (fit.covariance, fit.covariance_se))
    assert tuple(found) == pytest.approx((row["est"], row["se"]), rel=1e-4)


def log_likelihood(y, means, covariance):
    """Sum scipy's normal density over the observed part of each case."""
    total = 0.0
    for mask in np.unique(~np.isnan(y), axis=0):
        rows = (~np.isnan(y) == mask).all(axis=1)
        if mask.any():
            law = stats.multivariate_normal(cov=covariance[np.ix_(mask, mask)])
            total += np.sum(law.logpdf((y - means)[np.ix_(rows, mask)]))
    return total


@pytest.mark.parametrize("constant", [True, False])
def test_regression_is_the_maximum_with_the_curvature_of_numerical_derivatives(constant):
    data = load("covariate_dependent").eval("x = 3 * x + 10").eval("y1 = y1 + 2")
    fit = ml_estimates(data, covariates=["x", "arm"], constant=constant, standard_errors=True)
    terms = pd.get_dummies(data[["x", "arm"]], drop_first=True).to_numpy(float)
    x = np.column_stack([np.ones(len(data)), terms])[:, not constant :]
    y, upper, size = data[["y1", "y2", "y3"]].to_numpy(), np.triu_indices(3), fit.coefficients.size

    def height(theta):
        covariance = np.zeros((3, 3))
        covariance[upper] = covariance.T[upper] = theta[size:]
        return log_likelihood(y, x @ theta[:size].reshape(-1, 3), covariance)

    theta = np.append(fit.coefficients, fit.covariance.to_numpy()[upper])
    errors = np.append(fit.coefficients_se, fit.covariance_se.to_numpy()[upper])
    steps = np.diag(errors / 1000)
    assert fit.log_likelihood == pytest.approx(height(theta), rel=1e-10)
    assert max(abs(height(theta + a) - height(theta - a)) for a in steps) < 1e-7
    hessian = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(theta)), strict=True):
        a, b = steps[i], steps[j]
        change = (
            height(theta + a + b)
            - height(theta + a - b)
            - height(theta - a + b)
            + height(theta - a - b)
        )
        hessian[i, j] = hessian[j, i] = change / (4 * a[i] * b[j])
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-hessian))), rel=1e-3)


def test_complete_data_give_the_sample_moments():
    data = mcar_data().dropna()
    fit = ml_estimates(data, standard_errors=True)
    pd.testing.assert_frame_equal(fit.covariance, data.cov(ddof=0))
    pd.testing.assert_series_equal(fit.mean_se, data.std(ddof=0) / np.sqrt(len(data)))


def test_questionnaire_converges_with_small_inverses_only(monkeypatch):
    data, sizes, invert = mcar_data(n=1000, p=60, missing=0.05, correlated=True), [], np.linalg.inv
    monkeypatch.setattr(np.linalg, "inv", lambda a: sizes.append(a.shape[-1]) or invert(a))
    fit = ml_estimates(data)
    assert fit.converged
    assert max(sizes) == data.isna().sum(axis=1).max()
    expected = log_likelihood(data.to_numpy(), fit.mean.to_numpy(), fit.covariance.to_numpy())
    assert fit.log_likelihood == pytest.approx(expected, rel=1e-10)


def test_pair_never_observed_together_has_no_covariance():
    data = mcar_data(missing=0.01)
    data.loc[:99, "y1"] = data.loc[100:, "y2"] = np.nan
    fit = ml_estimates(data, standard_errors=True)
    assert "y1 with y2" in fit.caveats[-1]
    assert fit.covariance.isna().sum().sum() == fit.covariance_se.isna().sum().sum() == 2


def test_a_looser_tolerance_stops_sooner():
    data = mcar_data(missing=0.4, correlated=True)
    assert ml_estimates(data, tolerance=1e-2).iterations < ml_estimates(data).iterations
