"""Results do not depend on units, or on the order of rows and columns."""

import numpy as np
import pytest

import mcar_core as mcar
from tests.reference import mcar_data

SEEDS = range(5)


def data_and_rng(seed):
    data = mcar_data(
        n=250,
        seed=seed,
        distribution="gamma",
        correlated=True,
        mechanism="odd-spread",
        strength=0.3,
    )
    return data, np.random.default_rng(seed)


def in_other_units(data, rng):
    return (data + rng.uniform(-1e4, 1e4, data.shape[1])) * 10.0 ** rng.integers(
        -100, 100, data.shape[1]
    )


def reordered(data, rng):
    return data.iloc[rng.permutation(len(data)), rng.permutation(data.shape[1])]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("change", [in_other_units, reordered])
def test_tests_without_random_draws(seed, change):
    data, rng = data_and_rng(seed)
    changed = change(data, rng)
    for test in (mcar.little_test, lambda x: mcar.kim_bentler_test(x, hypothesis="both")):
        assert test(changed).statistic == pytest.approx(test(data).statistic, rel=1e-6)
        assert test(changed).df == test(data).df


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("imputation", ["distribution-free", "normal"])
def test_the_same_draws_give_the_same_diagnosis_in_any_units(seed, imputation):
    data, rng = data_and_rng(seed)
    options = {"imputations": 10, "shuffles": 199, "imputation": imputation, "rng": seed}
    before, after = (mcar.diagnose(x, **options) for x in (data, in_other_units(data, rng)))
    assert after.permutation.pvalue == before.permutation.pvalue
    for test in ("hawkins", "nonparametric"):
        expected = getattr(before.jamshidian_jalal, test).statistics
        assert getattr(after.jamshidian_jalal, test).statistics == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_order_changes_only_the_random_draws(seed):
    data, rng = data_and_rng(seed)
    options = {"imputations": 400, "shuffles": 1999, "rng": seed}
    before, after = (mcar.diagnose(x, **options) for x in (data, reordered(data, rng)))
    for test in ("hawkins", "nonparametric"):
        a, b = (getattr(r.jamshidian_jalal, test).statistics for r in (before, after))
        error = np.sqrt((a.var() + b.var()) / 400 + 0.1 * (test == "hawkins"))  # Neyman's null too
        assert abs(a.mean() - b.mean()) < 4 * error
    p = (before.permutation.pvalue + after.permutation.pvalue) / 2
    # Twice the shuffles' binomial error, since the one imputation is drawn anew too.
    assert abs(before.permutation.pvalue - after.permutation.pvalue) < 8 * np.sqrt(2 * p / 2000)


@pytest.mark.parametrize("seed", SEEDS)
def test_order_changes_nothing_when_the_imputation_is_given(seed):
    data, rng = data_and_rng(seed)
    full, changed = mcar.impute(data, rng=seed)[0], reordered(data, rng)
    before = mcar.jamshidian_jalal_test(data, imputed=full, rng=1)
    after = mcar.jamshidian_jalal_test(changed, imputed=full.loc[changed.index], rng=1)
    assert after.hawkins.pvalue == pytest.approx(before.hawkins.pvalue, rel=1e-8)
    assert after.nonparametric.pvalue == pytest.approx(before.nonparametric.pvalue, rel=1e-8)


def test_permutation_test_sees_only_ranks():
    data, _ = data_and_rng(0)
    assert (
        mcar.permutation_test(np.log(data - data.min() + 1), rng=1).pvalue
        == mcar.permutation_test(data, rng=1).pvalue
    )


def test_arrays_and_nullable_columns_are_the_same_data():
    data, _ = data_and_rng(0)
    expected = mcar.little_test(data).statistic
    for same in (
        data.to_numpy(),
        np.ma.masked_invalid(data.to_numpy()),
        data.astype("Float64"),
        data.astype(object),
    ):
        assert mcar.little_test(same).statistic == pytest.approx(expected, rel=1e-12)
