import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mcar_core import DataError, little_test, ml_estimates
from tests.reference import EXAMPLES, EXPECTED, load, mcar_data

DEPENDENT = load("covariate_dependent")
# Li's equations on lavaan's estimates
CASES = [
    *((load(name), None, EXPECTED[name]["little"]) for name in [*EXAMPLES, "airquality"]),
    (
        load("airquality").iloc[:, :4],
        ["Temp"],
        EXPECTED["airquality"]["little_first_three_given_temp"],
    ),
    (DEPENDENT[["y1", "y2", "y3"]], None, EXPECTED["covariate_dependent"]["little"]),
    (DEPENDENT, ["x", "arm"], EXPECTED["covariate_dependent"]["little_given_x_and_arm"]),
]


@pytest.mark.parametrize(("data", "covariates", "expected"), CASES)
def test_reference_results(data, covariates, expected):
    result = little_test(data, covariates=covariates)
    ml = little_test(data, covariates=covariates, covariance="ml")
    assert (result.n, result.patterns, result.df) == (
        expected["n"],
        expected["patterns"],
        expected["df"],
    )
    assert result.statistic == pytest.approx(expected["statistic"], rel=1e-5)
    assert ml.statistic == pytest.approx(expected["statistic_ml_covariance"], rel=1e-5)
    assert result.with_ml_covariance == (ml.statistic, ml.pvalue)
    assert result.pvalue == pytest.approx(
        stats.chi2.sf(expected["statistic"], expected["df"]), rel=1e-4, abs=0
    )
    if "unequal" in expected:
        unequal = little_test(data, covariates=covariates, unequal=True)
        assert unequal.statistic == pytest.approx(expected["unequal"]["statistic"], rel=1e-5)
        assert unequal.df == expected["unequal"]["df"]


@pytest.mark.parametrize("constant", [True, False])
def test_equation_11_case_by_case_with_rank_deficient_patterns(constant):
    data = mcar_data(n=120, missing=0.2) + 1
    x = pd.DataFrame({"x": np.linspace(1, 3, 120), "rare": np.arange(120) % 15 == 0}, dtype=float)
    options = {"covariates": ["x", "rare"], "constant": constant}
    fit = ml_estimates(data.join(x), **options)
    design = x.assign(one=1.0)[["one", "x", "rare"][not constant :]].to_numpy()
    statistic, df = 0.0, -fit.coefficients.size
    for mask, part in data.dropna(how="all").groupby([data[c].notna() for c in data]):
        seen, rows = np.array(mask), design[part.index]
        own = np.linalg.lstsq(rows, part.loc[:, seen])[0]
        gap = rows @ (own - fit.coefficients.to_numpy()[:, seen])
        statistic += np.sum(gap @ np.linalg.inv(fit.covariance.loc[seen, seen]) * gap)
        df += np.linalg.matrix_rank(rows) * seen.sum()
    result = little_test(data.join(x), covariance="ml", **options)
    assert (result.statistic, result.df) == (pytest.approx(statistic, rel=1e-8), df)


def test_small_patterns_are_named_and_can_be_left_out():
    data = load("airquality")
    with pytest.raises(DataError, match=r"patterns 3 and 4 \(7 cases\)") as raised:
        little_test(data, unequal=True)
    assert little_test(data, unequal=True, exclude=raised.value.patterns).n == 146


@pytest.mark.parametrize(
    ("data", "covariates", "cause"),
    [
        (DEPENDENT.drop(columns="arm"), ["y1"], "must be complete.*y1"),
        (DEPENDENT, ["age"], "no column named age"),
        (
            DEPENDENT.assign(twice=2 * DEPENDENT.x),
            ["x", "arm", "twice"],
            "x and twice are collinear",
        ),
        (DEPENDENT.assign(arm="a"), ["x", "arm"], "arm is constant"),
        (DEPENDENT.assign(arm=DEPENDENT.index.astype(str)), ["arm"], "too many"),
    ],
)
def test_bad_covariates_are_named(data, covariates, cause):
    with pytest.raises(DataError, match=cause):
        little_test(data, covariates=covariates)


def test_pvalue_is_never_zero():
    assert 0 < little_test(mcar_data(n=20_000, mechanism="mar")).pvalue < 1e-300
