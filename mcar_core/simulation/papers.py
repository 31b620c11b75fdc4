"""The simulation designs of Li and of Fukumoto, Shutoh and Seo, as callables ``rng -> data``.

The designs of Jamshidian and Jalal (2010) are values of `Design`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mcar_core._checks import check_count
from mcar_core._types import Array, Seed

# Little's (1988) four variables as combinations of independent normal ones, as Li gives them.
_LITTLE_LOADINGS = np.sqrt(
    [[1.0, 0.0, 0.0, 0.0], [0.9, 0.1, 0.0, 0.0], [0.2, 0.1, 0.7, 0.0], [0.6, 0.25, 0.1, 0.05]]
)
_LITTLE_LOADINGS[3, 0] *= -1
_LITTLE_PATTERNS = ["1111"] * 4 + ["1110", "1100", "1101", "1001", "1011", "1010"]


@dataclass(frozen=True, kw_only=True)
class LiCovariates:
    """Li's Table 2: y1 and y2 depend on covariates x1, x2, ...; half of y1 is MCAR.

    Examples
    --------
    >>> list(LiCovariates(n=100, covariates=2)(rng=1))
    ['y1', 'y2', 'x1', 'x2']
    """

    n: int
    covariates: int

    def __post_init__(self) -> None:
        check_count("n", self.n, least=2)
        check_count("covariates", self.covariates, least=0)

    def __call__(self, rng: Seed = None) -> pd.DataFrame:
        rng = np.random.default_rng(rng)
        x = rng.standard_normal((self.n, self.covariates))
        y = x.sum(axis=1, keepdims=True) + _correlated_pair(self.n, rng)
        y[rng.random(self.n) < 0.5, 0] = np.nan
        names = ["y1", "y2", *(f"x{j + 1}" for j in range(self.covariates))]
        return pd.DataFrame(np.hstack([y, x]), columns=names)


@dataclass(frozen=True, kw_only=True)
class LiCase:
    """Li's Table 3: two normal variables with correlation 0.5, and half of y1 missing.

    Case 1 is MCAR, cases 2 and 3 are MAR, and cases 4 and 5 are MNAR. In cases 3 and 5 the two
    patterns have equal means and differ in spread alone, which Little's test cannot see.

    Examples
    --------
    >>> data = LiCase(n=100, case=3)(rng=1)
    >>> bool(data.y2[data.y1.isna()].abs().min() > data.y2[data.y1.notna()].abs().max())
    True
    """

    n: int
    case: int

    def __post_init__(self) -> None:
        check_count("n", self.n, least=2)
        if self.case not in range(1, 6):
            raise ValueError(f"case must be 1, 2, 3, 4 or 5, not {self.case!r}.")

    def __call__(self, rng: Seed = None) -> pd.DataFrame:
        rng = np.random.default_rng(rng)
        y = _correlated_pair(self.n, rng)
        u1, u2 = ndtr(y).T
        rules = {
            1: rng.random(self.n) < 0.5,
            2: ((u2 >= 0.1) & (u2 <= 0.5)) | (u2 >= 0.9),
            3: abs(u2 - 0.5) >= 0.25,
            4: ((u1 >= 0.2) & (u1 <= 0.5)) | (u1 >= 0.8),
            5: abs(u1 - 0.5) >= 0.25,
        }
        y[rules[self.case], 0] = np.nan
        return pd.DataFrame(y, columns=["y1", "y2"])


@dataclass(frozen=True, kw_only=True)
class LiSevenPatterns:
    """Li's Table 4: four normal variables, MCAR in six patterns of 10% each; 40% are complete.

    Examples
    --------
    >>> LiSevenPatterns(n=100)(rng=1).isna().value_counts().tolist()
    [40, 10, 10, 10, 10, 10, 10]
    """

    n: int

    def __post_init__(self) -> None:
        check_count("n", self.n, least=10)

    def __call__(self, rng: Seed = None) -> pd.DataFrame:
        y = np.random.default_rng(rng).standard_normal((self.n, 4)) @ _LITTLE_LOADINGS.T
        missing = np.array([[digit == "0" for digit in pattern] for pattern in _LITTLE_PATTERNS])
        y[missing[np.arange(self.n) % len(missing)]] = np.nan
        return pd.DataFrame(y, columns=["y1", "y2", "y3", "y4"])


@dataclass(frozen=True, kw_only=True)
class FukumotoGroups:
    """Fukumoto, Shutoh and Seo's two groups of standard normal, two-step monotone data.

    Each group has `complete` cases with all `p1` + `p2` variables, and `incomplete` cases with
    the first `p1` only. The column "group" holds 1 or 2.

    Examples
    --------
    >>> FukumotoGroups(p1=1, p2=2, complete=10, incomplete=5)(rng=1).count().to_dict()
    {'y1': 30, 'y2': 20, 'y3': 20, 'group': 30}
    """

    p1: int
    p2: int
    complete: int
    incomplete: int

    def __post_init__(self) -> None:
        for name in ("p1", "p2", "complete"):
            check_count(name, getattr(self, name))
        check_count("incomplete", self.incomplete, least=0)

    def __call__(self, rng: Seed = None) -> pd.DataFrame:
        size, p = self.complete + self.incomplete, self.p1 + self.p2
        y = np.random.default_rng(rng).standard_normal((2, size, p))
        y[:, self.complete :, self.p1 :] = np.nan
        data = pd.DataFrame(y.reshape(-1, p), columns=[f"y{j + 1}" for j in range(p)])
        data["group"] = np.repeat([1, 2], size)
        return data


def _correlated_pair(n: int, rng: np.random.Generator) -> Array:
    return rng.standard_normal((n, 2)) @ np.array([[1, 0.5], [0, np.sqrt(0.75)]])
