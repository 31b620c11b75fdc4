import numpy as np
import pytest

from mcar_core import DataError, homoscedasticity_test
from tests.reference import EXPECTED, load, mcar_data

COMPLETE = load("example5_complete_groups")


def test_complete_groups_match_missmech():
    expected = EXPECTED["example5_complete_groups"]
    result = homoscedasticity_test(
        COMPLETE.sample(frac=1, random_state=0), by="group", chi2_min_size=1
    )
    assert result.hawkins.statistics == pytest.approx([expected["fisher_statistic"]], rel=1e-6)
    assert result.hawkins.pvalue == pytest.approx(expected["hawkins_pvalue"], rel=1e-6, abs=0)
    assert result.nonparametric.statistic == pytest.approx(expected["anderson_darling"], rel=1e-6)
    found = {
        "n": result.groups["n"],
        "neyman_pvalue": result.hawkins.by_group.loc[0],
        "t": result.nonparametric.by_group.loc[0],
    }
    for key, values in found.items():
        assert list(values) == pytest.approx([g[key] for g in expected["groups"]], rel=1e-6, abs=0)


@pytest.mark.parametrize("imputation", ["distribution-free", "normal", "normal-draw"])
def test_imputation_is_around_each_groups_own_mean(imputation):
    data, labels = mcar_data(n=300, correlated=True), np.arange(300) % 3
    shifted = data + np.outer(labels, [50, -20, 0, 7])
    options = {"by": labels, "imputation": imputation, "imputations": 200, "rng": 1}
    before, after = (homoscedasticity_test(x, **options).nonparametric for x in (data, shifted))
    error = before.statistics.std() * np.sqrt(2 / 200)
    assert after.statistics.mean() == pytest.approx(before.statistics.mean(), abs=4 * error)


def test_the_odd_group_is_found_and_can_be_excluded():
    data = mcar_data(n=400).assign(arm=list("abcd") * 100)
    data.loc[data.arm == "c", data.columns[:4]] *= 2
    result = homoscedasticity_test(data, by="arm", rng=1)
    assert (result.decision, result.nonparametric.by_group.median().idxmax()) == ("unequal", "c")
    assert homoscedasticity_test(data, by="arm", exclude=["c"], rng=1).decision == "no evidence"


def test_unusable_groups_are_named():
    with pytest.raises(DataError, match="Fewer than two groups"):
        homoscedasticity_test(COMPLETE, by="group", exclude=[1, 2])
    with pytest.raises(DataError, match="Group 3 has no values of y2"):
        homoscedasticity_test(COMPLETE.assign(y2=COMPLETE.y2.where(COMPLETE.group < 3)), by="group")
