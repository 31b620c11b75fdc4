import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from mcar_core.simulation import DISTRIBUTIONS, MECHANISMS, Design, simulate
from mcar_core.simulation.distributions import factor_covariance

LARGE = 20_000


def made(**options):
    return simulate(Design(**{"n": LARGE, **options}), rng=1)


def lacking(result, names):
    rows = (result.data.isna() == result.data.columns.isin(names)).all(axis=1)
    return result.full[rows]


@pytest.mark.parametrize("blocks", [(2, 2), (3, 4), (3, 3, 4), (2,), (2, 3), (3, 3, 3, 3)])
def test_factor_covariance(blocks):
    # Jamshidian and Jalal (2010, Section 4.1) give the first three block structures.
    loadings = linalg.block_diag(*[np.full((size, 1), 0.8) for size in blocks])
    phi = 0.3 + 0.7 * np.eye(len(blocks))
    expected = loadings @ phi @ loadings.T + np.eye(sum(blocks))
    assert_allclose(factor_covariance(sum(blocks)), expected)


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({"distribution": "normal"}, stats.norm()),
        ({"distribution": "t"}, stats.t(4)),
        ({"distribution": "separate-t", "df": 7}, stats.t(7)),
        ({"distribution": "uniform"}, stats.uniform()),
        ({"distribution": "weibull"}, stats.weibull_min(2)),
        ({"distribution": "gamma"}, stats.gamma(2)),
        ({"distribution": "gamma", "shape": 5, "correlated": True}, stats.gamma(5)),
        ({"distribution": "log-normal", "correlated": True}, stats.lognorm(1)),
    ],
)
def test_each_variable_has_the_named_distribution(options, law):
    assert stats.kstest(made(**options).full.y2, law.cdf).pvalue > 0.001


def test_cubed_normal_has_hawkins_variance():
    # E(z + 0.1 z^3)^2 = 1 + 0.2 * 3 + 0.01 * 15
    assert made(distribution="cubed-normal").full.stack().var() == pytest.approx(1.75, rel=0.03)


def test_likert_answers_are_skewed_and_stay_on_their_scale():
    shares = made(distribution="likert").full.y1.value_counts(normalize=True).sort_index()
    assert_allclose(shares, [0.05, 0.10, 0.20, 0.35, 0.30], atol=0.012)
    stretched = made(distribution="likert", mechanism="odd-spread").full
    assert set(stretched.stack()) == {1, 2, 3, 4, 5}


def test_only_the_multivariate_t_shares_its_extremes():
    shared, separate = (made(distribution=name).full.abs() for name in ("t", "separate-t"))
    assert shared.corr("spearman").iloc[0, 1] > 0.1
    assert abs(separate.corr("spearman").iloc[0, 1]) < 0.03


@pytest.mark.parametrize(("distribution", "variance"), [("normal", 1), ("uniform", 1 / 12)])
def test_correlated_data_follow_the_factor_model(distribution, variance):
    full = made(p=7, distribution=distribution, correlated=True).full
    assert_allclose(full.cov() / variance, factor_covariance(7), atol=0.06)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_every_distribution_can_be_correlated(distribution):
    plain, linked = (made(n=5000, distribution=distribution, correlated=c) for c in (False, True))
    assert abs(plain.full.corr("spearman").iloc[0, 1]) < 0.06
    assert linked.full.corr("spearman").iloc[0, 1] > 0.3


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_the_share_asked_for_is_hidden_and_nothing_else_changes(mechanism):
    result = made(mechanism=mechanism)
    assert result.data.isna().mean(axis=None) == pytest.approx(0.2, abs=0.005)
    pd.testing.assert_frame_equal(result.data.fillna(result.full), result.full)


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("strength", [0, 1])
def test_is_mcar_tells_the_truth(mechanism, strength):
    result = made(mechanism=mechanism, strength=strength)
    y = result.full.to_numpy()
    features = np.column_stack([y, y**2, y[:, 0] * y[:, 1]])
    patterns = result.data.isna() @ 2 ** np.arange(5)
    pvalues = stats.kruskal(*[features[patterns == k] for k in patterns.unique()]).pvalue
    assert (pvalues.min() > 1e-4) == result.design.is_mcar


@pytest.mark.parametrize(
    ("mechanism", "cause"), [("mar", "y1"), ("mar-chain", "y2"), ("mnar", "y3")]
)
def test_high_values_of_the_cause_hide_y3(mechanism, cause):
    result = made(mechanism=mechanism)
    hidden, values = result.data.y3.isna(), result.full[cause]
    assert values[hidden].min() > values[~hidden].max()
    assert result.data.y1.notna().all()


