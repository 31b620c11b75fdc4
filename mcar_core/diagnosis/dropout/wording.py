"""Drop-out in words, in a paper's voice."""

import re

import numpy as np

from mcar_core._wording import counted, listed, p_equals, percent
from mcar_core.diagnosis.dropout.model import LeavingModel
from mcar_core.diagnosis.dropout.panel import Panel

_MOST_LISTED_WAVES = 6
_FEW_LEAVERS = 10
_CODE = re.compile(r".{1,2}|[-0-9.]+|yes|true|false", re.IGNORECASE)  # says nothing by itself


def attendance_sentence(panel: Panel) -> str:
    """Say how many were seen at each wave; with many waves, at the first and the last."""
    counts, waves = panel.seen.sum(axis=0), range(len(panel.labels))
    shown = waves if len(waves) <= _MOST_LISTED_WAVES else (waves[0], waves[-1])
    if panel.time is None:
        verb, joint = "had a value", "of"
    else:
        verb, joint = f"had {panel.score} recorded" if panel.score else "were seen", "at"
    parts = (
        f"{counts[wave]:,} {'' if wave else verb + ' '}{joint} {panel.wave_name(wave)}"
        for wave in shown
    )
    return f"Of {counted(len(panel.ids), *panel.nouns)}, {listed(parts)}."


def leaving_sentence(panel: Panel) -> str:
    """Say how many left for good, came back, joined late or were never seen."""
    left = panel.left
    late = (panel.asked & (np.arange(len(panel.labels)) < panel.first[:, None])).any(axis=1)
    others = {
        "missed a wave and came back": panel.away.any(axis=1).sum(),
        "joined late": (late & (panel.last >= 0)).sum(),
        "had no value at any wave": (late & (panel.last < 0)).sum(),
    }
    opening = f"In all, {left.sum():,} ({percent(left.mean())})" if left.any() else "None"
    parts = [f"{opening} left for good{_by_group(panel)}"]
    parts += [f"{count:,} {what}" for what, count in others.items() if count]
    return "; ".join(parts) + "."


def _by_group(panel: Panel) -> str:
    left = panel.left
    if panel.groups is None or not left.any():
        return ""
    by, shares = panel.groups.name, []
    for name in panel.groups.cat.categories:
        rows = (panel.groups == name).to_numpy()
        group = f"{by} {name}" if _CODE.fullmatch(name) else name
        shares.append(f"{left[rows].sum():,} of {rows.sum():,} in {group}")
    return f" ({listed(shares, most=len(shares))})"


def headline(panel: Panel, model: LeavingModel, alpha: float) -> str:
    """Say whether leaving went with the last score seen."""
    if model.pvalue >= alpha:
        return f"There was no evidence that leaving went with the last {panel.score} seen"
    return f"Leaving went with a {'higher' if model.slope > 0 else 'lower'} last {panel.score}"


def model_sentence(panel: Panel, model: LeavingModel) -> str:
    """Give the figures behind the headline."""
    digits = max(1 - int(np.floor(np.log10(model.sd))), int(model.sd < 100))
    means = (
        f"Those who left had last averaged {model.leavers_mean:z,.{digits}f}, against "
        f"{model.stayers_mean:z,.{digits}f} for those who stayed on after the same waves."
    )
    test = f"likelihood-ratio chi-square(1) = {model.statistic:.2f}, {p_equals(model.pvalue)}"
    opening = "In a logistic model of leaving at each wave (Ridout, 1991),"
    if not np.isfinite(model.slope):
        return (
            f"{means} {opening} the score parted leavers from stayers at every wave, so the odds "
            f"ratio had no finite estimate ({test})."
        )
    ratio, low, high = (_ratio(value * model.sd) for value in (model.slope, model.low, model.high))
    return (
        f"{means} {opening} the odds ratio was {ratio} for each standard deviation "
        f"({model.sd:,.{digits}f}) of the score (95% CI {low} to {high}; {test})."
    )


def _ratio(log_ratio: float) -> str:
    if abs(log_ratio) > np.log(1000):
        return "over 1,000" if log_ratio > 0 else "under 0.001"
    return f"{np.exp(log_ratio):.{2 if log_ratio > np.log(0.01) else 3}f}"


def caveats(panel: Panel, model: LeavingModel | None) -> tuple[str, ...]:
    notes = [f"{panel.score} was scored {panel.coding}."] * bool(panel.coding)
    if model and model.leavers < _FEW_LEAVERS:
        notes.append(f"With only {model.leavers} who left, the model's figures are rough.")
    if model:
        notes.append("The model cannot show whether leaving went with scores that were not seen.")
    return tuple(notes)
