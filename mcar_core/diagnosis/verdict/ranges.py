"""A variable cut into a few levels or ranges that a reader can check, and the split that tells."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from mcar_core._types import Array
from mcar_core._wording import either, value_text
from mcar_core.study.variables import CATEGORY, Variable

_MOST_VALUES, _RANGES, _MOST_NAMED = 12, 5, 3
_PLAINER = 0.7  # a split in one place wins over one in two, if it is this good in chi-square


@dataclass(frozen=True, eq=False)
class Ranges:
    """Each value's range, from 0, or -1 where it is missing.

    Either every range is a single value in `labels`, or they end at `cuts`, which they include.
    """

    variable: Variable
    codes: Array
    labels: tuple[str, ...]
    cuts: tuple[str, ...] = ()

    @classmethod
    def of(cls, variable: Variable, values: Array) -> Self:
        observed = ~np.isnan(values)
        distinct = np.unique(values[observed])
        if variable.levels or len(distinct) <= _MOST_VALUES:
            shown = [variable.levels[int(x) - 1] if variable.levels else x for x in distinct]
            codes = np.where(observed, np.searchsorted(distinct, values), -1)
            return cls(variable, codes.astype(np.int32), tuple(map(value_text, shown)))
        cuts = _round_cuts(values[observed], distinct)
        texts = tuple(map(value_text, cuts))
        between = (f"over {low} to {high}" for low, high in pairwise(texts))
        labels = f"up to {texts[0]}", *between, f"over {texts[-1]}"
        codes = np.where(observed, np.searchsorted(cuts, values), -1)
        return cls(variable, codes.astype(np.int32), labels, texts)

    def counts(self, rows: Array) -> Array:
        """Count the marked rows in each range."""
        return np.bincount(self.codes[rows] + 1, minlength=len(self.labels) + 1)[1:]

    def telling_split(self, excess: Array, totals: Array) -> Array:
        """Mark the ranges whose `excess` of hits over chance sets them most apart from the rest."""
        k, present = len(totals), np.flatnonzero(totals)
        if self.variable.kind == CATEGORY:
            order = present[np.argsort(-excess[present] / np.sqrt(totals[present]), kind="stable")]
            sets = [end[:m] for m in range(1, _MOST_NAMED + 1) for end in (order, order[::-1])]
            weights = [_PLAINER ** (len(chosen) > 1) for chosen in sets]
        else:
            sets = [np.arange(a, b + 1) for a in present for b in present if a <= b]
            ends = [present[0] in chosen or present[-1] in chosen for chosen in sets]
            weights = [_PLAINER ** (not end) for end in ends]
        splits = np.array([np.isin(np.arange(k), chosen) for chosen in sets])
        inside, n = splits @ totals, totals.sum()
        excess = splits @ excess
        strength = weights * excess**2 / np.maximum(inside * (n - inside), 1)
        # Of two wordings of one split, the one that names the higher share is taken.
        return splits[(strength * (1 + 1e-9 * np.sign(excess))).argmax()]

    def describe(self, chosen: Array) -> str:
        """Word the marked ranges: "6", "over 60", "north or west"."""
        places = np.flatnonzero(chosen)
        first, last, top = places[0], places[-1], len(self.labels) - 1
        if self.cuts:
            bounds = [f"over {self.cuts[first - 1]}"] if first else []
            bounds += [f"at most {self.cuts[last]}"] if last < top else []
            words = " but ".join(bounds)
        elif self.variable.kind == CATEGORY or len(places) <= 2:
            words = either(self.labels[place] for place in places)
        elif first == 0 or last == top:
            words = f"{self.labels[first]} or higher" if first else f"{self.labels[last]} or lower"
        else:
            words = f"from {self.labels[first]} to {self.labels[last]}"
        return words


def _round_cuts(values: Array, distinct: Array) -> list[float]:
    """Cut at the quintiles, each rounded to two digits of the distance to its neighbours."""
    cuts = np.quantile(values, np.arange(1, _RANGES) / _RANGES, method="lower")
    cuts = np.unique(np.minimum(cuts, distinct[-2]))
    steps = np.diff(np.concatenate([distinct[:1], cuts, distinct[-1:]]))
    room = np.minimum(np.where(steps[:-1] > 0, steps[:-1], np.inf), steps[1:])
    rounded = [
        round(float(cut), int(np.ceil(-np.log10(step / 3)))) if cut > distinct[0] else float(cut)
        for cut, step in zip(cuts, room, strict=True)
    ]
    return sorted({cut + 0.0 for cut in rounded})
