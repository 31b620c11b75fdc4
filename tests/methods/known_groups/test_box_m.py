import numpy as np
import pytest
from scipy import stats

from mcar_core import DataError
from mcar_core.methods.known_groups.box_m import box_m_test
from tests.reference import EXPECTED, load


@pytest.fixture
def data():
    return load("example5_complete_groups")


def test_one_variable_gives_bartletts_m():
    # R's Bartlett statistic is M / (1 + c), and Box's is M (1 - c).
    c = (10 / 9 - 1 / 90) / 27
    m = EXPECTED["gear"]["variance_tests"]["bartlett"] * (1 + c)
    result = box_m_test(load("gear"), by="batch")
    assert (result.m, result.statistic) == pytest.approx((m, m * (1 - c)), rel=1e-6)


def test_m_is_a_ratio_of_wishart_likelihoods(data):
    groups = data.groupby("group")
    dfs = groups.size() - 1
    scatters = [(len(g) - 1) * g.cov().to_numpy() for _, g in groups[data.columns[1:]]]
    pooled = sum(scatters) / dfs.sum()
    m = 2 * sum(
        stats.wishart.logpdf(v, df, v / df) - stats.wishart.logpdf(v, df, pooled)
        for v, df in zip(scatters, dfs, strict=True)
    )
    result = box_m_test(data, by="group")
    assert (result.m, result.df, result.n) == (pytest.approx(m), 30, 150)
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 30), rel=1e-9, abs=0)


def test_null_pvalues_are_uniform_in_small_groups():
    rng, labels = np.random.default_rng(1), np.repeat([0, 1, 2], [12, 15, 20])
    pvalues = [box_m_test(rng.normal(size=(47, 3)), by=labels).pvalue for _ in range(400)]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_units_mixing_group_means_and_order_do_not_matter(data):
    rng, labels = np.random.default_rng(1), data.pop("group").to_numpy()
    mixed = (data.to_numpy() @ rng.normal(size=(5, 5)) + 1e4 * labels[:, None]) * [
        1e-150,
        2,
        1,
        1e11,
        1e150,
    ]
    order = rng.permutation(len(data))
    expected = box_m_test(data, by=labels).statistic
    assert box_m_test(mixed[order], by=-labels[order]).statistic == pytest.approx(expected)


def test_only_small_groups_get_the_warning_about_accuracy(data):
    assert "too small" not in repr(box_m_test(data, by="group"))
    assert "too small" in repr(box_m_test(data.groupby("group").head(6), by="group"))


def test_empty_rows_are_left_out_and_counted(data):
    data.iloc[0, 1:] = np.nan
    result = box_m_test(data, by="group")
    assert (result.n, result.caveats[0]) == (149, "Left out: 1 case with nothing observed.")


@pytest.mark.parametrize(
    ("spoil", "message", "columns"),
    [
        (lambda d: d.assign(y2=d.y2.mask(d.index == 3)), "needs complete data", ("y2",)),
        (lambda d: d.assign(total=d.y1 + d.y3), "computed exactly", ("y1", "y3", "total")),
        (lambda d: d.assign(y4=d.y4.mask(d.group == 2, 0.1)), "no variation.*group 2", ("y4",)),
        (lambda d: d.assign(y5="text"), "need numbers", ("y5",)),
        (lambda d: d.iloc[45:], "at least 6 complete cases.*group 1", ()),
    ],
)
def test_unusable_data_are_refused(data, spoil, message, columns):
    with pytest.raises(DataError, match=message) as caught:
        box_m_test(spoil(data), by="group")
    assert caught.value.columns == columns
