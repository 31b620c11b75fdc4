"""The report as one HTML file that needs no network."""

from collections.abc import Iterable
from datetime import date
from typing import Any

import jinja2
from markupsafe import Markup

from mcar_core.figures.theme import Chart, plotly_js
from mcar_core.report.apa.cells import spanners
from mcar_core.report.charts import further_charts
from mcar_core.report.outline import outline_of
from mcar_core.report.record import Record


def html_report(record: Record) -> str:
    """Return the verdict, the Word file's parts under the same numbers, and further figures."""
    return _render(
        "report.html",
        record=record,
        today=date.today().isoformat(),
        outline=outline_of(record),
        further=further_charts(record),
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
    environment.globals["spanners"] = spanners
    return environment.get_template(template).render(plotly_js=Markup(plotly_js()), **values)
