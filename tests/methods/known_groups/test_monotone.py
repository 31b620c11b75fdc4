import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mcar_core import DataError
from mcar_core.methods.known_groups.box_m import box_m_test
from mcar_core.methods.known_groups.monotone import monotone_covariance_test, two_step_blocks
from mcar_core.simulation import FukumotoGroups

FIRST, SECOND = ["a", "b"], ["c", "d", "e"]


def draw(rng, sizes=(30, 24, 40)):
    data = pd.DataFrame(rng.normal(size=(sum(sizes), 5)), columns=FIRST + SECOND)
    data.loc[::3, SECOND] = np.nan
    return data.assign(group=np.repeat(range(len(sizes)), sizes))


@pytest.fixture
def data():
    return draw(np.random.default_rng(1))


def residual_scatter(rows, design=None):
    design = np.c_[np.ones(len(rows)), rows[FIRST]] if design is None else design
    residuals = rows[SECOND].to_numpy() - design @ np.linalg.lstsq(design, rows[SECOND])[0]
    return residuals.T @ residuals


def wishart_ratio(scatter, df, null):
    return 2 * (
        stats.wishart.logpdf(scatter, df, scatter / df) - stats.wishart.logpdf(scatter, df, null)
    )


def blocks_by_group(data):
    """Each group's first-block and residual scatter matrices with their df, by least squares."""
    groups = [rows for _, rows in data.groupby("group")]
    first = [((len(g) - 1) * g[FIRST].cov().to_numpy(), len(g) - 1) for g in groups]
    return first, [(residual_scatter(g.dropna()), len(g.dropna()) - 3) for g in groups]


@pytest.mark.parametrize("corrected", [False, True])
def test_identity_statistic_from_wishart_densities(data, corrected):
    # Fukumoto, Shutoh and Seo, Sections 3 and 4.
    first, second = blocks_by_group(data)
    expected = sum(
        wishart_ratio(v, df, np.eye(p))
        * (1 - corrected * (2 * p**2 + 3 * p - 1) / (6 * df * (p + 1)))
        for block, p in ((first, 2), (second, 3))
        for v, df in block
    )
    for _, rows in data.dropna().groupby("group"):
        expected += (len(rows) - 1) * rows[SECOND].var().sum() - residual_scatter(rows).trace()
    result = monotone_covariance_test(data, by="group", null="identity", corrected=corrected)
    assert (result.statistic, result.df) == (pytest.approx(expected), 3 * 15)


def test_equality_statistic_from_wishart_densities_and_regressions(data):
    expected = 0
    for block in blocks_by_group(data):
        pooled = sum(v for v, _ in block) / sum(df for _, df in block)
        expected += sum(wishart_ratio(v, df, pooled) for v, df in block)
    rows = data.dropna()
    common = residual_scatter(rows, np.c_[pd.get_dummies(rows.group), rows[FIRST]].astype(float))
    own = sum(v for v, _ in blocks_by_group(data)[1])
    expected += (len(rows) - 5) * np.log(np.linalg.det(common) / np.linalg.det(own))
    result = monotone_covariance_test(data, by="group", corrected=False)
    assert (result.statistic, result.df) == (pytest.approx(expected), 2 * 15)
    assert result.groups.to_dict("list") == {"n": [30, 24, 40], "complete": [20, 16, 26]}


def test_corrected_equality_pvalues_are_uniform_in_small_groups():
    rng, mixing = np.random.default_rng(1), np.triu(np.ones((5, 5)))
    missing, labels = np.outer(np.arange(54) % 3 == 0, [0, 0, 1, 1, 1]), np.arange(54) // 18
    samples = np.where(missing, np.nan, rng.normal(size=(400, 54, 5)) @ mixing)
    pvalues = [monotone_covariance_test(sample, by=labels).pvalue for sample in samples]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    "change",
    [lambda d: {"a": 4 * d.a}, lambda d: {"c": 6 * d.c}, lambda d: {"c": d.c + 3 * d.a}],
    ids=["first block", "residuals", "slopes"],
)
def test_a_difference_in_any_part_is_found(data, change):
    changed = data.where(data.group > 0, data.assign(**change(data)))
    assert monotone_covariance_test(changed, by="group").pvalue < 0.001


