"""Everything that a report is made from."""

from dataclasses import dataclass, field, replace
from importlib.metadata import version
from platform import python_version

import pandas as pd

from mcar_core._attempt import attempt
from mcar_core._version import __version__
from mcar_core.diagnosis.associations import Associations
from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.diagnosis.dropout.analysis import Dropout
from mcar_core.diagnosis.elimination import EXPLORATORY
from mcar_core.diagnosis.false_alarms import FalseAlarms
from mcar_core.diagnosis.known_groups import KnownGroupTests
from mcar_core.diagnosis.optional_tests import FurtherResult
from mcar_core.diagnosis.overview import Overview
from mcar_core.diagnosis.trail import Trail
from mcar_core.impact.analysis import Impact
from mcar_core.plan import Plan
from mcar_core.plan.results import Results
from mcar_core.study.selection import Selection
from mcar_core.study.source import Source

REFERENCES = (
    "Hawkins, D. M. (1981). A new test for multivariate normality and homoscedasticity. "
    "Technometrics, 23(1), 105–110.",
    "Jamshidian, M., & Jalal, S. (2010). Tests of homoscedasticity, normality, and missing "
    "completely at random for incomplete multivariate data. Psychometrika, 75(4), 649–674.",
    "Jamshidian, M., Jalal, S., & Jansen, C. (2014). MissMech: An R package for testing "
    "homoscedasticity, multivariate normality, and missing completely at random (MCAR). "
    "Journal of Statistical Software, 56(6), 1–31.",
    "Kim, K. H., & Bentler, P. M. (2002). Tests of homogeneity of means and covariance matrices "
    "for multivariate incomplete data. Psychometrika, 67(4), 609–623.",
    "Li, C. (2013). Little's test of missing completely at random. The Stata Journal, 13(4), "
    "795–809.",
    "Little, R. J. A. (1988). A test of missing completely at random for multivariate data with "
    "missing values. Journal of the American Statistical Association, 83(404), 1198–1202.",
    "Scholz, F. W., & Stephens, M. A. (1987). K-sample Anderson-Darling tests. Journal of the "
    "American Statistical Association, 82(399), 918–924.",
)
NOT_PEER_REVIEWED = (
    "The permutation test is MCAR Lab's own construction from standard parts. It is approximate "
    "and has not been peer-reviewed, so report the published tests beside it."
)
INDEPENDENCE = "All the tests assume that the cases are independent of one another."


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """An analysis from file to result. `diagnoses` has one entry for each step of the `trail`.

    `associations`, `further` and `false_alarms` are of all cases, before any elimination. No
    part of `impact` raises; `failures` says which parts of the plan could not be carried out.
    """

    results: Results
    source: Source
    selection: Selection
    overview: Overview
    associations: Associations
    diagnoses: list[Diagnosis]
    trail: Trail = field(default_factory=Trail)
    further: tuple[FurtherResult, ...] = ()
    false_alarms: FalseAlarms | None = None
    imputed: Source | None = None
    known: KnownGroupTests | None = None
    dropout: Dropout | None = None
    impact: Impact | None = None
    failures: tuple[str, ...] = ()

    @property
    def plan(self) -> Plan:
        return self.results.plan

    @property
    def first(self) -> Diagnosis:
        """The diagnosis of all cases, which is the one to report."""
        return self.diagnoses[0]

    def groups_in_trail(self) -> pd.DataFrame:
        """Return the pattern table of the groups that were ever eliminated."""
        return self.selection.patterns.table_of(set().union(*self.trail.steps))

    def caveats(self) -> list[str]:
        further = (f"{f.result.name}: {note}" for f in self.further for note in f.caveats)
        trail = [EXPLORATORY] * (len(self.trail.steps) > 1)
        return [
            *self.selection.table.cautions,
            *self.first.caveats,
            *further,
            *self.failures,
            *trail,
            NOT_PEER_REVIEWED,
            INDEPENDENCE,
        ]


def record_of(results: Results) -> Record:
    """Compute whatever the plan asks for and is not yet known."""
    further, dropout = results.further(), results.dropout()
    failures = [
        f"{name} could not run. {done.error}" for name, done in further.items() if done.error
    ]
    failures += [f"Drop-out could not be described. {dropout.error}"] * bool(dropout.error)
    return Record(
        results=results,
        source=results.source,
        selection=results.selection,
        overview=results.overview(),
        associations=results.associations(),
        diagnoses=[results.diagnosis(excluded) for excluded in results.plan.trail],
        trail=Trail(list(results.plan.trail)),
        further=tuple(done.result for done in further.values() if done.result),
        false_alarms=attempt(results.false_alarms).result,
        imputed=results.imputed,
        known=results.known_groups(),
        dropout=dropout.result,
        impact=_possible(results.impact, failures),
        failures=tuple(failures),
    )


def _possible(impact: Impact, failures: list[str]) -> Impact | None:
    """Return the analysis of impact without the parts that the data refuse."""
    if error := attempt(lambda: impact.means).error:
        failures.append(f"The data could not be imputed. {error}")
        return None
    if error := attempt(lambda: impact.model).error:
        failures.append(f"The model could not be fitted. {error}")
        return impact.with_choices(
            replace(impact.choices, outcome=None, predictors=(), sensitivity=None)
        )
    if error := attempt(lambda: impact.sensitivity).error:
        failures.append(f"The sensitivity analysis could not be made. {error}")
        return impact.with_choices(replace(impact.choices, sensitivity=None))
    return impact


def versions() -> dict[str, str]:
    """Return the versions on which the numbers depend."""
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas")}
    return {"MCAR Lab": __version__, "Python": python_version(), **libraries}
