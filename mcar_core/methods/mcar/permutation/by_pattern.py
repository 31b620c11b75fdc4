"""Each pattern against the cases that observe the same variables.

Every statistic is the squared length of a weighted sum of fixed features of the cases, so that all
shuffles together cost one matrix product per pattern.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from mcar_core._types import Array
from mcar_core.methods.mcar.permutation.scores import normal_scores
from mcar_core.study.cases import Cases
from mcar_core.study.patterns import Patterns

ASPECTS = ("means", "spread", "correlations")
_FEWEST_REFERENCE = 7
_MOST_CANDIDATES = 50
_MOST_COMPONENTS = 15  # correlations are compared among the leading principal components
_SMALLEST_VARIANCE = 0.02  # of a component: near-duplicate variables must not magnify noise
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Contrast:
    """A pattern, the variables on which it is compared, and the patterns it is compared with."""

    pattern: int
    variables: Array
    reference: Array

    @classmethod
    def choose(cls, patterns: Patterns, pattern: int) -> Self | None:
        """Use all of a pattern's variables or, if few others have them all, the best subset.

        A subset that most other cases share is preferred: against one other pattern alone, there
        is no telling which of the two is the odd one.
        """
        own, largest = ~patterns.missing[pattern], ~patterns.missing[:_MOST_CANDIDATES]
        subsets = own & np.vstack([own, largest, np.logical_and.accumulate(largest)])
        references = subsets.astype(np.float32) @ patterns.missing.T.astype(np.float32) == 0
        references[:, pattern] = False
        others, size = references @ patterns.sizes, patterns.sizes[pattern]
        information = subsets.sum(axis=1) * others / (others + size)
        shared = information * (others > 2 / 3 * (patterns.n - size))
        best = (
            0
            if others[0] >= _FEWEST_REFERENCE
            else (shared if shared.any() else information).argmax()
        )
        return cls(pattern, subsets[best], references[best]) if information[best] else None

    def weights(self, sizes: Array) -> Array:
        """Return a weight for the cases of each pattern; they sum to 0 and their squares to 1."""
        own, others = sizes[self.pattern], sizes @ self.reference
        weights = self.reference / -others
        weights[self.pattern] = 1 / own
        return weights / np.sqrt(1 / own + 1 / others)

    def within(self, patterns: Patterns, fewer: Patterns) -> Self:
        """Return the same contrast among a selection of the patterns."""
        kept = np.isin(patterns.numbers, fewer.numbers)
        return type(self)(int(kept[: self.pattern].sum()), self.variables, self.reference[kept])


@dataclass(frozen=True, eq=False)
class Geometry:
    """Cases' whitened scores, distances from the centre, and directions."""

    whitened: Array
    spread: Array
    directions: Array

    @classmethod
    def of(cls, scores: Array) -> Self:
        centred = scores - scores.mean(axis=0)
        variances, axes = np.linalg.eigh(centred.T @ centred / (len(scores) - 1))
        whitened = centred @ (axes / np.sqrt(np.maximum(variances, _SMALLEST_VARIANCE)))
        leading = whitened[:, -_MOST_COMPONENTS:]
        lengths = np.sqrt(np.einsum("ij,ij->i", leading, leading))
        spread = normal_scores(np.einsum("ij,ij->i", whitened, whitened).round(9))
        return cls(whitened, spread, leading / np.maximum(lengths, 1e-6)[:, None])

    @property
    def df(self) -> Array:
        """Degrees of freedom for means, spread and correlations."""
        k = self.directions.shape[1]
        return np.array([self.whitened.shape[1], 1, k * (k + 1) // 2 - 1])

    def sums(self, weights: Array) -> Array:
        """Return the weighted sums of the features, for each row of weights."""
        k, total = self.directions.shape[1], np.zeros(())
        a, b = np.triu_indices(k)
        factors = np.sqrt(k * (k + 2) / (1 + (a == b)))
        for start in range(0, len(self.spread), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            u = self.directions[rows].T.astype(np.float32)
            parts = self.whitened[rows].T, self.spread[rows], u[a] * u[b]
            total = total + weights[:, rows] @ np.vstack(parts, dtype=np.float32).T
        total[:, -len(a) :] *= factors
        return total

    def statistics(self, sums: Array) -> Array:
        """Return the three statistics, each about chi-square, for each row of `sums`."""
        return np.add.reduceat(sums**2, [0, self.df[0], self.df[0] + 1], axis=1)


def surprise(statistics: Array, df: Array) -> Array:
    """Return -log p by Wilson and Hilferty's approximation, which cannot underflow."""
    k = np.maximum(df, 1)
    deviate = (np.cbrt(statistics / k) - 1 + 2 / (9 * k)) / np.sqrt(2 / (9 * k))
    return -special.log_ndtr(-deviate) * (df > 0)


def score(statistics: Array, df: Array) -> Array:
    """Join the statistics by Fisher's method, and return -log of its p-value."""
    total = surprise(statistics, df).sum(axis=-1)
    return total - np.log1p(total + (df[2] > 0) * total**2 / 2)


def pool(scores: Cases, contrast: Contrast, rng: np.random.Generator) -> tuple[Geometry, Array]:
    """Return the geometry and weights of a large data set's pattern and its reference cases.

    Reference cases past ten per case of the pattern add little, so only a sample of them is taken.
    """
    patterns = scores.patterns
    own = patterns.starts[contrast.pattern] + np.arange(patterns.sizes[contrast.pattern])
    sizes = patterns.sizes * contrast.reference
    ends = np.cumsum(sizes)
    picks = rng.choice(ends[-1], min(ends[-1], max(10 * len(own), 4000)), replace=False)
    picks.sort()
    source = np.searchsorted(ends, picks, side="right")
    rows = np.append(own, picks + (patterns.starts - ends + sizes)[source])
    sides = np.array([len(own), len(picks)])
    weights = np.repeat([1, -1] / sides, sides) / np.sqrt((1 / sides).sum())
    columns = [scores.values[rows, j] for j in np.flatnonzero(contrast.variables)]
    return Geometry.of(np.array(columns).T), weights[None]
