import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mcar_core import little_test
from mcar_core.simulation import FukumotoGroups, LiCase, LiCovariates, LiSevenPatterns


@pytest.mark.parametrize("case", range(1, 6))
def test_li_cases_hide_half_of_y1_and_differ_as_li_says(case):
    data = LiCase(n=40_000, case=case)(rng=1)
    hidden, seen = data.y2[data.y1.isna()], data.y2[data.y1.notna()]
    assert len(hidden) / len(data) == pytest.approx(0.5, abs=0.01)
    # Li, Section 5: cases 3 and 5 differ in variance alone, and cases 2 and 4 in mean alone.
    assert (abs(hidden.mean() - seen.mean()) > 0.05) == (case in (2, 4))
    assert (abs(hidden.var() - seen.var()) > 0.1) == (case in (3, 5))


def test_li_covariates_have_unit_slopes_and_correlated_errors():
    data = LiCovariates(n=40_000, covariates=3)(rng=1)
    errors = data[["y1", "y2"]].sub(data[["x1", "x2", "x3"]].sum(axis=1), axis=0)
    assert_allclose(errors.cov(), [[1, 0.5], [0.5, 1]], atol=0.04)


def test_li_seven_patterns_have_the_published_df_and_correlations():
    data = LiSevenPatterns(n=40_000)(rng=1)
    # Li, below Table 4.
    assert (little_test(data).df, little_test(data, unequal=True).df) == (15, 42)
    assert_allclose(data.cov().y1, np.sqrt([1, 0.9, 0.2, 0.6]) * [1, 1, 1, -1], atol=0.03)


@pytest.mark.parametrize(
    "design",
    [
        LiCase(n=20, case=2),
        LiCovariates(n=20, covariates=0),
        LiSevenPatterns(n=20),
        FukumotoGroups(p1=1, p2=3, complete=10, incomplete=10),
    ],
)
def test_designs_can_be_sent_to_workers(design):
    assert pickle.loads(pickle.dumps(design))(rng=1).equals(design(rng=1))


def test_an_unknown_case_is_refused():
    with pytest.raises(ValueError, match="1, 2, 3, 4 or 5"):
        LiCase(n=100, case=6)
