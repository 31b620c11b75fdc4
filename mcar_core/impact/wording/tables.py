"""The results about impact as tables of text, for a page or a paper."""

import numpy as np
import pandas as pd

from mcar_core._types import Array
from mcar_core._wording import percent, pvalue_text
from mcar_core.impact.estimates import Estimates
from mcar_core.impact.wording.phrases import confidence, interval, number

NONE = "–"


def estimates_table(estimates: Estimates) -> pd.DataFrame:
    """Return a row per term: in the model's order, or for means with the largest change first.

    Shares are percentages.
    """
    model, complete, pooled = estimates.model, estimates.complete, estimates.pooled
    shares = _shares(estimates)
    scale, level = np.where(shares, 100, 1), confidence(estimates.alpha)
    table = {"Term": pooled.term + np.where(shares, " (%)", "")}
    for name, short, way in (
        ("Complete cases", "complete", complete),
        ("Imputed", "imputed", pooled),
    ):
        numbers = way[["estimate", "low", "high"]].assign(se=pooled.se).mul(scale, axis=0)
        table[f"{name} ({level})"] = [interval(*row) or NONE for row in numbers.to_numpy()]
        if model:
            table[f"p, {short}"] = [NONE if np.isnan(p) else pvalue_text(p) for p in way.pvalue]
        else:
            table[f"n, {short}"] = [f"{n:,}" for n in way.n]
    table["Change (SE)"] = [number(move, 1) or NONE for move in estimates.moves]
    table["Missing information"] = [NONE if np.isnan(fmi) else percent(fmi) for fmi in pooled.fmi]
    rows = slice(None) if model else estimates.largest_first
    return pd.DataFrame(table).loc[rows].reset_index(drop=True)


def odds_ratios(estimates: Estimates) -> pd.DataFrame:
    """Write the predictors of a logistic model as odds ratios."""
    table, level = {"Term": estimates.pooled.term[1:]}, confidence(estimates.alpha)
    for name, way in (("complete cases", estimates.complete), ("imputed", estimates.pooled)):
        ratios = np.exp(way[["estimate", "low", "high"]][1:].clip(upper=700)).to_numpy()
        cells = [interval(x, low, high, min(x, high - low) / 2) or NONE for x, low, high in ratios]
        table[f"Odds ratio, {name} ({level})"] = cells
    return pd.DataFrame(table)


def both_ways(estimates: Estimates) -> list[str]:
    """Write each term as "14.54 → 16.18": from the complete cases, and then with imputation."""
    texts, pooled = [], estimates.pooled
    rows = zip(
        _shares(estimates), estimates.complete.estimate, pooled.estimate, pooled.se, strict=True
    )
    for share, *values, se in rows:
        scale, unit = (100, "%") if share else (1, "")
        texts.append(" → ".join((number(scale * x, scale * se) or NONE) + unit for x in values))
    return texts


def _shares(estimates: Estimates) -> Array:
    if estimates.model:
        return np.zeros(len(estimates.pooled), dtype=bool)
    return np.array([term.is_share for term in estimates.estimand.terms])


def balance_text(balance: pd.DataFrame) -> pd.DataFrame:
    """Write the table of complete against incomplete cases: mean (SD), or a percentage."""
    table = {"Variable": balance.term}
    precision = balance[["complete_sd", "incomplete_sd"]].max(axis=1) / 3
    for group in ("complete", "incomplete"):
        cells = zip(
            balance.share, balance[f"{group}_mean"], balance[f"{group}_sd"], precision, strict=True
        )
        table[f"{group.capitalize()} cases"] = [_described(*cell) for cell in cells]
        table[f"n, {group}"] = [f"{n:,}" for n in balance[f"{group}_n"]]
    table["Standardised difference"] = [number(size, 0.1) or NONE for size in balance.difference]
    return pd.DataFrame(table)


def _described(share: bool, mean: float, sd: float, precision: float) -> str:
    if np.isnan(mean):
        return NONE
    return (
        percent(mean) if share else f"{number(mean, precision)} ({number(sd, precision) or NONE})"
    )
