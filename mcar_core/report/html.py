"""The report as one HTML file that needs no network."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import jinja2
from markupsafe import Markup

from mcar_core.diagnosis.diagnose import TEST_NAMES
from mcar_core.figures.theme import Chart, plotly_js
from mcar_core.report.charts import report_charts
from mcar_core.report.paragraph import paragraph_runs
from mcar_core.report.record import REFERENCES, Record
from mcar_core.report.tables import MEDIANS, main_tables

_MOST_ROWS = 40


def html_report(record: Record) -> str:
    """Return the whole report."""
    return _render(
        "report.html",
        record=record,
        today=date.today().isoformat(),
        tables={titled.title: titled.printed(_MOST_ROWS) for titled in main_tables(record)},
        charts=report_charts(record),
        paragraph=paragraph_runs(record),
        medians=MEDIANS,
        test_names=TEST_NAMES,
        references=REFERENCES,
    )


def html_figures(charts: Iterable[Chart]) -> str:
    """Return a page of figures, each with buttons that save it as SVG or PNG."""
    return _render("figures.html", charts=charts)


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mcar_core.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(plotly_js=Markup(plotly_js()), **values)
