from dataclasses import replace

import numpy as np
import pytest

from mcar_core import jamshidian_jalal_test, kim_bentler_test, little_test, missing_patterns
from mcar_core._rates import rejection_rate
from mcar_core.simulation import TESTS, Design, LiCase, power_curve, run_study
from tests.reference import load

QUICK = {"replicates": 4, "imputations": 2, "shuffles": 39, "rng": 1}


def test_wilson_interval():
    # Wilson's interval solves (rate - x)^2 = z^2 x (1 - x) / n for x.
    rate = rejection_rate([0.01] * 7 + [0.5] * 33, 0.05)
    for end in rate["low"], rate["high"]:
        assert (7 / 40 - end) ** 2 == pytest.approx(1.959964**2 * end * (1 - end) / 40)
    assert rate["low"] < rate["rate"] < rate["high"]


def test_a_pvalue_equal_to_alpha_does_not_reject():
    assert rejection_rate([0.05, 0.049], 0.05)["rejected"] == 1


def test_a_study_reports_the_tests_own_pvalues():
    data = load("example1_normal_mcar")
    tests = ["little", "little-unequal", "kim-bentler"]
    pvalues = run_study(lambda rng: data, tests=tests, replicates=1).pvalues.iloc[0]
    patterns = missing_patterns(data).table
    small = patterns.index[patterns.n <= 5 - patterns.missing.map(len)]
    assert len(small)
    assert pvalues.tolist() == pytest.approx(
        [
            little_test(data).pvalue,
            little_test(data, unequal=True, exclude=small).pvalue,
            kim_bentler_test(data).pvalue,
        ]
    )


@pytest.mark.parametrize("example", ["example2_t_mcar", "example4_two_odd_groups"])
def test_the_sequence_rejects_when_the_flowchart_does(example):
    data = load(example)
    table = run_study(lambda rng: data, tests=["hawkins", "sequence"], replicates=1, rng=1).table
    unequal = jamshidian_jalal_test(data, rng=1).decision == "unequal"
    assert table["rate"].tolist() == [1, unequal]


def test_a_tests_result_does_not_depend_on_the_others_chosen():
    together = run_study(Design(n=150, p=3), tests=TESTS, **QUICK).pvalues
    for test in TESTS:
        alone = run_study(Design(n=150, p=3), tests=test, **QUICK).pvalues
        assert alone[test].equals(together[test])
    assert together.notna().all(axis=None)


def test_replicates_where_a_test_cannot_run_are_counted_and_explained():
    study = run_study(Design(n=30, p=3), tests=["little", "kim-bentler"], replicates=40, rng=1)
    row = study.table.set_index("test").loc["kim-bentler"]
    assert 0 < row.failed < 40
    assert row.ran + row.failed == 40
    assert row.rate == row.rejected / row.ran
    assert (
        study.failures.replicate.tolist()
        == np.flatnonzero(study.pvalues["kim-bentler"].isna()).tolist()
    )
    assert f"could not run on {row.failed:.0f} of 40 data sets" in repr(study)


def test_a_test_that_never_runs_has_no_rate():
    study = run_study(Design(n=10, p=3), tests="hawkins", **QUICK)
    assert study.table["rate"].isna().all()
    assert "could not be tested" in repr(study)


def test_the_summary_says_whether_rejections_are_false_alarms():
    null = run_study(Design(mechanism="dropout"), tests="little", **QUICK)
    alternative = run_study(Design(mechanism="mar"), tests="little", **QUICK)
    assert "false alarms" in repr(null)
    assert "not MCAR" in repr(alternative)
    assert "looks more powerful than it is" in repr(alternative)


def test_littles_test_is_blind_to_lis_case_3_and_the_unequal_form_is_not():
    study = run_study(
        LiCase(n=250, case=3), tests=["little", "little-unequal"], replicates=100, rng=1
    )
    # Li's Table 3: 0.051 and 1.000.
    assert study.table.low[0] < 0.051 < study.table.high[0]
    assert study.table.rate[1] == 1


@pytest.mark.parametrize(
    ("over", "values"), [("n", [50, 400]), ("missing", [0.01, 0.3]), ("strength", [0, 0.5])]
)
def test_a_power_curve_rises_and_each_point_is_its_own_study(over, values):
    design = Design(p=3, mechanism="mar", strength=0.25)
    options = {"tests": "little", "replicates": 25, "rng": 1}
    curve = power_curve(design, over=over, values=values, **options)
    assert curve.table[over].tolist() == values
    assert curve.table.rate[0] < curve.table.rate[1]
    last = run_study(replace(design, **{over: values[1]}), **options)
    assert curve.studies[1].pvalues.equals(last.pvalues)


def test_a_power_curve_says_at_which_point_a_test_failed():
    curve = power_curve(Design(p=3), over="n", values=[10, 200], tests="kim-bentler", **QUICK)
    assert [caveat.split(":")[0] for caveat in curve.caveats] == ["At n = 10"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tests": ["t-test"]}, "one of 'little'"),
        ({"tests": []}, "at least one test"),
        ({"shuffles": 19}, "can never reject at 0.05. Use at least 20"),
        ({"alpha": 5}, "between 0 and 1"),
        ({"imputation": "mean"}, "imputation must be one of"),
        ({"over": "strength"}, "no strength to vary"),
        ({"over": "p"}, "over must be one of"),
        ({"values": []}, "at least one value"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        power_curve(Design(), **{"over": "n", "values": [100], **options})
