"""What the comparisons show, and what they show by chance: the same for shuffles and sign flips."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mcar_core._types import Array
from mcar_core.errors import DataError
from mcar_core.methods.mcar.permutation.features import MEAN, SHARES, SPREAD, Features
from mcar_core.methods.mcar.permutation.geometry import Overall
from mcar_core.methods.mcar.permutation.splits import Splits

# The statistics: the largest and summed score of an aspect, and of a pattern on all its numbers.
LARGEST, SUMMED = "largest", "summed"
LARGEST_OVERALL, SUMMED_OVERALL = "largest overall", "summed overall"
_GROUP_HANDICAP = 4.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """The observed comparisons, and the statistics that calibrate them.

    Attributes
    ----------
    contrasts, plain, precision
        Splits x features. The plain contrasts make no allowance for units, and give the sizes of
        differences. The precision is 0 where there is nothing to compare.
    statistics
        By name: the observed value, and then one for each shuffle.
    overall
        By split, for the groups that were compared on all their numbers at once.
    """

    features: Features
    splits: Splits
    contrasts: Array
    plain: Array
    precision: Array
    statistics: Mapping[str, Array]
    overall: Mapping[int, Overall] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()


def handicaps(splits: Splits) -> Array:
    """Return what is taken off each split's scores, so that many groups cost little power."""
    variables, groups = len(splits.incomplete), len(splits.groups)
    of_group = _GROUP_HANDICAP + 2 * np.log(max(groups / variables, 1))
    return np.repeat(np.array([0, of_group], dtype=np.float32), [variables, groups])


def summarise(
    features: Features,
    splits: Splits,
    contrasts: Array,
    summed: tuple[int, ...] = (MEAN, SPREAD, SHARES),
    part: slice = slice(None),
) -> tuple[Array, Array]:
    """Return the largest and the summed score of contrasts, shuffles x splits[part] x features.

    The sum is over the `summed` kinds of aspect, and over the variables' splits alone.
    """
    scores, handicap = features.scores(contrasts), handicaps(splits)[part]
    plain = (features.kinds[:, None] == summed).sum(axis=1, dtype=np.float32)
    largest = (scores - handicap[:, None]).reshape(len(scores), -1).max(axis=1)
    return largest, (scores[:, handicap == 0] @ plain).sum(axis=1)


def check_comparable(precision: Array) -> None:
    """Refuse data in which no comparison can be made."""
    if not precision.any():
        raise DataError(
            "The patterns have no observed variable in common that varies, so they cannot be "
            "compared. Add a variable that several patterns observe."
        )
