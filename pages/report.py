"""Report: the paragraph, the files and the figures."""

from functools import partial

import streamlit as st

from mcar_core import impute
from mcar_core.plan.results import Results
from mcar_core.report.charts import report_charts
from mcar_core.report.datasets import imputed_archive
from mcar_core.report.files import EXPORTED_IMPUTATIONS, FILES
from mcar_core.report.html import html_figures
from mcar_core.report.paragraph import paragraph, paragraph_runs
from mcar_core.report.record import Record, record_of
from pages._ui import shell
from pages._ui.kit.display import literal, show_notes
from pages._ui.kit.large_downloads import offer_file
from pages._ui.kit.navigation import heading, link
from pages._ui.kit.progress import busy
from pages._ui.kit.widgets import number, pick, tabs
from pages._ui.tests.settings import IMPUTATION_HELP, IMPUTATION_METHODS
from pages._ui.tests.verdict import show_verdict

_OFFERS = {
    "report.html": ("Full report (HTML)", "Everything in one file that opens offline and prints."),
    "report.docx": ("Paragraph and tables (Word)", "In APA style, with the references."),
    "data-with-patterns.csv": ("Data with pattern numbers", "Look up the cases of an odd group."),
    "tables.xlsx": ("All tables (Excel)", "One sheet per table, unrounded."),
    "tables-csv.zip": ("All tables (CSV)", "One file per table, in a zip file."),
    "analysis.py": ("Python script", "Repeats this analysis on your data file."),
    "analysis-with-data.zip": (
        "Script with the data",
        "The script and a copy of the file it reads.",
    ),
}


def render() -> None:
    heading("Report")
    results = shell.results()
    with busy("Running the tests"):
        record = record_of(results)
    scope = "This is the result for all cases."
    if results.plan.trail[-1]:
        scope += " The eliminated groups are reported as an exploratory analysis."
    show_verdict(record.first.verdict, then=scope)
    sections = {
        "Paragraph and files": lambda: _files(results, record),
        "Figures": lambda: _figures(record),
        "Imputed data": lambda: _imputed(results, record),
    }
    tabs(sections, "report")
    link("Simulate", "**Learn more: Simulate.** When do these tests work?")


def _files(results: Results, record: Record) -> None:
    st.subheader("A paragraph for your paper", anchor=False)
    runs = (
        f"*{run.text}*" if run.italic else literal(run.text, trim=False)
        for run in paragraph_runs(record)
    )
    with st.container(border=True):
        st.markdown("".join(runs))
        with st.popover("Copy as plain text", icon=":material/content_copy:"):
            st.code(paragraph(record), language=None, wrap_lines=True)
    for position, (name, (label, text)) in enumerate(_OFFERS.items()):
        if position % 4 == 0:
            columns = st.columns(4)
        with columns[position % 4].container(gap="xxsmall"):
            offer_file(
                results,
                label,
                partial(FILES[name], record),
                name,
                copies=int(name == "data-with-patterns.csv"),
                made_of=results.plan.trail[-1],
                width="stretch",
                type="secondary" if position else "primary",
            )
            st.caption(text)


def _figures(record: Record) -> None:
    st.markdown("Each figure has buttons below it: SVG scales to any size, and PNG suits Word.")
    charts = [chart for section in report_charts(record).values() for chart in section]
    st.iframe(html_figures(charts), height=560, alt="The report's figures")


def _imputed(results: Results, record: Record) -> None:
    st.markdown(
        "Completed copies of your data, with the rows in their order and the other columns kept. "
        "The imputation model is linear and uses the analysed variables only, so filled values can "
        "fall between or outside a scale's points. Ordered answers are written as 1, 2, …"
    )
    if record.first.little is None:
        st.info(literal(f"These data cannot be imputed. {record.first.errors['little']}"))
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = pick(
            "Method",
            IMPUTATION_METHODS,
            key="export method",
            default=results.settings.imputation,
            format_func=IMPUTATION_METHODS.get,
            help=IMPUTATION_HELP,
            width=280,
        )
        count = number(
            "Copies", 1, 100, key="export copies", default=EXPORTED_IMPUTATIONS, width=140
        )
        with busy("Trying the imputation"):
            trial = results.once(
                "trial",
                lambda: impute(results.selection.numbers, method=method, rng=0)[0].attrs,
                method,
            )
    choices = method, count, results.settings.seed
    offer_file(
        results,
        "Imputed data (zip of CSV files)",
        partial(imputed_archive, results.selection, *choices),
        "imputed.zip",
        copies=count,
        made_of=choices,
        type="primary",
    )
    understated = (
        "Only imputation with drawn parameters reflects the uncertainty of the estimates: pooled "
        "standard errors from these copies would be somewhat too small."
    )
    show_notes([*trial["caveats"], *[understated] * (method != "normal-draw")])


shell.page(render)
