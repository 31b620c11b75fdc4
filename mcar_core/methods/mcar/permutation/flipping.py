"""The test for rows that belong to units: the signs of whole units are flipped at random.

For a split and a feature x, each row of the split that has x contributes

    (1 if it is one of the split's own, else 0  -  their share) * (x - the mean of x),

with the share and the mean taken within the row's wave. Contributions are summed within units.
The contrast is the sum over units, divided by the root of their sum of squares. Nothing is imputed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mcar_core import _progress
from mcar_core._types import Array
from mcar_core.methods.mcar.permutation import evidence
from mcar_core.methods.mcar.permutation.contrasts import NO_VARIANCE, slices
from mcar_core.methods.mcar.permutation.evidence import Evidence
from mcar_core.methods.mcar.permutation.features import Features
from mcar_core.methods.mcar.permutation.scores import Scores
from mcar_core.methods.mcar.permutation.splits import Sides, Splits
from mcar_core.methods.parts.unit_sums import guarded_variance

_MOST_UNITS = 500  # more are flipped in this many bundles, which are as independent as units
_CELLS_KEPT = 5_000_000


def flipped(
    scores: Scores,
    splits: Splits,
    units: Array,
    waves: Array | None,
    flips: int,
    rng: np.random.Generator,
) -> Evidence:
    """Compare the cases, given the unit and the wave of each row of the input."""
    sample = scores.sample([], rng)
    features = Features.of(sample.values, sample.absent, sample.level_counts)
    evidence.check_comparable(features.variance)
    bundles = np.unique(units[scores.rows], return_inverse=True)[1] % _MOST_UNITS
    rows = _Rows(scores, features, bundles, 0 * bundles if waves is None else waves[scores.rows])
    signs = rng.choice(np.array([-1, 1], dtype=np.float32), (flips, rows.unit_count))
    sides = splits.sides(scores.blocks)
    contrasts, precision = np.zeros((2, splits.count, features.count))
    largest, summed = np.full(flips + 1, -np.inf), np.zeros(flips + 1)
    for part in slices(splits.count, rows.unit_count * features.count):
        _progress.report("Flipping the units for the permutation test", part.start / splits.count)
        sums, independent, precision[part] = rows.sums(Sides(sides.own[part], sides.among[part]))
        scale = (precision[part] > 0) * np.sqrt(features.variance)
        contrasts[part] = scale * sums.sum(axis=0) / _root(guarded_variance(sums, independent))
        terms = (sums * (scale / _root(np.sum(sums**2, axis=0)))).astype(np.float32)
        summaries = [evidence.summarise(features, splits, contrasts[None, part], part)]
        for some in slices(flips, terms[0].size // 4 + 1):
            by_chance = np.tensordot(signs[some], terms, axes=1)
            summaries.append(evidence.summarise(features, splits, by_chance, part))
        most, total = np.hstack(summaries)
        largest, summed = np.maximum(largest, most), summed + total
    evidence.check_comparable(precision)
    statistics = {evidence.LARGEST: largest, evidence.SUMMED: summed}
    return Evidence(features, splits, contrasts, precision, statistics)


@dataclass(frozen=True, eq=False)
class _Rows:
    """The cases, with the unit and the wave of each."""

    scores: Scores
    features: Features
    units: Array
    waves: Array

    @cached_property
    def unit_count(self) -> int:
        return int(self.units.max()) + 1

    def sums(self, sides: Sides) -> tuple[Array, Array, Array]:
        """Return the contributions (units x splits x features), summed over the waves.

        With them come their variance under independence and the precision (splits x features).
        """
        contributions, independent, precision = np.zeros((3, 1))
        for wave in range(len(self._cases)):
            counts, totals, squares = self._moments(wave, sides.sets)
            (own_count, count), (own_total, total) = sides.apart(counts), sides.apart(totals)
            cases = np.maximum(count.sum(axis=0), 1)
            share, mean = own_count.sum(axis=0) / cases, total.sum(axis=0) / cases
            spread = (sides.apart(squares)[1] - cases * mean**2) / np.maximum(cases - 1, 1)
            weight = cases * share * (1 - share) * (spread > NO_VARIANCE)
            centred = own_total - share * total - mean * (own_count - share * count)
            contributions = contributions + centred * (weight > 0)
            independent, precision = independent + weight * spread, precision + weight
        return contributions, independent, precision

    def _moments(self, wave: int, sets: Array) -> tuple[Array, Array, Array]:
        """Return a wave's counts and sums (units x sets x features), and its sums of squares."""
        sums, squares = np.zeros((2, 1))
        for cases, present, values in self._kept[wave] if self._kept else self._features(wave):
            member = sets[:, self.scores.blocks.of_case[cases]]
            which, case = np.nonzero(member)
            places = self.units[cases[case]] * len(sets) + which, case
            shape = self.unit_count * len(sets), len(cases)
            summing = sparse.csr_array((np.ones(len(case), dtype=np.float32), places), shape)
            sums = sums + np.array([summing @ present, summing @ values], dtype=float)
            squares = squares + member @ np.square(values, dtype=float)
        counts, totals = sums.reshape(2, self.unit_count, len(sets), -1)
        return counts, totals, squares

    def _features(self, wave: int) -> Iterator[tuple[Array, Array, Array]]:
        """Yield some cases, 1 where they have a feature, and its value there (cases x features)."""
        blocks = self.scores.blocks
        for part in slices(len(self._cases[wave]), self.features.count // 2 + 1):
            cases = self._cases[wave][part]
            present = ~self.features.recipe.touches(blocks.absent[blocks.of_case[cases]])
            values = self.features.values(self.scores.values[cases]) * present
            yield cases, present.astype(np.float32), values

    @cached_property
    def _kept(self) -> list[list[tuple[Array, Array, Array]]]:
        """Every wave's features, if they are few enough to keep."""
        if self.scores.n * self.features.count > _CELLS_KEPT:
            return []
        return [list(self._features(wave)) for wave in range(len(self._cases))]

    @cached_property
    def _cases(self) -> list[Array]:
        """The cases of each wave."""
        order = np.argsort(self.waves, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.waves[order])) + 1)


def _root(variance: Array) -> Array:
    """Return the root, or infinity where the variance is only rounding error."""
    return np.sqrt(np.where(variance > 1e-8, variance, np.inf))
