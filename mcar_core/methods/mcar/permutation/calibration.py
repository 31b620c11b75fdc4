"""P-values from the shuffles, adjusted for everything that was looked at."""

import numpy as np

from mcar_core._types import Array

_TIE = 1e-5  # the statistics are summed in single precision


class Calibration:
    """The min-p combination of several statistics (Westfall and Young, 1993).

    `statistics` has a column per statistic, the observed row first and then a row per shuffle.
    Each value is ranked within its column, and a row is as extreme as its best rank. Rows that
    share a best rank are ordered by how far out the value lies.
    """

    def __init__(self, statistics: Array) -> None:
        self._sorted = np.sort(statistics, axis=0)
        ranks = [self._rank(column, values) for column, values in enumerate(statistics.T)]
        best = np.min(ranks, axis=0)
        self._shuffled = np.sort(best[1:])
        self.pvalue = float(self._pvalues(best[0]))

    def adjusted(self, column: int, values: Array) -> Array:
        """Return the p-values of scores whose maximum is the statistic in `column`.

        None is below the overall p-value, so nothing is singled out unless the whole test rejects.
        """
        return np.maximum(self._pvalues(self._rank(column, values)), self.pvalue)

    def _rank(self, column: int, values: Array) -> Array:
        null = self._sorted[:, column]
        reached = len(null) - np.searchsorted(null, values - _TIE * (1 + np.abs(values)))
        middle, high = np.quantile(null, [0.5, 0.9])
        return reached - np.arctan((values - middle) / (high - middle + _TIE)) / np.pi

    def _pvalues(self, ranks: Array) -> Array:
        reached = np.searchsorted(self._shuffled, ranks + _TIE, side="right")
        return (reached + 1) / (len(self._shuffled) + 1)
