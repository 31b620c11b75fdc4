"""The figures of a report, by section."""

from mcar_core.figures import boxplots, patterns
from mcar_core.figures.associations import plot_associations
from mcar_core.figures.flowchart import plot_flowchart
from mcar_core.figures.simulations import plot_rates
from mcar_core.figures.theme import Chart
from mcar_core.report.record import Record


def report_charts(record: Record) -> dict[str, list[Chart]]:
    """Return the charts under "patterns", "tests", "groups" and "trail"."""
    settings, pair, check = (
        record.first.settings,
        record.first.jamshidian_jalal,
        record.false_alarms,
    )
    charts: dict[str, list[Chart]] = {"patterns": [], "tests": [], "groups": [], "trail": []}
    charts["patterns"] += [
        patterns.plot_patterns(record.selection.patterns, settings.min_group_size),
        patterns.plot_map(record.overview, record.selection.patterns),
        patterns.plot_variables(record.overview),
        plot_associations(record.associations, settings.alpha),
    ]
    if pair:
        charts["tests"].append(plot_flowchart(pair))
        charts["groups"] += [
            boxplots.plot_contributions(pair, band=check.band if check else None),
            boxplots.plot_pvalues(pair.nonparametric, settings.alpha),
            boxplots.plot_group_pvalues(pair),
            boxplots.plot_pvalues(pair.hawkins, settings.alpha),
        ]
        if len(record.diagnoses) > 1:
            steps = [diagnosis.jamshidian_jalal for diagnosis in record.diagnoses]
            charts["trail"].append(boxplots.plot_steps(steps))
    if check:
        charts["tests"].append(plot_rates(check.rates, settings.alpha, "False alarms"))
    return charts
