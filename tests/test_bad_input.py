"""Data that cannot be analysed get a DataError that names the cause."""

import numpy as np
import pandas as pd
import pytest

import mcar_core as mcar
from mcar_core import DataError
from tests.reference import mcar_data

GOOD = mcar_data()
PUBLISHED = [mcar.little_test, mcar.jamshidian_jalal_test, mcar.kim_bentler_test]
ANY_DATA = [mcar.permutation_test, mcar.eliminate_groups, mcar.false_alarm_check, mcar.diagnose]
BAD = {
    "no missing values": GOOD.dropna(),
    "only one pattern": pd.concat([GOOD.dropna(), GOOD.head(3) * np.nan]),
    "Only one variable": GOOD[["y1"]],
    "infinite values in y2": GOOD.assign(y2=GOOD.y2.replace(GOOD.y2.max(), np.inf)),
    "More than one column is named y1": GOOD.set_axis(["y1", "y1", "y3", "y4"], axis=1),
    "no cases": GOOD.head(0),
    "Every value is missing": GOOD * np.nan,
    "must be a table": np.arange(5.0),
}
AWKWARD = {
    "more cases than variables": mcar_data(n=8, p=12).dropna(axis=1, thresh=2),
    "flat never vary": GOOD.assign(flat=3.0),
    "no values of blank": GOOD.assign(blank=np.nan),
    "y1, y2 and total are collinear": GOOD.assign(total=GOOD.y1 + GOOD.y2),
    "text or another kind of value in site": GOOD.assign(site="north"),
}


@pytest.mark.parametrize("test", PUBLISHED + ANY_DATA)
@pytest.mark.parametrize("cause", BAD)
def test_every_test_names_the_cause(test, cause):
    with pytest.raises(DataError, match=cause):
        test(BAD[cause])


@pytest.mark.parametrize("test", PUBLISHED)
@pytest.mark.parametrize("cause", AWKWARD)
def test_a_published_test_names_the_column_that_it_cannot_take(test, cause):
    with pytest.raises(DataError, match=cause):
        test(AWKWARD[cause])


@pytest.mark.parametrize("cause", AWKWARD)
def test_no_such_column_blocks_the_verdict(cause):
    assert mcar.diagnose(AWKWARD[cause], rng=1).verdict.basis == "permutation"


def test_full_set_of_dummies_is_named():
    dummies = pd.get_dummies(np.arange(len(GOOD)) % 3, prefix="d")
    with pytest.raises(DataError) as raised:
        mcar.little_test(GOOD.join(dummies))
    assert raised.value.columns == ("d_0", "d_1", "d_2")


def test_every_pattern_too_small_stops_only_the_tests_of_groups():
    result = mcar.diagnose(GOOD, min_group_size=500, rng=1)
    assert result.jamshidian_jalal is None
    assert "too small" in result.errors["jamshidian_jalal"]
    assert result.little.pvalue == mcar.little_test(GOOD).pvalue
    assert result.verdict.basis == "permutation"


def test_no_result_comes_from_a_fit_that_did_not_converge():
    with pytest.raises(DataError, match="did not converge in 2 iterations"):
        mcar.little_test(GOOD, max_iterations=2)
    estimates = mcar.ml_estimates(GOOD, max_iterations=2)
    assert not estimates.converged
    assert "did not converge" in estimates.caveats[-1]


def test_eliminating_down_to_one_group_is_refused():
    groups = mcar.jamshidian_jalal_test(GOOD, imputations=1).groups.index
    with pytest.raises(DataError, match="only one group"):
        mcar.jamshidian_jalal_test(GOOD, exclude=groups[1:])
    with pytest.raises(DataError, match="no pattern 99"):
        mcar.permutation_test(GOOD, exclude=[99])


@pytest.mark.parametrize(
    "options",
    [
        {"alpha": 5},
        {"imputations": 0},
        {"shuffles": 1.5},
        {"imputation": "hot"},
        {"min_group_size": 1},
    ],
)
def test_impossible_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}.* must"):
        mcar.diagnose(GOOD, **options)


@pytest.mark.parametrize("seed", range(150))
def test_tiny_coarse_and_sparse_data_give_a_result_or_a_data_error(seed):
    rng = np.random.default_rng(seed)
    n, p = rng.integers(4, 60), rng.integers(2, 7)
    values = rng.integers(0, rng.choice([2, 3, 1000]), (n, p)).astype(float)
    values[rng.random((n, p)) < rng.choice([0.03, 0.3, 0.6], p)] = np.nan
    options = {"imputations": 3, "shuffles": 39, "null_draws": 100, "max_iterations": 200}
    try:
        result = mcar.diagnose(values, min_group_size=int(rng.integers(2, 8)), rng=1, **options)
    except DataError:
        return
    assert result.verdict.pvalue is None or 0 < result.verdict.pvalue <= 1
    assert "nan" not in repr(result).lower().split()
