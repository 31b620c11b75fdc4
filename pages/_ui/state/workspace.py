"""All that one visitor has loaded and chosen."""

from dataclasses import dataclass, field, fields
from typing import Any

from mcar_core.datasets import EXAMPLES, Example, example_bytes
from mcar_core.diagnosis.settings import Settings
from mcar_core.plan.memo import Memo
from pages._ui.state.dataset import Dataset


@dataclass(eq=False)
class Workspace:
    """`choices` holds the values of the widgets that do not belong to a data set."""

    dataset: Dataset | None = None
    previous: Dataset | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    memo: Memo = field(default_factory=Memo)
    cancelled: str | None = None
    uploads: int = 0

    def load(self, name: str, content: bytes, example: Example | None = None) -> None:
        """Load a file. The last readable one is kept, so that a mistake loses nothing."""
        if self.dataset is not None and self.dataset.was_read:
            self.previous = self.dataset
        self.dataset, self.cancelled = Dataset(name, content, example), None

    def load_example(self, name: str) -> None:
        self.load(f"{name}.csv", example_bytes(name), EXAMPLES[name])

    def go_back(self) -> None:
        self.dataset, self.previous, self.cancelled = self.previous, self.dataset, None

    def store(self, key: str) -> dict[str, Any]:
        """Return the dictionary that holds a widget's value."""
        return self.dataset.choices if self.dataset and key.startswith("data.") else self.choices

    @property
    def settings(self) -> Settings:
        keys = {item.name: f"setting.{item.name}" for item in fields(Settings)}
        return Settings(
            **{name: self.choices[key] for name, key in keys.items() if key in self.choices}
        )

    def forget(self) -> None:
        self.dataset = self.previous = self.cancelled = None
        self.choices, self.memo = {}, Memo()
