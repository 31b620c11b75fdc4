"""What the by-variable comparisons look at in each case."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from mcar_core._types import Array

CURVES = 4  # per variable: its score, the score's size, and two waves that pick up its shape
_FEWEST_PAIRS = 10
# Handicaps on the chi-square scale, so that the many rarer kinds of difference cost little power.
_SHAPE_HANDICAP = 9.0
_PAIR_HANDICAP = 3.0


@dataclass(frozen=True, eq=False)
class Features:
    """Uncorrelated curves of each variable, curve by curve, and then the angles of some pairs."""

    p: int
    first: Array
    second: Array
    centre: Array
    mixing: Array  # curves x curves x variables: makes a variable's curves orthonormal
    pair_scale: Array

    @classmethod
    def of(cls, completed: Array) -> Self:
        """Choose the most correlated pairs, and standardise on the completed scores."""
        p = completed.shape[1]
        first, second = np.triu_indices(p, 1)
        strength = np.abs(completed.T @ completed)[first, second]
        chosen = np.argsort(-strength)[: max(p, _FEWEST_PAIRS)]
        raw = _raw(completed, first[chosen], second[chosen])
        centre = raw.mean(axis=0)
        curves, angles = np.split(raw - centre, [CURVES * p], axis=1)
        mixing = _orthonormalise(curves.reshape(-1, CURVES, p))
        return cls(p, first[chosen], second[chosen], centre, mixing, _inverse_scale(angles))

    @property
    def count(self) -> int:
        return len(self.centre)

    def pair(self, position: int) -> list[int]:
        return [self.first[position], self.second[position]]

    def values(self, scores: Array) -> Array:
        """Return cases x features."""
        raw = _raw(scores.astype(np.float32), self.first, self.second)
        curves, angles = np.split(raw - self.centre.astype(np.float32), [CURVES * self.p], axis=1)
        parts = np.split(curves, CURVES, axis=1)
        mixing = self.mixing.astype(np.float32)
        mixed = [sum(mixing[a, b] * parts[b] for b in range(a + 1)) for a in range(CURVES)]
        return np.hstack([*mixed, angles * self.pair_scale], dtype=np.float32)

    def observed(self, missing: Array) -> Array:
        """Return 1 where a case has what a feature is made from, else 0."""
        pairs = missing[:, self.first] | missing[:, self.second]
        return (~np.hstack([*[missing] * CURVES, pairs])).astype(np.float32)

    def scores(self, contrasts: Array) -> Array:
        """Return the squared contrasts for means, spread, the whole shape, and the pairs."""
        *curves, pairs = np.split(contrasts**2, self.p * np.arange(1, CURVES + 1), axis=-1)
        shape = sum(curves) - _SHAPE_HANDICAP
        return np.concatenate([curves[0], curves[1], shape, pairs - _PAIR_HANDICAP], axis=-1)

    def for_scores(self, by_feature: Array) -> Array:
        """Rearrange a last axis of features into one of scores."""
        return np.delete(by_feature, np.s_[3 * self.p : CURVES * self.p], axis=-1)

    def summaries(self, contrasts: Array) -> Array:
        """Return the largest score, and the sum for means and spread, of each shuffle."""
        scores = self.scores(contrasts)
        total = scores[..., : 2 * self.p].sum(axis=(1, 2))
        return np.column_stack([scores.max(axis=(1, 2)), total])


def _raw(scores: Array, first: Array, second: Array) -> Array:
    x, y, turn = scores[:, first], scores[:, second], np.pi * special.ndtr(scores)
    angles = x * y / (x * x + y * y + 0.1)
    return np.hstack([scores, np.abs(scores), np.cos(3 * turn), np.cos(4 * turn), angles])


def _inverse_scale(centred: Array) -> Array:
    """Return 1 / SD, or 0 for a feature that hardly varies."""
    deviation = np.sqrt(np.mean(centred**2, axis=0))
    return 1 / np.where(deviation > 0.02, deviation, np.inf)


def _orthonormalise(curves: Array) -> Array:
    """Run Gram-Schmidt for every variable. One with k distinct values keeps k - 1 curves."""
    mixing = np.repeat(np.eye(CURVES)[:, :, None], curves.shape[2], axis=2)
    done: list[Array] = []
    for a in range(CURVES):
        curve = curves[:, a]
        for b, earlier in enumerate(done):
            overlap = np.mean(curve * earlier, axis=0)
            curve, mixing[a] = curve - overlap * earlier, mixing[a] - overlap * mixing[b]
        scale = _inverse_scale(curve)
        mixing[a] *= scale
        done.append(curve * scale)
    return mixing
