"""Findings as pictures: the share of cases with a gap, by level or range of another variable."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from mcar_core._wording import percent
from mcar_core.diagnosis.verdict.findings import Finding
from mcar_core.figures.theme import MAIN, MISSING, Chart, canvas, label, literal, named_axis, slant

_GAP, _AXIS_ROOM = 0.06, 130  # between panels, as a share of the width; characters across it
_MOST_LEVELS = 12


def plot_links(links: Sequence[Finding], alpha: float = 0.05) -> Chart:
    """Draw a panel for each finding that has a table, side by side."""
    tables = {_title(link): link.table for link in links if link.table is not None}
    clear = all(link.pvalue < alpha for link in links)
    width = min((1 + _GAP) / len(tables), 0.7)
    traces, layout, depth = [], dict[str, Any](annotations=[]), 0
    for k, (title, whole) in enumerate(tables.items()):
        table, number = _largest(whole), str(k + 1) if k else ""
        words = [label(level, 11, 2) for level in table.index]
        lines = [max(word.split("<br>"), key=len) for word in words]
        angle, room = slant(lines, int(_AXIS_ROOM * (width - _GAP)))
        words = [label(level, 16) for level in table.index] if angle else words
        domain, depth = [k * width, min((k + 1) * width - _GAP, 1)], max(depth, room)
        traces.append(_bars(table, clear, xaxis=f"x{number}", yaxis=f"y{number}"))
        layout[f"xaxis{number}"] = named_axis(
            words, domain=domain, tickangle=angle, anchor=f"y{number}"
        )
        top = 1.25 * table["share"].max()
        layout[f"yaxis{number}"] = {"visible": False, "range": [0, top], "anchor": f"x{number}"}
        heading = {"text": f"<b>{label(title, int(_AXIS_ROOM * width), 2)}</b>", "align": "left"}
        place = {"x": domain[0], "y": 1, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(
            heading | place | {"xref": "paper", "yref": "paper", "showarrow": False}
        )
    note = (
        "Orange marks the cases that the finding names."
        if clear
        else "These are the strongest links, and chance could explain them."
    )
    if any(len(table) > _MOST_LEVELS for table in tables.values()):
        note += f" At most {_MOST_LEVELS} levels are shown."
    figure = canvas(150 + depth, traces, margin={"l": 0, "r": 10, "t": 40, "b": 0}, **layout)
    joined = pd.concat(tables, names=["finding", "level"]).reset_index("level")
    return Chart("The strongest links", figure, joined, note)


def _title(link: Finding) -> str:
    return f"{link.subject} missing, by {link.on[0]}"


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the named levels and the most frequent others, in their order."""
    weight = table["cases"] + table["named"] * table["cases"].max()
    return table[weight.rank(method="first", ascending=False) <= _MOST_LEVELS]


def _bars(table: pd.DataFrame, clear: bool, **axes: str) -> go.Bar:
    return go.Bar(
        y=table["share"],
        marker_color=[MISSING if clear and named else MAIN for named in table["named"]],
        text=[percent(share) for share in table["share"]],
        textposition="outside",
        cliponaxis=False,
        hovertext=[f"{literal(r.Index)}: {r.missing:,} of {r.cases:,}" for r in table.itertuples()],
        hoverinfo="text",
        **axes,
    )
