"""The variables as columns of a regression, and which of them predict each incomplete one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcar_core._types import Array
from mcar_core.study.variables import CATEGORY, Variable

MOST_PREDICTORS = 40
_CASES_PER_PREDICTOR = 3


@dataclass(frozen=True, eq=False)
class Coding:
    """How one variable enters a regression: centred, and with a spread near 1.

    A number or ordered answer is one column, and a category one for each of `levels`, which lack
    the commonest. A variable with a skip rule is 0 where it does not apply, and has a further
    column that marks those cases.
    """

    columns: slice
    levels: Array | None
    centre: Array
    scale: float
    skips: bool

    @classmethod
    def of(cls, variable: Variable, values: Array, skips: bool, start: int) -> Self:
        seen = values[~np.isnan(values)]
        if variable.kind == CATEGORY or not len(seen):
            levels, counts = np.unique(seen, return_counts=True)
            rarer = np.argsort(-counts, kind="stable")[1:]
            columns = slice(start, start + len(rarer) + skips)
            return cls(columns, levels[rarer], counts[rarer] / len(seen), 0.5, skips)
        scale = float(seen.std()) if np.ptp(seen) else 1.0
        return cls(slice(start, start + 1 + skips), None, seen.mean(keepdims=True), scale, skips)

    def coded(self, values: Array) -> Array:
        """Turn ... x cases into ... x columns x cases. NaN is taken not to apply."""
        values = values[..., None, :]
        raw = values if self.levels is None else values == self.levels[:, None]
        coded = (raw - self.centre[:, None]) / self.scale
        if not self.skips:
            return coded
        absent = np.isnan(values)
        return np.concatenate([np.where(absent, 0.0, coded), absent], axis=-2)


@dataclass(frozen=True, eq=False)
class Predictors:
    """The coded data: columns x cases, with the intercept first and 0 in the gaps.

    `owner` gives each column's variable, and -1 for the intercept.
    """

    codings: tuple[Coding, ...]
    design: Array
    owner: Array
    gaps: Array

    @classmethod
    def of(cls, variables: Sequence[Variable], values: Array, gaps: Array, skips: Array) -> Self:
        """Code variables x cases; `skips` marks the variables that do not always apply."""
        codings, blocks, owner = [], [np.ones((1, values.shape[1]))], [-1]
        for j, variable in enumerate(variables):
            codings.append(Coding.of(variable, values[j], bool(skips[j]), len(owner)))
            blocks.append(np.where(gaps[j], 0.0, codings[j].coded(values[j])))
            owner += [j] * len(blocks[-1])
        return cls(tuple(codings), np.concatenate(blocks), np.array(owner), gaps)

    def chosen(self, target: int, cases: int, barred: Array, kept: Array) -> tuple[Array, bool]:
        """Return the columns that predict a variable, and whether others had to be left out.

        `cases` observe the target. The masks `barred` and `kept` mark the variables that may not
        be used, and those that come first.
        """
        free = np.flatnonzero(~barred[self.owner] & (self.owner != target) & (self.owner >= 0))
        first = kept[self.owner[free]]
        room = min(MOST_PREDICTORS, cases // _CASES_PER_PREDICTOR)
        room = max(room, min(int(first.sum()), cases - 3))
        if narrowed := len(free) > room:
            ranked = np.argsort(-(self._relevance(target)[free] + 2 * first), kind="stable")
            free = np.sort(free[ranked[:room]])
        return np.append(0, free), narrowed

    def _relevance(self, target: int) -> Array:
        """Return each column's strongest correlation with the target, or with its gaps.

        Gaps count as 0, which discounts a column that is seldom observed beside the target.
        """
        lacks = self.gaps[target]
        own = np.vstack([self.design[self.codings[target].columns], lacks - lacks.mean()])
        own /= np.maximum(np.linalg.norm(own, axis=1, keepdims=True), 1e-12)
        lengths = np.sqrt(np.einsum("cn,cn->c", self.design, self.design))
        return np.abs(self.design @ own.T).max(axis=1) / np.maximum(lengths, 1e-12)


def normal_draw(precision: Array, rng: np.random.Generator) -> Array:
    """Draw a column from N(0, precision^-1) for each of a stack of matrices."""
    noise = rng.standard_normal((*precision.shape[:-1], 1))
    return np.linalg.solve(np.linalg.cholesky(precision).mT, noise)
