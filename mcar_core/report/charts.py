"""The report's figures for the screen."""

from collections.abc import Iterator

import numpy as np

from mcar_core.figures import boxplots, patterns
from mcar_core.figures.associations import plot_associations
from mcar_core.figures.flowchart import plot_flowchart
from mcar_core.figures.simulations import plot_rates
from mcar_core.figures.theme import Chart
from mcar_core.report.outline import outline_of
from mcar_core.report.record import Record

_ONE_BAR = 0.8  # with more of the imputations in one bar, a table says as much as a histogram


def report_charts(record: Record) -> list[Chart]:
    """Return the numbered figures, and then the further ones."""
    return [*(figure.chart() for figure in outline_of(record).figures()), *further_charts(record)]


def further_charts(record: Record) -> Iterator[Chart]:
    """Yield the figures that are for exploring, and so are not in the Word file."""
    alpha, pair = record.first.settings.alpha, record.first.jamshidian_jalal
    yield patterns.plot_variables(record.overview)
    yield patterns.plot_map(record.overview, record.selection.patterns)
    if record.associations.table["adjusted"].count():
        yield plot_associations(record.associations, alpha)
    if pair:
        yield plot_flowchart(pair)
        for test in (pair.hawkins, pair.nonparametric):
            if np.histogram(test.pvalues, 20, (0, 1))[0].max() <= _ONE_BAR * len(test.pvalues):
                yield boxplots.plot_pvalues(test, alpha)
    if record.first.boxplots:
        yield boxplots.plot_group_pvalues(record.first.boxplots)
        if len(record.diagnoses) > 1:
            yield boxplots.plot_steps([step.boxplots for step in record.diagnoses])
    if record.false_alarms:
        yield plot_rates(record.false_alarms.rates, alpha, "False alarms")
