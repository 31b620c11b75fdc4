"""The tests between known groups that have no boxplots."""

from collections.abc import Sequence

import streamlit as st

import mcar_core as mcar
from mcar_core import DataError
from mcar_core._result import ChiSquareResult, Result
from mcar_core._wording import listed, p_equals
from mcar_core.figures.profile import plot_variances
from mcar_core.methods.known_groups.monotone import two_step_blocks
from mcar_core.methods.known_groups.variance_table import VarianceTable
from mcar_core.plan.results import Results
from mcar_core.report.formatting import number_text
from mcar_core.report.tables import results_table
from pages._ui.groups.comparison import pick_variance_method, show_variances
from pages._ui.kit.display import literal, show_chart, show_error, show_notes, show_table
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import kept, pick
from pages._ui.known_groups.grouping import Grouping

_NULLS = {
    "equal": "The groups' covariance matrices are equal",
    "identity": "Each is the identity matrix (Fukumoto, Shutoh and Seo), for standardised scores",
}


def show_variance_tests(results: Results, groups: Grouping) -> None:
    settings, answer = results.settings, st.container()
    method = pick_variance_method("known variance test")
    simulated = None
    if method not in ("levene", "brown-forsythe"):
        text = (
            "Simulates normal groups of the same sizes. Otherwise the chi-square approximation "
            "is used."
        )
        simulated = kept(
            st.toggle,
            "Monte Carlo p-value and critical value",
            key=f"monte carlo {method}",
            default=method != "bartlett",
            help=text,
        )

    def run() -> VarianceTable:
        return mcar.variance_table(
            groups.data,
            by=groups.labels,
            method=method,
            monte_carlo=simulated,
            alpha=settings.alpha,
            null_draws=settings.null_draws,
            rng=settings.seed,
        )

    with answer:
        with busy("Testing the variances"):
            table = results.once("variances", run, groups.by, method, simulated)
        show_variances(table, settings.alpha, "between the groups")
    if table.results:
        name = pick(
            "Variable to plot",
            table.results,
            key="data.variance variable",
            default=table.table["pvalue"].idxmin(),
            width=300,
        )
        result = table.results[name]
        published = result.published_critical_value
        st.text(
            f"{name}: statistic {number_text(result.statistic)}, {p_equals(result.pvalue)} "
            f"({result.reference}), before adjustment. "
            f"Critical value at {settings.alpha:g}: {number_text(result.critical_value)}"
            + (f"; by the paper's formula, {number_text(published)}." if published else ".")
        )
        show_chart(plot_variances(result, name), titled=False)


def show_likelihood_tests(results: Results, groups: Grouping) -> None:
    """Show Box's M for complete data, and the monotone tests for two-step monotone data."""
    data, labels, blocks = groups.data, groups.labels, two_step_blocks(groups.data)
    tests: Sequence[ChiSquareResult]
    if blocks:
        st.markdown(
            literal(
                f"These data are two-step monotone: every case has {listed(blocks.first)}, and "
                f"some lack all of {listed(blocks.second)}. These likelihood ratio tests use "
                "every value without imputing; use them if the data are normal."
            )
        )
        null = pick("Null hypothesis", _NULLS, key="monotone null", format_func=_NULLS.get)
        tests = results.once(
            "monotone",
            lambda: [
                mcar.monotone_covariance_test(data, by=labels, null=null, corrected=c)
                for c in (True, False)
            ],
            groups.by,
            null,
        )
    else:
        st.markdown(
            "**Box's M** is the classic test of equal covariance matrices. Use it for complete, "
            "normal data."
        )
        complete = data.notna().all(axis=1)
        if not (complete | data.isna().all(axis=1)).all():
            st.info(
                "These data are neither complete nor two-step monotone (with just one incomplete "
                "pattern). The boxplots tab uses every case."
            )
            if not kept(
                st.checkbox,
                f"Run Box's M on the {complete.sum():,} complete cases",
                key="data.box complete",
                default=False,
            ):
                return
        tests = results.once(
            "box", lambda: [mcar.box_m_test(data[complete], by=labels[complete])], groups.by
        )
    show_table("Likelihood ratio tests", results_table(tests, results.settings.alpha))
    show_notes(dict.fromkeys(note for test in tests for note in test.caveats))


def show_distribution_tests(results: Results, groups: Grouping) -> None:
    st.markdown(
        "**The Anderson-Darling test** asks whether one variable has the same distribution in "
        "every group: centre, spread and shape alike."
    )
    if name := pick("Variable", groups.data.columns, key="data.distribution variable", width=300):
        try:
            test = results.once(
                "anderson-darling",
                lambda: mcar.anderson_darling_test(groups.data[name], groups.labels),
                groups.by,
                name,
            )
        except DataError as error:
            show_error(DataError(str(error)))
        else:
            _answer(test, test.pvalue < results.settings.alpha, "that the distributions differ")
            show_table(
                "Anderson-Darling shares", test.by_group.rename_axis("Group").to_frame("Share of T")
            )
    show_uniformity(results)


def show_uniformity(results: Results) -> None:
    st.markdown(
        "**Neyman's smooth test** asks whether a column is spread evenly between 0 and 1, as "
        "p-values are when nothing is going on. It needs no groups."
    )
    data = results.selection.numbers
    options = results.of_data(
        "probabilities",
        lambda: list(data.columns[(data.min() >= 0) & (data.max() <= 1) & (data.count() > 1)]),
    )
    if not options:
        st.caption("None of the analysed variables lies between 0 and 1.")
        return
    name, s = (
        pick("Column of probabilities", options, key="data.uniform variable", width=300),
        results.settings,
    )
    test = results.once(
        "neyman",
        lambda: mcar.neyman_test(
            data[name], chi2_min_size=s.chi2_min_size, null_draws=s.null_draws, rng=s.seed
        ),
        name,
    )
    _answer(test, test.pvalue < s.alpha, "against an even spread")


def _answer(test: Result, found: bool, claim: str) -> None:
    st.info(f"**{'Evidence' if found else 'No evidence'} {claim}.** {literal(test._summary()[0])}.")
    show_notes(test.caveats)
