"""Predictive mean matching, for numbers and ordered answers (van Buuren, 2018, Section 3.4)."""

import numpy as np

from mcar_core._types import Array
from mcar_core.estimation.chained.predictors import normal_draw

DONORS = 5
_EXACT = 1e-10  # a residual variance, in units of the variance, that is only rounding
_TIED = 1e-12
_FEW_VALUES = 10
_TWINS = 10
_CASES_TO_BEND = 30


class Matching:
    """Gives each gap the value of one of the five cases whose predictions are nearest."""

    def __init__(self, observed: Array) -> None:
        self.observed = observed
        self.centre = observed.mean()
        self.scale = observed.std() if np.ptp(observed) else 1.0
        self.scores = (observed - self.centre) / self.scale
        self.distinct = np.unique(observed)

    def draw(self, have: Array, lack: Array, _columns: Array, rng: np.random.Generator) -> Array:
        """Impute chains x gaps, from the predictors (chains x columns x cases) of both sets."""
        gram = have @ have.mT
        if have.shape[1] > 2 and have.shape[2] >= _CASES_TO_BEND + 3 * have.shape[1]:
            have, lack, gram = _with_bend(have, lack, gram)
        fitted, drawn, exact = self._coefficients(have, gram, rng)
        offered, own, wanted = (fitted.mT @ have)[:, 0], (fitted.mT @ lack)[:, 0], drawn.mT @ lack
        values = self.observed[donors(offered, own, wanted[:, 0], rng)]
        if exact.any() and len(self.distinct) > _FEW_VALUES:
            values[exact] = self._derived(own[exact], fitted[exact])
        return values

    def _coefficients(
        self, have: Array, gram: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """Return the estimates, a draw from their posterior, and whether the fit is exact.

        The ridge is a N(0, 1) prior on standardised slopes. It fades with the residual variance,
        and so leaves a total the exact sum of its items.
        """
        chains, width, n = have.shape
        moments = (have @ self.scores)[..., None]
        slopes = np.diag(np.arange(width) > 0).astype(float)
        fitted = np.linalg.solve(gram + 1e-12 * n * slopes, moments)
        squares = np.maximum(self.scores @ self.scores - fitted.mT @ moments, 0.0)
        df = max(n - width, 1)
        precision = gram + (squares / df + 1e-12 * n) * slopes
        fitted = np.linalg.solve(precision, moments)
        sigma = np.sqrt(squares / rng.chisquare(df, (chains, 1, 1)))
        return fitted, fitted + sigma * normal_draw(precision, rng), squares[:, 0, 0] < _EXACT * df

    def _derived(self, predicted: Array, fitted: Array) -> Array:
        """Return values that follow from the other columns.

        A sum of possible values is possible. What a total leaves for an item need not be, so
        anything but a sum is kept within the observed range.
        """
        values = predicted * self.scale + self.centre
        if (fitted[:, 1:] < -1e-4).any():
            values = values.clip(*self.distinct[[0, -1]])
        for decimals in range(7):
            if np.array_equal(self.distinct.round(decimals), self.distinct):
                return values.round(decimals)
        return values


def _with_bend(have: Array, lack: Array, gram: Array) -> tuple[Array, Array, Array]:
    """Add a predictor: the square of the linear score that tells cases with gaps from donors.

    Matching mends a curved relation only along the prediction. Curvature along this score is what
    would bias the imputed mean. `gram` holds the cross-products of `have`, and grows with it.
    """
    ridged = gram + np.eye(have.shape[1])
    weights = np.linalg.solve(ridged, lack.mean(axis=2, keepdims=True))[:, 1:].mT
    scores = weights @ have[:, 1:], weights @ lack[:, 1:]
    centre, sd = scores[0].mean(axis=2, keepdims=True), scores[0].std(axis=2, keepdims=True)
    have, lack = (
        np.concatenate([cases, ((score - centre) / (sd + 1e-12)).clip(-4, 4) ** 2], axis=1)
        for cases, score in zip((have, lack), scores, strict=True)
    )
    edge = have[:, -1:] @ have.mT
    return have, lack, np.concatenate([np.concatenate([gram, edge.mT[:, :-1]], 2), edge], 1)


def donors(offered: Array, own: Array, wanted: Array, rng: np.random.Generator) -> Array:
    """For each of chains x gaps, pick at random among the nearest of chains x offered.

    `offered` and `own` are predictions from the estimates, and `wanted` from drawn coefficients.
    A case whose own prediction is that of many donors, its twins, takes one of those.
    """
    chains, n = offered.shape
    count = min(DONORS, n)
    order = np.argsort(offered, axis=1)
    ranked = np.take_along_axis(offered, order, axis=1)
    begins = np.diff(ranked, axis=1, prepend=-np.inf) > _TIED
    if tied := not begins.all():
        twins = _places(ranked, own + _TIED) - _places(ranked, own - _TIED)
        wanted = np.where(twins >= _TWINS, own, wanted)
    # The nearest are consecutive. Their window moves on where the wanted value passes the midpoint
    # between its first member and the next one outside.
    first = _places((ranked[:, :-count] + ranked[:, count:]) / 2, wanted)
    place = first + rng.integers(count, size=wanted.shape) + n * np.arange(chains)[:, None]
    return order.ravel()[_among_ties(begins, place, rng) if tied else place]


def _places(ranked: Array, values: Array) -> Array:
    return np.array([row.searchsorted(some) for row, some in zip(ranked, values, strict=True)])


def _among_ties(begins: Array, place: Array, rng: np.random.Generator) -> Array:
    """Move each place in the flattened ranking to a random one in its run of equal predictions.

    Drawn coefficients cannot tell tied donors apart. Weights from the Bayesian bootstrap carry the
    uncertainty about their distribution in their stead.
    """
    edges = np.append(np.flatnonzero(begins), begins.size)
    run = edges.searchsorted(place, side="right")
    low, high = edges[run - 1], edges[run]
    weights = np.append(0.0, rng.standard_exponential(begins.size).cumsum())
    points = rng.uniform(weights[low], weights[high])
    return np.clip(weights.searchsorted(points, side="right") - 1, low, high - 1)
