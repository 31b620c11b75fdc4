"""Jamshidian and Jalal's (2010) tests, written straight from the paper: one imputation at a time.

This shares no code with mcar_core. It is the benchmarks' baseline and the tests' oracle.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import stats


def group_rows(data: np.ndarray, min_group_size: int = 7) -> list[np.ndarray]:
    """Return the row numbers of each pattern that is large enough."""
    groups: dict[tuple, list[int]] = {}
    for i, row in enumerate(np.isnan(data)):
        if not row.all():
            groups.setdefault(tuple(row), []).append(i)
    return [np.array(rows) for rows in groups.values() if len(rows) >= min_group_size]


def impute(data: np.ndarray, groups: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Apply Equation 7."""
    complete = data[~np.isnan(data).any(axis=1)]
    mean, covariance = complete.mean(axis=0), np.cov(complete.T)
    residuals = (complete - mean) * np.sqrt(len(complete) / (len(complete) - 1))
    filled = data.copy()
    for rows in groups:
        m = np.isnan(data[rows[0]])
        o = ~m
        slopes = np.linalg.solve(covariance[np.ix_(o, o)], covariance[np.ix_(o, m)])
        drawn = residuals[rng.integers(len(residuals), size=len(rows))]
        predicted = mean[m] + (data[np.ix_(rows, o)] - mean[o]) @ slopes
        filled[np.ix_(rows, m)] = predicted + drawn[:, m] - drawn[:, o] @ slopes
    return filled


def f_values(samples: list[np.ndarray]) -> list[np.ndarray]:
    """Return Section 2's F_ij."""
    n, g, p = sum(map(len, samples)), len(samples), samples[0].shape[1]
    inverse = np.linalg.inv(
        sum((len(x) - 1) * np.atleast_2d(np.cov(x.T)) for x in samples) / (n - g)
    )
    values = []
    for x in samples:
        centred, size = x - x.mean(axis=0), len(x)
        v = np.sum(centred @ inverse * centred, axis=1)
        values.append((n - g - p) * size * v / (p * ((size - 1) * (n - g) - size * v)))
    return values


def neyman(uniform: np.ndarray) -> np.ndarray:
    """Return N_ik with k = 4, along the last axis."""
    terms = [
        np.sqrt(2 * k + 1) * legendre.Legendre.basis(k)(2 * uniform - 1).sum(axis=-1)
        for k in range(1, 5)
    ]
    return np.square(terms).sum(axis=0) / uniform.shape[-1]


def shares(values: list[np.ndarray]) -> np.ndarray:
    """Return Equation 8's T_i, divided by N."""
    pooled = np.sort(np.concatenate(values))[:-1]
    total = len(pooled) + 1
    j = np.arange(1, total)
    counts = [np.searchsorted(np.sort(x), pooled, side="right") for x in values]
    return np.array(
        [
            np.sum((total * m - j * len(x)) ** 2.0 / (j * (total - j))) / len(x) / total
            for m, x in zip(counts, values, strict=True)
        ]
    )


def group_statistics(samples: list[np.ndarray], nulls: dict[int, np.ndarray]) -> np.ndarray:
    """Return P_i and T_i. `nulls` has simulated Neyman statistics for the small group sizes."""
    values, p = f_values(samples), samples[0].shape[1]
    df = sum(map(len, samples)) - len(samples) - p
    pvalues = []
    for f in values:
        statistic, null = neyman(stats.f.sf(f, p, df)), nulls.get(len(f))
        simulated = None if null is None else (np.sum(null >= statistic) + 1) / (len(null) + 1)
        pvalues.append(simulated or stats.chi2.sf(statistic, 4))
    return np.array([pvalues, shares(values)])


def jamshidian_jalal(data: np.ndarray, imputations: int, seed: int) -> np.ndarray:
    """Return Fisher's statistic and the Anderson-Darling statistic of each imputation."""
    rng, groups = np.random.default_rng(seed), group_rows(data)
    small = {len(rows) for rows in groups if len(rows) < 30}
    nulls = {size: neyman(rng.random((10_000, size))) for size in sorted(small)}
    statistics = []
    for _ in range(imputations):
        filled = impute(data, groups, rng)
        pvalues, t = group_statistics([filled[rows] for rows in groups], nulls)
        statistics.append((-2 * np.log(pvalues).sum(), t.sum()))
    return np.array(statistics)
