"""A loaded file, with what the visitor has chosen about reading it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields
from typing import Any
from uuid import uuid4

from mcar_core import DataError
from mcar_core.datasets import Example
from mcar_core.diagnosis.trail import Trail
from mcar_core.plan.memo import Memo
from mcar_core.reading import ReadOptions, Table
from mcar_core.study.selection import Selection
from mcar_core.study.source import Condition, Source


@dataclass(eq=False)
class Dataset:
    """`choices` holds the values of the widgets whose keys start with "data."."""

    name: str
    content: bytes
    example: Example | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)
    codes: dict[str, list[float | str]] = field(default_factory=dict)
    imputed: Source | None = None
    was_read: bool = False
    memo: Memo = field(default_factory=Memo)
    identity: str = field(default_factory=lambda: uuid4().hex)
    _trails: dict[Hashable, Trail] = field(default_factory=dict)

    def read(self) -> tuple[Source, Table]:
        """Read the file as chosen. Choices for columns that it no longer has are set aside."""
        source = self._source(())
        read = self.memo.get("table", _key(source), lambda: self._read(source), keep=2)
        self.was_read = True
        return read

    def _read(self, source: Source) -> tuple[Source, Table]:
        try:
            return source, source.read()
        except DataError:
            if not (named := {*self.roles, *self.orders, *self.codes}):
                raise
            source = self._source(named - set(self._source(named).read().columns))
            return source, source.read()

    def _source(self, absent: Any) -> Source:
        def present(choices: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in choices.items() if value and name not in absent}

        options: dict[str, Any] = {
            item.name: self.choices.get(f"data.read.{item.name}") for item in fields(ReadOptions)
        }
        options |= {"roles": present(self.roles), "orders": present(self.orders)}
        codes = {name: list(values) for name, values in present(self.codes).items()}
        sheet = self.choices.get("data.read.sheet")
        return Source(self.name, self.content, sheet, codes, ReadOptions(**options))

    @property
    def table(self) -> Table:
        return self.read()[1]

    @property
    def analysable(self) -> list[str]:
        """The columns that can be chosen as variables."""
        columns = self.table.columns
        return [name for name in columns if columns[name].role in ("number", "ordered category")]

    @property
    def variables(self) -> list[str]:
        chosen = self.choices.get("data.variables")
        if chosen is None or (chosen and not set(chosen) & set(self.table.columns)):
            return list(self.table.default_variables)
        chosen = set(chosen)
        return [name for name in self.analysable if name in chosen]

    @property
    def conditions(self) -> tuple[Condition, ...]:
        table = self.table
        names = [name for name in self.choices.get("data.filter", ()) if name in table.columns]

        def part(name: str, which: str, applies: bool) -> Any:
            return self.choices.get(f"data.filter.{which}.{name}") if applies else None

        return tuple(
            Condition(
                name,
                tuple(part(name, "levels", not numeric) or ()),
                part(name, "low", numeric),
                part(name, "high", numeric),
            )
            for name in names
            for numeric in [table.data[name].dtype.kind in "fiu"]
        )

    @property
    def key(self) -> Hashable:
        """What identifies the selection, and so the numbering of its patterns."""
        return _key(self.read()[0]), tuple(self.variables), self.conditions

    @property
    def selection(self) -> Selection:
        def select() -> Selection:
            return Selection.of(self.table, self.variables, self.conditions)

        return self.memo.get("selection", self.key, select, keep=2)

    def trail(self, *scope: Hashable) -> Trail:
        """Return the selection's trail: an earlier selection gets its own trail back."""
        return self._trails.setdefault((self.key, scope), Trail())

    def leave_out(self, variable: str) -> None:
        self.choices["data.variables"] = [name for name in self.variables if name != variable]

    def mark_missing(self, codes: dict[str, list[Any]]) -> None:
        for name, values in codes.items():
            self.codes[name] = list(dict.fromkeys([*self.codes.get(name, ()), *values]))

    def set_role(self, names: list[str], role: str, order: tuple[str, ...] = ()) -> None:
        for name in names:
            self.roles[name], self.orders[name] = role, order
        if "data.variables" in self.choices:
            self.choices["data.variables"] = [*self.choices["data.variables"], *names]

    def reset_reading(self) -> None:
        for key in [key for key in self.choices if key.startswith("data.read.")]:
            del self.choices[key]
        self.roles, self.orders, self.codes = {}, {}, {}


def _key(source: Source) -> str:
    return repr((source.sheet, source.missing_codes, source.options))
