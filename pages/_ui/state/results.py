"""The analyses of the loaded data, each computed once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from mcar_core import DataError, missingness_associations
from mcar_core.diagnosis.analysis import Analysis
from mcar_core.diagnosis.associations import Associations
from mcar_core.diagnosis.diagnose import Diagnosis, diagnosis_of
from mcar_core.diagnosis.elimination import Step, next_step, why_not_eliminate
from mcar_core.diagnosis.false_alarms import FalseAlarms, false_alarms_of
from mcar_core.diagnosis.optional_tests import FurtherResult, KimBentler, LittleVariant
from mcar_core.diagnosis.overview import Overview, overview
from mcar_core.diagnosis.settings import Settings
from mcar_core.diagnosis.trail import Trail
from mcar_core.study.selection import Selection
from pages._ui.state.dataset import Dataset

T = TypeVar("T")
Excluded = tuple[int, ...]


@dataclass(frozen=True)
class Results:
    """A data set under the visitor's settings."""

    dataset: Dataset
    settings: Settings

    @property
    def selection(self) -> Selection:
        return self.dataset.selection

    @property
    def trail(self) -> Trail:
        return self.dataset.trail()

    def of_data(self, kind: str, compute: Callable[[], T], *key: Hashable, keep: int = 2) -> T:
        """Compute something that no setting affects, unless it is known."""
        return self.dataset.memo.get(kind, (self.dataset.key, key), compute, keep=keep)

    def once(self, kind: str, compute: Callable[[], T], *key: Hashable) -> T:
        """Compute something that depends on the settings too, unless it is known."""
        return self.dataset.memo.get(kind, self._key(*key), compute, keep=256)

    def _key(self, *key: Hashable) -> Hashable:
        return self.dataset.key, self.settings, self.dataset.imputed, key

    def study(self) -> Any:
        self.selection.patterns.check_testable()
        return self.selection.study

    def overview(self) -> Overview:
        selection = self.selection
        return self.of_data("overview", lambda: overview(selection.shown, selection.patterns))

    def associations(self) -> Associations:
        return self.of_data("associations", lambda: missingness_associations(self.selection.shown))

    def analysis(self, excluded: Excluded) -> Analysis:
        source, settings = self.dataset.imputed, replace(self.settings, exclude=excluded)
        imputed = source and self.of_data(
            "imputed", lambda: self.selection.own_imputations(source), source
        )
        tests: dict[str, Any] = self.once("tests", dict, excluded)
        return Analysis(self.study(), settings, imputed, results=tests)

    def diagnosis(self, excluded: Excluded) -> Diagnosis:
        return self.once("diagnosis", lambda: diagnosis_of(self.analysis(excluded)), excluded)

    def step(self, excluded: Excluded) -> Step:
        return self.once("step", lambda: next_step(self.analysis(excluded)), excluded)

    def refusal(self, excluded: Excluded, group: Any) -> str | None:
        def ask() -> str | None:
            return why_not_eliminate(self.analysis(excluded), group)

        return self.once("refusal", ask, excluded, group)

    def check_false_alarms(self, excluded: Excluded, runs: int) -> None:
        found: dict[str, FalseAlarms] = self.once("false alarms", dict, excluded)
        found["latest"] = false_alarms_of(self.analysis(excluded), runs)

    def false_alarms(self, excluded: Excluded) -> FalseAlarms | None:
        """Return the check if the visitor has run it."""
        found: dict[str, FalseAlarms] = self.once("false alarms", dict, excluded)
        return found.get("latest")

    def in_use(self, excluded: Excluded) -> pd.DataFrame:
        """Return every column of the cases outside the eliminated groups."""
        return self.selection.everything[~self.selection.pattern_numbers.isin(excluded)]

    def further(
        self, test: KimBentler | LittleVariant, excluded: Excluded
    ) -> FurtherResult | DataError:
        def run() -> FurtherResult:
            return test.run(self.in_use(excluded), list(self.selection.numbers), self.settings)

        try:
            return self.once("further", run, test, excluded)
        except DataError as error:
            return error
