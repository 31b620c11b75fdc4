"""Normal scores of the data, and a completed copy of them to shuffle."""

from dataclasses import replace

import numpy as np
from scipy import special

from mcar_core import _progress
from mcar_core._types import Array
from mcar_core.estimation import em
from mcar_core.estimation.holes import find_holes
from mcar_core.estimation.imputers import LinearImputer
from mcar_core.study.cases import Cases
from mcar_core.study.patterns import Patterns

_SHUFFLED_CASES = 4000
_FEWEST_KEPT = 20


def standardised(values: Array) -> Array:
    """Centre and scale columns; one that does not vary becomes 0."""
    deviation = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(deviation > 1e-9, deviation, np.inf)


def normal_scores(values: Array) -> Array:
    """Return standardised normal quantiles of the ranks, with mid-ranks for ties."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return standardised(special.ndtri((np.cumsum(counts) - counts / 2) / len(values))[level])


def scored(cases: Cases) -> Cases:
    """Replace each variable's observed values by their normal scores."""
    scores = np.zeros_like(cases.values)
    for j, missing in enumerate(cases.patterns.cells.T):
        _progress.report("Ranking the values", j / cases.p)
        scores[~missing, j] = normal_scores(cases.source[cases.patterns.rows[~missing], j])
    return replace(cases, values=scores)


def complete(scores: Cases, rng: np.random.Generator) -> Array:
    """Impute the scores once, from a multivariate t distribution with the data's kurtosis.

    The result only sets the scene for the shuffles, so a rough and slightly shrunken fit will do.
    """
    fit = em.fit_mean(scores, ridge=1.0, tolerance=1e-3, max_iterations=100)
    holes = find_holes(scores.patterns.missing, scores.patterns.of_case)
    imputer = LinearImputer(scores, holes, fit.coefficients, fit.covariance)
    noise, residuals = (
        imputer.draw(1, rng)[0].T - imputer.predicted,
        imputer.predicted - fit.coefficients,
    )
    distances = np.einsum("ij,ij->i", residuals @ np.linalg.inv(fit.covariance), residuals)
    return imputer.predicted + noise * _tail_factors(distances, scores.patterns, rng)[:, None]


def _tail_factors(distances: Array, patterns: Patterns, rng: np.random.Generator) -> Array:
    """Return the factors that turn conditional normal noise into conditional t noise.

    With heavy tails, a case that is extreme where observed is extreme where missing too. Normal
    noise would make the shuffles tamer than the data, and the test reject too often.
    """
    k = np.repeat((~patterns.missing).sum(axis=1), patterns.sizes)
    kurtosis = np.sum(distances**2) / np.sum(k * (k + 2.0)) - 1  # Mardia's, relative to normal
    df = 4 + 2 / max(kurtosis, 1e-4)
    return np.sqrt((df - 2 + distances) / rng.chisquare(df + k))


def match_margins(completed: Array, values: Array, missing: Array) -> Array:
    """Fill the gaps of `values` with observed values, ranked as `completed` ranks the gaps.

    Each filled variable then has the ties, skew and limits of the observed one.
    """
    matched = values.copy()
    for j, gaps in enumerate(missing.T):
        observed, rows = np.sort(values[~gaps, j]), np.flatnonzero(gaps)
        quantiles = (np.arange(len(rows)) + 0.5) / max(len(rows), 1)
        matched[rows[completed[rows, j].argsort()], j] = observed[
            (quantiles * len(observed)).astype(int)
        ]
    return matched


def thin(cases: Cases, protected: int, rng: np.random.Generator) -> Cases:
    """Return a few thousand cases with about the same mix of patterns, or all if there are few.

    The `protected` largest patterns keep enough cases to be compared, and so do the cases with and
    without each variable. The choice never looks at the values.
    """
    patterns = cases.patterns
    if cases.n <= _SHUFFLED_CASES:
        return cases
    expected = patterns.sizes * (_SHUFFLED_CASES / cases.n)
    sizes = (expected + rng.random(len(expected))).astype(int)
    fewest = np.minimum(patterns.sizes, _FEWEST_KEPT)
    sizes[:protected] = np.maximum(sizes, fewest)[:protected]
    for side in (*patterns.missing.T, *~patterns.missing.T):
        if sizes @ side < _FEWEST_KEPT:
            chosen = np.flatnonzero(side)[:_FEWEST_KEPT]
            sizes[chosen] = np.maximum(sizes, fewest)[chosen]
    kept = np.flatnonzero(sizes)
    rows = np.concatenate(
        [patterns.starts[g] + rng.choice(patterns.sizes[g], sizes[g], replace=False) for g in kept]
    )
    fewer = Patterns(
        patterns.names,
        patterns.numbers[kept],
        patterns.missing[kept],
        sizes[kept],
        patterns.rows[rows],
        patterns.empty_rows,
    )
    return replace(cases, patterns=fewer, values=cases.values[rows])
