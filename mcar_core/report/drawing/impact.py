"""Estimates both ways, and an estimate along a range of shifts."""

import numpy as np
import pandas as pd

from mcar_core.impact.analysis import Sensitivity
from mcar_core.impact.estimates import COMPLETE, IMPUTED, Estimates
from mcar_core.impact.wording.phrases import level, shifted
from mcar_core.report.drawing.sheet import DARK, LIGHT, MID, WARM, Picture, Sheet, shown_note

_WAYS = {COMPLETE: (WARM, "white", -0.17), IMPUTED: (DARK, DARK, 0.17)}


def draw_estimates(table: pd.DataFrame, estimates: Estimates) -> Picture:
    terms = table.loc[IMPUTED].index
    sheet, entries = Sheet(0.32 * len(terms) + 1), []
    (panel,) = sheet.panels
    panel.axvline(0, color=MID, linewidth=0.8)
    for way, (colour, fill, offset) in _WAYS.items():
        part, y = table.loc[way], np.arange(len(terms)) + offset
        panel.hlines(y, part["x_low"], part["x_high"], colour)
        (points,) = panel.plot(part["x"].to_numpy(), y, "o", color=colour, mfc=fill, ms=5)
        entries.append((points, way.capitalize()))
    sheet.name_rows(panel, terms)
    sheet.legend(entries)
    panel.set_xlabel(f"Standard errors from {'0' if estimates.model else 'the imputed estimate'}")
    note = (
        f"Lines are {level(1 - estimates.alpha)} confidence intervals, in units of the standard "
        "error under multiple imputation. The largest change comes first."
    )
    total = len(estimates.largest_first)
    return sheet.picture(note + shown_note(len(terms), total, "largest changes"))


def draw_sensitivity(table: pd.DataFrame, sensitivity: Sensitivity) -> Picture:
    sheet, sweep = Sheet(3), sensitivity.sweep
    (panel,) = sheet.panels
    is_share = sweep.shift.variable.is_share
    scale = 100 if is_share else 1
    shifts = scale * table.index.to_numpy()
    panel.fill_between(shifts, table["low"], table["high"], color=LIGHT)
    panel.plot(shifts, table["estimate"].to_numpy(), color=DARK)
    panel.axvline(0, color=MID, linewidth=0.8)
    if sweep.has_test:
        panel.axhline(0, color=MID, linewidth=0.8)
    note = (
        f"The shift is applied to {shifted(sweep.shift)}; a shift of 0 is missing at random. The "
        f"band is the {level(1 - sensitivity.alpha)} confidence interval."
    )
    if sensitivity.tipping_point is not None:
        panel.axvline(scale * sensitivity.tipping_point, color=WARM, linestyle="--")
        note += " The dashed line is the tipping point."
    name = sheet.label(sweep.shift.variable.name)
    panel.set_xlabel(f"Shift in imputed {name}" + " (percentage points)" * is_share)
    panel.set_ylabel(
        f"{'Coefficient' if sweep.has_test else 'Estimate'} of {sheet.label(sweep.term)}"
    )
    return sheet.picture(note)
