import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mcar_core import DataError
from mcar_core.methods.known_groups import variance_formulas as formulas
from mcar_core.methods.known_groups.variance import VARIANCE_METHODS, variance_test
from tests.reference import EXPECTED, load

GEAR = load("gear")


def on_gear(method, **options):
    return variance_test(GEAR["diameter"], GEAR["batch"], method=method, **options)


def normal_groups(sizes, seed=1):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return np.random.default_rng(seed).normal(size=len(labels)), labels


@pytest.mark.parametrize(
    ("method", "entry", "law"),
    [
        ("bartlett", "bartlett", stats.chi2(9)),
        ("levene", "levene_mean", stats.f(9, 90)),
        ("brown-forsythe", "levene_median", stats.f(9, 90)),
    ],
)
def test_gear_data_against_r(method, entry, law):
    expected, result = EXPECTED["gear"]["variance_tests"][entry], on_gear(method)
    assert result.statistic == pytest.approx(expected, rel=1e-6)
    assert result.pvalue == pytest.approx(law.sf(expected), rel=1e-6)
    assert result.critical_value == pytest.approx(law.isf(0.05))


def test_gear_data_against_the_paper():
    # Allingham and Rayner (2012, Section 6). Tolerances are 3 standard errors of the difference
    # between two runs of 100,000 draws, plus the paper's rounding.
    robust = on_gear("allingham-rayner", null_draws=100_000, rng=1)
    assert robust.statistic == pytest.approx(26.535, abs=5e-4)
    assert robust.pvalue == pytest.approx(0.445, abs=0.0072)
    assert on_gear("bartlett").pvalue == pytest.approx(0.014, abs=5e-4)
    simulated = on_gear("bartlett", monte_carlo=True, null_draws=100_000, rng=1)
    assert simulated.pvalue == pytest.approx(0.013, abs=0.0021)
    deviations = [4.3461, 5.2164, 3.9777, 3.8528, 7.5785, 9.8860, 7.8775, 3.6271, 4.1379, 5.3292]
    assert_allclose(1000 * np.sqrt(robust.groups["variance"]), deviations, atol=5e-5)


@pytest.mark.parametrize("seed", range(15))
def test_wald_statistics_equal_their_definitions_and_mr_equals_oc(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 40, size=rng.integers(2, 9))
    values, labels = normal_groups(n, seed)
    values *= rng.lognormal(size=len(n))[labels]
    s2 = np.array([values[labels == j].var(ddof=1) for j in range(len(n))])
    d, centred = 2 * s2**2 / (n + 1), s2 - np.average(s2, weights=n - 1)
    # Section 2's quadratic form in successive differences, and Equation 3.1 as printed.
    contrasts = np.diff(np.eye(len(n)), axis=0)
    wald = contrasts @ s2 @ np.linalg.solve(contrasts * d @ contrasts.T, contrasts @ s2)
    t_mp = (centred**2 / d).sum()
    t_oc = t_mp - (centred / d).sum() ** 2 / (1 / d).sum()
    mr, oc, mp = (
        variance_test(values, labels, method=method, monte_carlo=False).statistic
        for method in ("mather-rayner", "orthogonal-contrasts", "moore-penrose")
    )
    assert_allclose([mr, oc, mp], [wald, t_oc, t_mp], rtol=1e-7)
    assert mr == pytest.approx(oc, rel=1e-12)


@pytest.mark.parametrize(("m", "n", "expected"), [(4, 10, 22.6), (8, 50, 18.4)])
def test_published_critical_values_with_the_sign_corrected(m, n, expected):
    # Section 5's formulas, evaluated with +28.082 and +42.679.
    result = variance_test(*normal_groups([n] * m), method="allingham-rayner", monte_carlo=False)
    assert result.published_critical_value == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("m", [4, 8])
@pytest.mark.parametrize("n", [10, 20, 50])
def test_published_critical_values_cut_off_five_percent_of_our_draws(m, n):
    sizes, draws = np.full(m, n), 40_000
    null = formulas.null_statistics("allingham-rayner", sizes, draws, np.random.default_rng(1))
    # Section 5: sizes between 0.046 and 0.054; we add 3 standard errors.
    size = (null > formulas.published_critical_value(sizes)).mean()
    assert size == pytest.approx(0.05, abs=0.004 + 3 * np.sqrt(0.05 * 0.95 / draws))


@pytest.mark.parametrize("sizes", [[10] * 5, [9] * 4, [51] * 8, [10, 10, 10, 11]])
def test_no_published_critical_value_outside_its_range(sizes):
    result = variance_test(*normal_groups(sizes), method="allingham-rayner", monte_carlo=False)
    assert result.published_critical_value is None


@pytest.mark.parametrize(
    "method", ["bartlett", "mather-rayner", "moore-penrose", "allingham-rayner"]
)
def test_null_draws_match_statistics_of_raw_normal_samples(method):
    rng, sizes = np.random.default_rng(1), np.array([8, 101, 150])
    samples = [rng.normal(size=(10_000, n)) for n in sizes]
    variances = np.column_stack([sample.var(axis=1, ddof=1) for sample in samples])
    kurtoses = np.column_stack([stats.kurtosis(sample, axis=1) + 3 for sample in samples])
    raw = formulas.statistic(method, sizes, variances, kurtoses)
    assert stats.ks_2samp(raw, formulas.null_statistics(method, sizes, 10_000, rng)).pvalue > 0.001


