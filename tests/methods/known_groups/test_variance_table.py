import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mcar_core.methods.known_groups.variance import variance_test
from mcar_core.methods.known_groups.variance_table import variance_table


@pytest.fixture
def data():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(90, 3)), columns=["u", "v", "w"])
    frame.loc[:29, "v"] *= 4
    return frame.assign(arm=np.repeat(["a", "b", "c"], 30))


@pytest.mark.parametrize("method", ["brown-forsythe", "allingham-rayner"])
def test_rows_are_the_single_tests_with_holms_adjustment(data, method):
    table = variance_table(data, by="arm", method=method, rng=1).table
    singles = [variance_test(data[name], data.arm, method=method, rng=1).pvalue for name in "uvw"]
    assert table.pvalue.tolist() == singles
    first, second, third = sorted(singles)
    holm = [3 * first, max(3 * first, 2 * second), max(3 * first, 2 * second, third)]
    assert_allclose(table.sort_values("pvalue").adjusted_pvalue, np.minimum(holm, 1))


def test_the_table_says_which_group_varies_most(data):
    row, variances = variance_table(data, by="arm").table.loc["v"], data.groupby("arm").v.var()
    assert (row.largest, row.smallest) == ("a", variances.idxmin())
    assert row.ratio == pytest.approx(variances.max() / variances.min())


def test_untestable_variables_get_a_reason_and_do_not_count_in_the_adjustment(data):
    extended = data.assign(text="x", flat=1.0, lacked=data.u.where(data.arm == "a"), empty=np.nan)
    result = variance_table(extended, by="arm")
    assert result.table.testable.tolist() == [True] * 3 + [False] * 4
    reasons = ["need numbers", "do not vary", "Only group a has", "No group has"]
    for note, reason in zip(result.table.note[3:], reasons, strict=True):
        assert note.startswith("Not testable.")
        assert reason in note
    plain = variance_table(data, by="arm").table
    assert_allclose(result.table.adjusted_pvalue[:3], plain.adjusted_pvalue)
    assert "nan" not in repr(result).lower()


def test_a_group_too_small_on_one_variable_is_left_out_of_that_test_only(data):
    data.loc[1:29, "u"] = np.nan
    result = variance_table(data, by="arm")
    assert result.table.n.tolist() == [60, 90, 90]
    assert "Left out: group a" in result.table.note["u"]
    assert list(result.results["u"].groups.index) == ["b", "c"]


def test_a_pattern_against_the_rest_when_nothing_is_testable(data):
    selected = data.arm == "a"
    result = variance_table(data[["u"]].mask(selected), by=selected)
    assert (result.results, result.table.testable.any()) == ({}, False)
