"""The statistics of the data and of their shuffles."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mcar_core import _progress
from mcar_core._types import Array
from mcar_core.methods.mcar.permutation import by_pattern
from mcar_core.methods.mcar.permutation.by_pattern import Contrast, Geometry
from mcar_core.methods.mcar.permutation.by_variable import Splits
from mcar_core.methods.mcar.permutation.features import Features
from mcar_core.methods.mcar.permutation.scores import complete, match_margins, thin
from mcar_core.study.cases import Cases

MOST_GROUPS = 250
_CELLS_AT_ONCE = 2_000_000
_TASK = "Shuffling for the permutation test"


@dataclass(frozen=True, eq=False)
class PatternFinding:
    """What the data show for one pattern."""

    contrast: Contrast
    statistics: Array  # means, spread, correlations
    df: Array
    wider: bool
    precision: float  # 1 / (1/a + 1/b), for a cases against b

    @property
    def score(self) -> float:
        return float(by_pattern.score(self.statistics, self.df))


@dataclass(frozen=True, eq=False)
class Shuffler:
    """Normal scores, and a completed sample of them that can be shuffled under its mask."""

    scores: Cases
    sample: Cases
    completed: Array
    matched: Array  # `completed`, with the observed variables' margins
    contrasts: list[Contrast]
    splits: Splits  # of the sample

    @classmethod
    def of(cls, scores: Cases, min_group_size: int, rng: np.random.Generator) -> Self:
        patterns = scores.patterns
        sample = thin(scores, MOST_GROUPS, rng)
        completed = complete(sample, rng)
        matched = match_margins(completed, sample.values, sample.patterns.cells)
        compared = (patterns.sizes >= min_group_size) & patterns.missing.any(axis=1)
        chosen = [Contrast.choose(patterns, int(g)) for g in np.flatnonzero(compared[:MOST_GROUPS])]
        sampled = np.isin(patterns.numbers, sample.patterns.numbers)
        contrasts = [c for c in chosen if c is not None and (c.reference & sampled).any()]
        features = Features.of(matched)
        extremes = np.abs(features.values(matched)).max(axis=0)
        splits = Splits.of(
            features, sample.patterns, patterns.sizes @ patterns.missing > 0, extremes
        )
        return cls(scores, sample, completed, matched, contrasts, splits)

    def observe_variables(self) -> tuple[Splits, Array]:
        """Return the by-variable contrasts of all cases, for the comparisons that are shuffled."""
        few = self.splits
        splits = Splits.of(few.features, self.scores.patterns, few.incomplete, few.extremes)
        splits = replace(splits, precision=splits.precision * (few.precision > 0))
        return splits, splits.observe(self.scores)

    def observe_patterns(self, rng: np.random.Generator) -> list[PatternFinding]:
        """Return the by-pattern statistics of all cases."""
        patterns, findings = self.scores.patterns, []
        for done, contrast in enumerate(self.contrasts):
            _progress.report("Comparing the patterns", done / len(self.contrasts))
            if self.sample is self.scores:
                geometry = self._geometry(contrast)
                weights = contrast.weights(patterns.sizes)[None, patterns.of_case]
            else:
                geometry, weights = by_pattern.pool(self.scores, contrast, rng)
            sums = geometry.sums(weights.astype(np.float32))
            statistics, wider = geometry.statistics(sums)[0], sums[0, geometry.df[0]] > 0
            precision = weights.clip(0).sum() ** 2
            findings.append(PatternFinding(contrast, statistics, geometry.df, wider, precision))
        return findings

    def shuffle(self, shuffles: int, rng: np.random.Generator) -> Array:
        """Return per shuffle the largest and summed score by variable, then by pattern."""
        n, patterns, parts = self.sample.n, self.sample.patterns, []
        step = max(1, _CELLS_AT_ONCE // max(n, n * self.sample.p**2 // 1000))
        contrasts = [c.within(self.scores.patterns, patterns) for c in self.contrasts]
        for done in range(0, shuffles, step):
            _progress.report(_TASK, done / shuffles)
            orders = rng.permuted(np.tile(np.arange(n), (min(step, shuffles - done), 1)), axis=1)
            placed = np.empty_like(orders)  # the pattern that each completed row lands in
            np.put_along_axis(placed, orders, patterns.of_case[None], axis=1)
            scores = np.zeros((len(orders), len(contrasts)))
            for g, contrast in enumerate(contrasts):
                _progress.report(_TASK, (done + len(orders) * g / len(contrasts)) / shuffles)
                geometry = self._geometry(contrast)
                weights = contrast.weights(patterns.sizes).astype(np.float32).take(placed)
                statistics = geometry.statistics(geometry.sums(weights))
                scores[:, g] = by_pattern.score(statistics, geometry.df)
            by_variable = self.splits.shuffle(self.matched, patterns.cells, orders)
            parts.append(np.column_stack([by_variable, summarise_patterns(scores)]))
        return np.concatenate(parts)

    def _geometry(self, contrast: Contrast) -> Geometry:
        return Geometry.of(self.completed[:, contrast.variables])


def summarise_patterns(scores: Array) -> Array:
    """Return the largest and the summed pattern score of each row; nothing if there are none."""
    return np.column_stack([scores.max(axis=1), scores.sum(axis=1)]) if scores.size else scores