def test_complete_data_give_boxs_m(data):
    complete = data.dropna()
    expected = box_m_test(complete, by="group").statistic
    assert monotone_covariance_test(complete, by="group").statistic == pytest.approx(expected)


def test_equality_ignores_units_group_means_and_order(data):
    moved = data.assign(a=1e11 * (data.a + 50 * data.group), d=1e-9 * data.d)
    shuffled = moved.sample(frac=1, random_state=1)[["e", "b", "group", "c", "a", "d"]]
    result = monotone_covariance_test(shuffled, by="group")
    assert result.statistic == pytest.approx(monotone_covariance_test(data, by="group").statistic)
    assert result.blocks == (("b", "a"), ("e", "c", "d"))


def test_a_stated_matrix_undoes_the_mixing_that_it_describes(data):
    labels, order = data.pop("group"), ["d", "a", "e", "c", "b"]
    root = np.tril(np.arange(1.0, 26).reshape(5, 5)) * [[1], [1e6], [1], [1e-6], [1]]
    mixed = pd.DataFrame(data.fillna(0).to_numpy() @ root.T, columns=data.columns).mask(data.isna())
    stated = pd.DataFrame(root @ root.T, index=data.columns, columns=data.columns)
    expected = monotone_covariance_test(data, by=labels, null="identity").statistic
    for null in stated, stated.loc[order, order].to_numpy():
        result = monotone_covariance_test(mixed[order], by=labels, null=null)
        assert result.statistic == pytest.approx(expected)


@pytest.mark.parametrize(
    ("p1", "p2", "corrected", "published"),
    [(2, 6, False, 60.76), (2, 6, True, 13.98), (4, 4, True, 7.56), (1, 3, False, 9.95)],
)
def test_the_warning_for_small_groups_foretells_the_published_level(p1, p2, corrected, published):
    # Fukumoto, Shutoh and Seo, Table 1, M1 = M2 = 10.
    data = FukumotoGroups(p1=p1, p2=p2, complete=10, incomplete=10)(rng=1)
    result = monotone_covariance_test(data, by="group", null="identity", corrected=corrected)
    level = float(re.search(r"roughly ([\d.]+)%", result.caveats[0])[1])
    assert level == pytest.approx(published, rel=0.15)


def test_detection(data):
    variables = data.drop(columns="group")
    variables.loc[1] = np.nan
    assert two_step_blocks(variables[["c", "a", "e"]]) == (("a",), ("c", "e"))
    assert two_step_blocks(variables.dropna()) is None
    assert two_step_blocks(variables.assign(e=np.nan)) is None
    assert two_step_blocks(variables.assign(e=variables.e.mask(variables.index == 2))) is None


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.assign(a=d.a.mask(d.index == 1)), "not two-step monotone"),
        (lambda d: d.iloc[23:], "at least 6 complete cases.*group 0"),
        (lambda d: d.assign(e=d.a - d.c), "one of a, c and e"),
    ],
)
def test_unusable_data_are_refused(data, spoil, message):
    with pytest.raises(DataError, match=message):
        monotone_covariance_test(spoil(data), by="group")


@pytest.mark.parametrize(
    ("null", "message"),
    [
        ("same", "null must be one of"),
        (np.eye(4), "5 by 5"),
        (np.ones((5, 5)), "positive definite"),
        (np.eye(5) + np.eye(5, k=1) / 9, "symmetric"),
        (pd.DataFrame(np.eye(5)), "Label the stated matrix"),
    ],
)
def test_unusable_hypotheses_are_refused(data, null, message):
    with pytest.raises(ValueError, match=message):
        monotone_covariance_test(data, by="group", null=null)