def test_the_kurtosis_law_holds_at_the_smallest_size_that_uses_it():
    rng = np.random.default_rng(1)
    raw = stats.kurtosis(rng.normal(size=(20_000, 101)), axis=1) + 3
    assert stats.ks_2samp(raw, formulas.normal_kurtoses(101, 20_000, rng)).pvalue > 0.001


@pytest.mark.parametrize("seed", range(20))
def test_the_critical_value_and_the_pvalue_agree(seed):
    result = on_gear("allingham-rayner", null_draws=19, alpha=0.45, rng=seed)
    assert (result.pvalue < 0.45) == (result.statistic > result.critical_value)


def test_a_simulated_pvalue_is_never_zero():
    values, labels = normal_groups([50, 50])
    result = variance_test(values * 100.0**labels, labels, method="moore-penrose", null_draws=99)
    assert result.pvalue == 0.01


@pytest.mark.parametrize("method", VARIANCE_METHODS)
@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_units_group_means_row_order_and_labels_do_not_matter(method, unit):
    values, labels = normal_groups([12, 30, 20])
    order = np.random.default_rng(1).permutation(len(values))
    moved, renamed = (values + 1000 * labels) * unit, np.array(["z", "y", "x"])[labels]
    plain = variance_test(values, labels, method=method, null_draws=500, rng=1)
    other = variance_test(moved[order], renamed[order], method=method, null_draws=500, rng=1)
    assert_allclose([other.statistic, other.pvalue], [plain.statistic, plain.pvalue], rtol=1e-9)
    assert_allclose(other.groups["high"][::-1], plain.groups["high"] * unit**2)


def test_large_groups_need_little_memory():
    values, labels = normal_groups([100_000, 100_000])
    tracemalloc.start()
    result = variance_test(values, labels, method="allingham-rayner", rng=1)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 50e6
    assert result.critical_value == pytest.approx(stats.chi2.isf(0.05, 1), rel=0.06)


def test_intervals_are_chi_square_for_light_tails_and_wider_for_heavy_ones():
    light, heavy = np.arange(20.0), np.r_[np.linspace(-1, 1, 18), -9, 9]
    table = variance_test(np.r_[light, heavy], np.repeat([0, 1], 20), method="levene").groups
    classical = 19 / stats.chi2.ppf([0.975, 0.025], 19)
    ratios = table[["low", "high"]].div(table["variance"], axis=0)
    assert_allclose(ratios.loc[0], classical)
    assert ratios.low[1] < classical[0] < classical[1] < ratios.high[1]


def test_a_negative_weight_is_named():
    values = [-1, 1, -1, 1, -1, 1.1, 0, 0, 0, 0, 1, 9]
    result = variance_test(values, ["a"] * 6 + ["b"] * 6, method="allingham-rayner", rng=1)
    assert "negative weight to group a," in result.caveats[0]
    assert "negative" not in repr(on_gear("allingham-rayner", rng=1))


def test_chi_square_is_an_option_for_wald_tests_and_comes_with_a_warning():
    result = on_gear("allingham-rayner", monte_carlo=False)
    assert result.pvalue == pytest.approx(stats.chi2.sf(result.statistic, 9))
    assert "unreliable" in result.caveats[0]


@pytest.mark.parametrize("method", VARIANCE_METHODS)
def test_every_test_that_skew_misleads_says_so(method):
    assert ("skew" in repr(on_gear(method, null_draws=99))) == (method != "brown-forsythe")


def test_missing_values_and_labels_are_left_out_and_counted():
    values, labels = [*GEAR["diameter"], np.nan, np.nan, 5.0], [*GEAR["batch"], 1, 11, None]
    result = variance_test(values, labels, method="levene")
    assert (result.n, result.statistic) == (100, on_gear("levene").statistic)
    assert result.caveats[:3] == (
        "Left out: 1 case with no group label.",
        "Left out: 2 cases with a missing value.",
        "Left out: group 11, with no values.",
    )


def test_a_constant_group_suits_the_brown_forsythe_test():
    a, b = [0.1] * 5, [1, 2, 4, 8, 16]
    result = variance_test(a + b, list("aaaaabbbbb"), method="brown-forsythe")
    assert result.statistic == pytest.approx(stats.levene(a, b).statistic)
    assert result.groups.variance["a"] == 0


@pytest.mark.parametrize(
    ("values", "labels", "method", "message"),
    [
        ([1, 2, 3, 4], "aaab", "bartlett", "fewer in group b"),
        ([1, 2, 4, 1, 3, 5, 9], "aaabbbb", "allingham-rayner", "at least 4 values"),
        ([0.3, 0.1 + 0.2, 3, 4], "aabb", "bartlett", "do not vary within group a"),
        ([1, 1, 2, 2], "aabb", "levene", "within any group"),
        ([1, 2, 3, 7], "aabb", "levene", "equally far"),
        ([1, 2, None, None], "aabb", "levene", "Fewer than two groups"),
        ([1, 2, 3, np.inf], "aabb", "levene", "infinite"),
        (list("wxyz"), "aabb", "levene", "need numbers"),
        ([1, 2, 3], "aabb", "levene", "one group label for each"),
        ([[1, 2], [3, 4]], "ab", "levene", "one value and one group label"),
    ],
)
def test_unusable_data_are_refused(values, labels, method, message):
    with pytest.raises(DataError, match=message):
        variance_test(values, list(labels), method=method)


def test_bad_options_are_refused():
    with pytest.raises(ValueError, match="method must be one of"):
        on_gear("f")
    with pytest.raises(ValueError, match="F distribution"):
        on_gear("levene", monte_carlo=True)
