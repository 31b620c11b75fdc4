"""The share missing, by level or range of another variable."""

import numpy as np
import pandas as pd

from mcar_core.report.apa.text import share
from mcar_core.report.drawing.sheet import DARK, LIGHT, MID, Picture, Sheet

_MOST_LEVELS = 10


def draw_links(table: pd.DataFrame, significant: bool) -> Picture:
    """Draw a panel for each finding."""
    whole = dict(list(table.groupby(level=0, sort=False)))
    links = {title: _largest(link) for title, link in whole.items()}
    heights = [len(link) for link in links.values()]
    sheet = Sheet(0.2 * sum(heights) + 0.4 * len(links), len(links), height_ratios=heights)
    for panel, (title, link) in zip(sheet.panels, links.items(), strict=True):
        colours = np.where(link["named"] & significant, DARK, LIGHT)
        bars = panel.barh(range(len(link)), link["share"], 0.7, color=colours, edgecolor=MID)
        rows = link[["share", "missing", "cases"]].itertuples(index=False)
        panel.bar_label(bars, [f"{share(s)} ({k:,} of {n:,})" for s, k, n in rows], padding=3)
        sheet.name_rows(panel, link["level"])
        panel.set_title(sheet.label(title, 64), loc="left")
        panel.set_xlim(0, 1.55 * table["share"].max())
        panel.spines["bottom"].set_visible(False)
        panel.xaxis.set_visible(False)
    note = "Bars give the share missing. "
    note += (
        "Dark bars are those that the finding names." if significant else "None was significant."
    )
    if any(len(link) > _MOST_LEVELS for link in whole.values()):
        note += f" At most {_MOST_LEVELS} levels are shown."
    return sheet.picture(note)


def _largest(link: pd.DataFrame) -> pd.DataFrame:
    ranked = link.reset_index().sort_values(["named", "cases"], ascending=False)
    return link.iloc[sorted(ranked.index[:_MOST_LEVELS])]