def test_ties_are_broken_at_random_not_by_row():
    hidden = made(distribution="likert", mechanism="mar").data.y2.isna()
    assert hidden[: LARGE // 2].mean() == pytest.approx(hidden[LARGE // 2 :].mean(), abs=0.025)


def test_strength_is_the_correlation_with_the_cause():
    result = made(mechanism="mar", strength=0.5)
    # The mean of a normal variable whose correlate lies in its top quarter.
    expected = 0.5 * stats.norm.pdf(stats.norm.isf(0.25)) / 0.25
    assert result.full.y1[result.data.y2.isna()].mean() == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("mechanism", ["dropout", "dropout-mar"])
def test_cases_that_drop_out_never_return(mechanism):
    missing = made(mechanism=mechanism).data.isna()
    assert missing.equals(missing.cummax(axis=1))


def test_mar_dropout_follows_a_high_observed_value():
    data = made(mechanism="dropout-mar").data
    assert data.y3[data.y4.isna()].min() > data.y3[data.y4.notna()].max()


def test_three_forms_leave_no_case_complete():
    result = made(n=300, p=8, missing=0.25, mechanism="three-form")
    blocks = [("y3", "y4"), ("y5", "y6"), ("y7", "y8")]
    assert [len(lacking(result, block)) for block in blocks] == [100, 100, 100]


def test_a_three_form_design_states_the_share_it_really_has():
    assert "14% missing" in str(Design(p=7, missing=0.2, mechanism="three-form"))


def test_odd_spread_doubles_the_two_largest_incomplete_patterns():
    odd, plain = made(n=300, mechanism="odd-spread"), made(n=300)
    rows = pd.concat([lacking(odd, names) for names in odd.odd_patterns]).index
    assert_allclose(odd.full.loc[rows], 2 * plain.full.loc[rows])
    assert_allclose(odd.full.drop(rows), plain.full.drop(rows))
    sizes = plain.data.isna().value_counts().drop((False,) * 5)
    assert len(rows) == sizes.iloc[:2].sum()


@pytest.mark.parametrize("distribution", ["uniform", "weibull", "gamma", "log-normal"])
def test_odd_spread_leaves_the_mean_alone(distribution):
    result = made(distribution=distribution, mechanism="odd-spread")
    odd, complete = (lacking(result, names).stack() for names in (result.odd_patterns[0], ()))
    assert stats.ttest_ind(odd, complete, equal_var=False).pvalue > 0.001


@pytest.mark.parametrize("correlated", [False, True])
def test_odd_correlation_swaps_the_covariance_of_one_pattern(correlated):
    result = made(n=100_000, p=4, mechanism="odd-correlation", correlated=correlated)
    (names,) = result.odd_patterns
    matrices = [np.eye(4), factor_covariance(4)]
    assert_allclose(lacking(result, ()).cov(), matrices[correlated], atol=0.1)
    assert_allclose(lacking(result, names).cov(), matrices[not correlated], atol=0.1)


def test_too_few_patterns_for_the_odd_groups_is_said():
    result = made(n=100, p=2, mechanism="odd-spread", odd_groups=3)
    assert len(result.odd_patterns) == 2
    assert "Only 2 of the 3" in result.caveats[0]


def test_a_pickled_design_gives_the_same_data_for_the_same_seed():
    design = Design(mechanism="mnar", distribution="gamma")
    copy = pickle.loads(pickle.dumps(design))
    assert simulate(copy, rng=3).data.equals(simulate(design, rng=3).data)
    assert not simulate(copy, rng=4).data.equals(simulate(design, rng=3).data)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n": 10.5}, "n must be a whole number"),
        ({"p": 2, "mechanism": "three-form"}, "at least 3"),
        ({"missing": 20}, "above 0 and below 1"),
        ({"missing": 0.5, "p": 2, "mechanism": "mar"}, "y1 is always observed"),
        ({"strength": 2, "mechanism": "mar"}, "between 0 and 1"),
        ({"distribution": "cauchy"}, "one of 'normal'"),
        ({"df": 0}, "df must"),
        ({"shape": np.nan}, "shape must"),
        ({"odd_groups": 0}, "odd_groups must"),
    ],
)
def test_impossible_designs_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(Design(), **change)
