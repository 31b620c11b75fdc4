"""The cases that lack a variable against those that have it, on every other variable."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mcar_core._types import Array
from mcar_core.methods.mcar.permutation.features import Features
from mcar_core.study.cases import Cases
from mcar_core.study.patterns import Patterns

_MOST_FROM_ONE_CASE = 2.5  # standard errors: a rare answer in a small split must not swamp the rest
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Splits:
    """How many of each feature's cases lack each incomplete variable."""

    features: Features
    incomplete: Array
    extremes: Array  # each feature's largest size
    share: Array  # incomplete variables x features
    precision: Array  # 1 / (1/a + 1/b) for a cases with and b without; 0 if not comparable

    @classmethod
    def of(cls, features: Features, patterns: Patterns, incomplete: Array, extremes: Array) -> Self:
        counts = np.zeros((incomplete.sum() + 1, features.count))
        for part in _slices(len(patterns.sizes), features.count):
            sides = _sides(patterns.missing[part], incomplete) * patterns.sizes[part]
            counts += sides @ features.observed(patterns.missing[part])
        share = counts[:-1] / np.maximum(counts[-1], 1)
        return cls(features, incomplete, extremes, share, counts[:-1] * (1 - share))

    def contrasts(self, sums: Array) -> Array:
        """Standardise the sums of the cases that lack each variable; the last row is over all."""
        variance = np.maximum(self.precision, (self.extremes / _MOST_FROM_ONE_CASE) ** 2)
        factor = (np.where(self.precision > 0, variance, np.inf) ** -0.5).astype(np.float32)
        return (sums[..., :-1, :] - self.share.astype(np.float32) * sums[..., -1:, :]) * factor

    def observe(self, scores: Cases) -> Array:
        """Return the contrasts of the data as they are."""
        missing, sums = scores.patterns.cells, np.zeros(())
        for part in _slices(scores.n, self.features.count):
            values = self.features.values(scores.values[part])
            values *= self.features.observed(missing[part])
            sums = sums + _sides(missing[part], self.incomplete) @ values
        return self.contrasts(sums)

    def shuffle(self, completed: Array, missing: Array, orders: Array) -> Array:
        """Return the summaries with the completed rows put in each order under the same mask."""
        values = np.ascontiguousarray(self.features.values(completed))
        observed = np.ascontiguousarray(self.features.observed(missing))
        sides, summaries = _sides(missing, self.incomplete), []
        for part in _slices(len(orders), values.size):
            shuffled = values.take(orders[part], axis=0)
            shuffled *= observed
            summaries.append(self.features.summaries(self.contrasts(sides @ shuffled)))
        return np.concatenate(summaries)


def _sides(missing: Array, incomplete: Array) -> Array:
    return np.vstack([missing.T[incomplete], np.ones(len(missing))], dtype=np.float32)


def _slices(count: int, cells_each: int) -> list[slice]:
    step = max(1, _CELLS_AT_ONCE // cells_each)
    return [slice(start, start + step) for start in range(0, count, step)]
