import numpy as np
import pytest
from scipy import stats

from benchmarks import plain
from mcar_core import DataError, impute, jamshidian_jalal_test
from tests.reference import EXAMPLES, EXPECTED, load, mcar_data

METHODS = {"Dist.Free": "distribution-free", "Normal": "normal"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_full_data_as_the_imputation_match_missmech(name):
    expected = EXPECTED[name]["with_full_data"]
    result = jamshidian_jalal_test(load(name), imputed=load(f"{name}_full"), chi2_min_size=1)
    assert result.hawkins.statistics == pytest.approx([expected["fisher_statistic"]], rel=1e-6)
    assert result.hawkins.pvalue == pytest.approx(expected["hawkins_pvalue"], rel=1e-6, abs=0)
    assert result.nonparametric.statistics == pytest.approx(
        [expected["anderson_darling"]], rel=1e-6
    )
    numbers = {lacks: number for number, lacks in result.groups["missing"].items()}
    assert len(numbers) == len(expected["groups"])
    for group in expected["groups"]:
        number = numbers[tuple(group["missing"])]
        assert result.groups.at[number, "n"] == group["n"]
        assert result.hawkins.by_group.at[0, number] == pytest.approx(
            group["neyman_pvalue"], rel=1e-6, abs=0
        )
        assert result.nonparametric.by_group.at[0, number] == pytest.approx(group["t"], rel=1e-6)


@pytest.mark.parametrize("name", EXAMPLES)
@pytest.mark.parametrize("entry", [0, 1])
def test_medians_over_imputations_match_missmech(name, entry):
    expected = EXPECTED[name]["over_imputations"][entry]
    method = METHODS[expected["imputation"]]
    result = jamshidian_jalal_test(load(name), imputation=method, imputations=2000, rng=0)
    assert (len(result.groups), result.n) == (expected["patterns"], expected["n"])
    assert result.hawkins.statistic == pytest.approx(
        expected["fisher_statistic_quartiles"][1], rel=0.05
    )
    assert result.nonparametric.statistic == pytest.approx(
        expected["anderson_darling_quartiles"][1], rel=0.05
    )
    assert result.nonparametric.share_rejected == pytest.approx(
        expected["nonparametric_share_rejected"], abs=0.05
    )


@pytest.mark.parametrize("seed", range(3))
def test_batches_equal_the_plain_version_on_the_same_imputations(seed):
    data = mcar_data(n=400, p=5, seed=seed, distribution="t")
    copies = impute(data, imputations=4, rng=seed)
    result = jamshidian_jalal_test(data, imputed=copies, chi2_min_size=1)
    groups = plain.group_rows(data.to_numpy())
    for i, copy in enumerate(copies):
        pvalues, shares = plain.group_statistics([copy.to_numpy()[rows] for rows in groups], {})
        assert np.sort(result.hawkins.by_group.loc[i]) == pytest.approx(
            np.sort(pvalues), rel=1e-8, abs=0
        )
        assert np.sort(result.nonparametric.by_group.loc[i]) == pytest.approx(
            np.sort(shares), rel=1e-8
        )


def test_whole_procedure_has_the_distribution_of_the_plain_version():
    data = mcar_data(n=150, distribution="gamma", correlated=True)
    result, expected = (
        jamshidian_jalal_test(data, imputations=400, rng=1),
        plain.jamshidian_jalal(data.to_numpy(), 400, 2),
    )
    assert stats.ks_2samp(result.hawkins.statistics, expected[:, 0]).pvalue > 0.001
    assert stats.ks_2samp(result.nonparametric.statistics, expected[:, 1]).pvalue > 0.001


@pytest.mark.parametrize(
    ("name", "options", "path"),
    [  # the conclusions that the 2014 paper draws
        ("example1_normal_mcar", {}, ("hawkins", "no evidence")),
        ("example2_t_mcar", {}, ("hawkins", "nonparametric", "non-normal")),
        ("example3_normal_mar", {"alpha": 0.1}, ("hawkins", "nonparametric", "unequal")),
        ("example2_t_mcar", {"method": "hawkins"}, ("hawkins", "unequal")),
        ("example2_t_mcar", {"method": "nonparametric"}, ("nonparametric", "no evidence")),
    ],
)
def test_figure_7(name, options, path):
    assert jamshidian_jalal_test(load(name), rng=1, **options).path == path


def test_groups_keep_their_numbers_when_others_are_excluded():
    result = jamshidian_jalal_test(
        load("example4_two_odd_groups"), exclude=[2], imputations=3, rng=1
    )
    assert list(result.nonparametric.by_group.columns) == [1, 3, 4, 5, 6, 7, 8, 9]
    assert result.groups.at[3, "missing"] == ("y3",)


def test_smallest_group_of_two_keeps_the_cases_that_the_2014_paper_keeps():
    result = jamshidian_jalal_test(load("example1_normal_mcar"), min_group_size=2, imputations=2)
    assert (len(result.groups), result.n) == (22, 293)
    assert "reject far too often" in result.caveats[-1]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda full: full.head(10), "10 rows"),
        (lambda full: full.iloc[::-1], "differ from the observed"),
        (lambda full: full.assign(y2=np.nan), "still lack values of y2"),
    ],
)
def test_wrong_imputed_data_are_refused(spoil, cause):
    with pytest.raises(DataError, match=cause):
        jamshidian_jalal_test(load(EXAMPLES[0]), imputed=spoil(load(f"{EXAMPLES[0]}_full")))
