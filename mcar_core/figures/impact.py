"""Pictures of what the gaps do to estimates."""

from collections.abc import Hashable

import pandas as pd
import plotly.graph_objects as go

from mcar_core.figures.theme import (
    ACCENT,
    MAIN,
    MISSING,
    NEUTRAL,
    OBSERVED,
    Chart,
    canvas,
    hidden_note,
    label,
    literal,
    named_axis,
    rule,
    slant,
)
from mcar_core.impact.analysis import Sensitivity
from mcar_core.impact.comparison import Comparison
from mcar_core.impact.estimates import COMPLETE, IMPUTED
from mcar_core.impact.wording.phrases import level
from mcar_core.impact.wording.tables import both_ways

_MOST_TERMS = 12
_WAYS = {COMPLETE: (ACCENT, "circle-open", -0.16), IMPUTED: (MAIN, "circle", 0.16)}
_SILENT = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
_BAND = "rgba(47,134,200,0.2)"


def plot_estimates(comparison: Comparison) -> Chart:
    """Draw each term both ways, in imputed standard errors, with the largest change first.

    Means are measured from the imputed estimate, and coefficients from 0. The table has the drawn
    positions as `x`, `x_low` and `x_high`.
    """
    estimates = comparison.estimates
    rows, pooled, model = estimates.largest_first[:_MOST_TERMS], estimates.pooled, estimates.model
    origin, se = 0 if model else pooled.estimate, pooled.se.where(pooled.se > 0)
    tables = []
    for way, table in ((COMPLETE, estimates.complete), (IMPUTED, pooled)):
        drawn = table[["estimate", "low", "high"]].sub(origin, axis=0).div(se, axis=0)
        table = table[["term", "estimate", "low", "high"]].assign(method=way)
        tables.append(table.join(drawn.set_axis(["x", "x_low", "x_high"], axis=1)).loc[rows])
    values = both_ways(estimates)
    axis = f"Standard errors from {'0' if model else 'the imputed estimate'}"
    figure = canvas(
        36 * len(rows) + 100,
        [*map(_intervals, tables), go.Scatter(x=[0], y=[0], yaxis="y2", **_SILENT)],
        xaxis={"title": axis},
        yaxis=named_axis((label(name, 28, 2) for name in pooled.term[rows]), downward=True),
        yaxis2=named_axis(
            (literal(values[row]) for row in rows),
            downward=True,
            overlaying="y",
            side="right",
            automargin=True,
        ),
        shapes=[_line(0, "x")],
        showlegend=True,
    )
    note = f"With {level(1 - estimates.alpha)} intervals."
    note += "" if model else " Complete cases are all those that have the variable."
    note += hidden_note(len(rows), len(estimates.largest_first), "largest changes")
    title = "Coefficients, both ways" if model else "Means and shares, both ways"
    return Chart(title, figure, pd.concat(tables).set_index(["method", "term"]), note)


def _intervals(table: pd.DataFrame) -> go.Scatter:
    way = table.method.iloc[0]
    colour, symbol, offset = _WAYS[way]
    return go.Scatter(
        x=table.x,
        y=[row + offset for row in range(len(table))],
        name=way.capitalize(),
        mode="markers",
        marker={
            "color": colour,
            "symbol": symbol,
            "size": 9,
            "line": {"width": 2, "color": colour},
        },
        error_x={
            "array": table.x_high - table.x,
            "arrayminus": table.x - table.x_low,
            "color": colour,
            "width": 0,
        },
        customdata=table[["estimate", "low", "high"]],
        hovertemplate="%{customdata[0]:.4g} (%{customdata[1]:.4g} to %{customdata[2]:.4g})",
    )


def _line(value: float, axis: str) -> dict[str, object]:
    return rule(value, axis, "") | {"line": {"color": NEUTRAL, "width": 1}, "layer": "below"}


def plot_sensitivity(sensitivity: Sensitivity) -> Chart:
    """Draw the estimate and its interval along the shifts, and mark the tipping point."""
    curve, sweep, point = sensitivity.curve, sensitivity.sweep, sensitivity.tipping_point
    edge = {"x": curve["shift"], **_SILENT}
    estimate = go.Scatter(
        x=curve["shift"],
        y=curve.estimate,
        mode="lines",
        line={"color": MAIN, "width": 3},
        name="Estimate",
        hovertemplate="%{y:.4g} at a shift of %{x}<extra></extra>",
    )
    band = [
        go.Scatter(y=curve.low, **edge),
        go.Scatter(y=curve.high, fill="tonexty", fillcolor=_BAND, **edge),
    ]
    shapes = [_line(0, "x"), *[_line(0, "y")] * sweep.has_test]
    shapes += [] if point is None else [rule(point, "x", "Tipping point")]
    variable, arm = sweep.shift.variable, sweep.shift.arm
    axis = f"Shift in the imputed {'share of ' * variable.is_share}{label(variable.name)}"
    figure = canvas(
        300,
        [*band, estimate],
        xaxis={
            "title": axis + (f" ({label(arm.name)})" if arm else ""),
            "tickformat": ".0%" if variable.is_share else "",
        },
        yaxis={"title": label(sweep.term, 30, 2)},
        shapes=shapes,
        showlegend=True,
    )
    note = (
        f"The band is the {level(1 - sensitivity.alpha)} interval, and a shift of 0 is MAR. The "
        "data cannot say which shift is true: judge which are plausible."
    )
    table = curve.set_index("shift")[["estimate", "low", "high", "pvalue"]]
    return Chart("If the gaps are not MAR", figure, table, note)


def plot_imputed(comparison: Comparison, variable: Hashable) -> Chart:
    """Draw the distribution of a variable's imputed values beside that of its observed ones."""
    shares = comparison.distributions
    table = shares[shares.variable == variable].set_index("value")[["observed", "imputed"]]
    bars = [
        go.Bar(y=table[name], name=name.capitalize(), marker_color=colour, hovertemplate="%{y:.1%}")
        for name, colour in (("observed", OBSERVED), ("imputed", MISSING))
    ]
    labels = [label(value, 24) for value in table.index]
    angle, depth = slant(labels, 130)
    figure = canvas(
        250 + depth,
        bars,
        xaxis=named_axis(labels, title=label(variable), tickangle=angle),
        yaxis={"title": "Share of values", "tickformat": ".0%"},
        showlegend=True,
    )
    note = "They may well differ, since the cases with gaps do. Look for what is implausible."
    return Chart("Imputed beside observed values", figure, table, note)
