"""What goes with missingness, when rows come from people or schools.

The contrast is S, the sum over rows of (lacks - share) x (feature - mean), both centred within
waves. It is divided by the root of the largest of three variances, and referred to Student's t:
the units' own sums of squares; that of independent rows; and that of gaps which are equally
correlated within every unit. The first alone takes a rare level with no gaps for a finding.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from mcar_core._checks import as_numbers, holds_numbers
from mcar_core._types import Array
from mcar_core.methods.parts.pvalues import TINY
from mcar_core.methods.parts.unit_sums import MIN_UNITS

FEWEST = 5  # on either side of a comparison
MOST_LEVELS = 30


@dataclass(frozen=True)
class Feature:
    """A column: its numbers, standardised, or the codes of its `levels`; NaN where it is empty."""

    name: Hashable
    values: Array
    levels: int | None

    @classmethod
    def of(cls, column: pd.Series) -> Self:
        if holds_numbers(column):
            values = pd.Series(as_numbers(column.to_frame())[:, 0])
            return cls(column.name, ((values - values.mean()) / (values.std() or 1)).values, None)
        codes, levels = pd.factorize(column)
        return cls(column.name, np.where(codes < 0, np.nan, codes), len(levels))


def compare_in_units(
    lacks: Array, applies: Array, feature: Feature, units: Array, waves: Array
) -> dict[str, Any]:
    """Return the figures of one comparison, or the reason why it is `untestable`."""
    rows = applies & ~np.isnan(feature.values)
    lacks, values, units, waves = lacks[rows], feature.values[rows], units[rows], waves[rows]
    counts = {"n_missing": int(lacks.sum()), "n_observed": int((~lacks).sum())}
    row = {"kind": "number" if feature.levels is None else "category", **counts}
    if reason := _why_untestable(lacks, units, feature):
        return row | {"untestable": reason}
    gaps = _Gaps.of(lacks, units, waves)
    columns = [values] if feature.levels is None else (values == k for k in np.unique(values))
    contrasts = np.array([gaps.contrast(column) for column in columns])
    if not len(contrasts := contrasts[contrasts[:, 1] > 0]):
        return row | {
            "untestable": "the values compared do not vary" + " within waves" * bool(waves.any())
        }
    return row | _figures(gaps, *contrasts.T, category=feature.levels is not None)


def _why_untestable(lacks: Array, units: Array, feature: Feature) -> str:
    def count(rows: Array | slice) -> int:
        return int(np.count_nonzero(np.bincount(units[rows])))

    if not lacks.any():
        return "every case that lacks the one lacks the other too"
    if lacks.all():
        return "the two are never observed together"
    if count(slice(None)) < MIN_UNITS:
        return f"there are fewer than {MIN_UNITS} units"
    if min(count(lacks), count(~lacks)) < FEWEST:
        return f"one side has fewer than {FEWEST} units"
    return f"there are over {MOST_LEVELS} categories" * ((feature.levels or 0) > MOST_LEVELS)


@dataclass(frozen=True)
class _Gaps:
    """One variable's gaps, centred within waves, with their spread and correlation in units."""

    centred: Array
    spread: Array  # each row's standard deviation, which is its wave's
    correlation: float
    units: Array
    waves: Array

    @classmethod
    def of(cls, lacks: Array, units: Array, waves: Array) -> Self:
        share = _wave_means(lacks, waves)
        centred, spread = lacks - share, np.sqrt(share * (1 - share))
        seen, most = ((np.bincount(units, x) ** 2).sum() - x @ x for x in (centred, spread))
        correlation = np.clip(seen / most, 0, 1) if most > 1e-9 else 0
        return cls(centred, spread, correlation, units, waves)

    def contrast(self, values: Array) -> tuple[float, float, float, float]:
        """Return S, its variance (0 if nothing varies), and the feature's squares and sum."""
        feature = values - _wave_means(values, self.waves)
        scaled = feature * self.spread
        if (independent := scaled @ scaled) < 1e-12 * len(values):
            return 0, 0, 0, 0
        sums = np.bincount(self.units, feature * self.centred)
        together = (np.bincount(self.units, scaled) ** 2).sum()
        equal = independent + self.correlation * (together - independent)
        variance = max(float(sums @ sums), independent, equal)
        return sums.sum(), variance, feature @ feature, values.sum()


def _wave_means(values: Array, waves: Array) -> Array:
    return (np.bincount(waves, values) / np.maximum(np.bincount(waves), 1))[waves]


def _figures(
    gaps: _Gaps, sums: Array, variances: Array, squares: Array, sizes: Array, *, category: bool
) -> dict[str, Any]:
    """Give Cohen's d or Cramér's V within waves; a category is judged by its clearest level."""
    t, df = sums / np.sqrt(variances), np.count_nonzero(np.bincount(gaps.units)) - 1
    gap_squares = gaps.centred @ gaps.centred
    if category:
        effect, statistic = np.sqrt((sums**2 / sizes).sum() / gap_squares), np.abs(t).max()
    else:
        residual = max(squares[0] - sums[0] ** 2 / gap_squares, 1e-12 * squares[0])
        residual_df = max(len(gaps.units) - np.count_nonzero(np.bincount(gaps.waves)) - 1, 1)
        effect, statistic = sums[0] / gap_squares / np.sqrt(residual / residual_df), t[0]
    looks = len(t) if len(t) > 2 else 1
    pvalue = float(np.clip(2 * looks * special.stdtr(df, -abs(statistic)), TINY, 1))
    figures = {"effect": effect, "statistic": statistic, "df": df, "untestable": ""}
    return figures | dict.fromkeys(["pvalue", "cautious"], pvalue)
