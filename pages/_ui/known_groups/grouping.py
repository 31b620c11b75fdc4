"""Groups that the user names by a column."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import pandas as pd

import mcar_core as mcar
from mcar_core.methods.parts.hawkins import HomoscedasticityResult
from mcar_core.plan.results import Results
from mcar_core.study.selection import Selection

_MOST_GROUPS = 200


def groupings(rows: pd.DataFrame) -> list[str]:
    """Return the columns that could be a grouping: categories first, then by fewest groups."""
    levels = rows.nunique()
    usable = levels.index[(levels >= 2) & (levels <= _MOST_GROUPS) & (2 * levels <= rows.count())]
    return sorted(
        usable, key=lambda name: (rows[name].dtype != "category", rows[name].hasnans, levels[name])
    )


@dataclass(frozen=True, eq=False)
class Grouping:
    """The analysed variables, and each case's group as text."""

    by: str
    data: pd.DataFrame
    labels: pd.Series

    @classmethod
    def of(cls, selection: Selection, by: str) -> Self:
        codes, levels = pd.factorize(selection.rows[by], sort=True)
        names = [
            repr(float(v)).removesuffix(".0") if isinstance(v, float) else str(v) for v in levels
        ]
        data = selection.numbers.drop(columns=by, errors="ignore")
        return cls(by, data, pd.Series(pd.Categorical.from_codes(codes, names), data.index))

    def compare(self, results: Results, excluded: tuple[str, ...]) -> HomoscedasticityResult:
        """Run the Hawkins and non-parametric tests, unless their result is known."""
        s, caveats = results.settings.sized_for(len(self.data), max(self.data.shape[1], 1))

        def run() -> HomoscedasticityResult:
            options: dict[str, Any] = asdict(s.comparison()) | {
                "imputation": s.imputation,
                "min_group_size": s.min_group_size,
            }
            result = mcar.homoscedasticity_test(
                self.data, by=self.labels, exclude=excluded, rng=s.seed, **options
            )
            fewer = [note for note in caveats if "imputed" in note and result.imputation != "none"]
            return replace(result, caveats=(*result.caveats, *fewer))

        return results.once("homoscedasticity", run, self.by, excluded)
