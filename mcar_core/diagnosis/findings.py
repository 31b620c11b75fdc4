"""What the permutation test found, in the data's own terms. Every page and report quotes these."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mcar_core._types import Array
from mcar_core._wording import listed, p_equals, percent, rounded_text
from mcar_core.diagnosis.ranges import Ranges
from mcar_core.methods.mcar.permutation import PermutationResult
from mcar_core.study.data import StudyData
from mcar_core.study.patterns import name_group

_MOST_LINKS = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Finding:
    """How the cases that lack a variable, or those of a pattern, differ from the others.

    Attributes
    ----------
    subject, lacks
        The variable's name or the pattern's number, and what its cases lack.
    on
        The one or two variables on which they differ.
    statement
        The sentence, with its figures but with no p-value and no full stop.
    pvalue
        Adjusted for all the comparisons made.
    table
        Per level or range of the one variable: the `cases`, how many of them are `missing` (or in
        the pattern), their `share`, and whether the statement `named` it. None for two variables.
    """

    subject: Any
    lacks: tuple[Hashable, ...]
    on: tuple[Hashable, ...]
    statement: str
    pvalue: float
    table: pd.DataFrame | None

    def __repr__(self) -> str:
        return f"{self.statement} (adjusted {p_equals(self.pvalue)})."


@dataclass(frozen=True)
class Findings:
    """The `variables` and `groups` that stand out, clearest first.

    `links` are the strongest few by variable that have a table, whether or not they stand out.
    """

    variables: tuple[Finding, ...] = ()
    groups: tuple[Finding, ...] = ()
    links: tuple[Finding, ...] = ()

    def distinct(self) -> tuple[Finding, ...]:
        """Return the findings, less those about a pattern that one about a variable has told."""
        told = {(name, finding.on) for finding in self.variables for name in finding.lacks}
        news = (g for g in self.groups if not any((name, g.on) in told for name in g.lacks))
        by_statement = {finding.statement: finding for finding in (*self.variables, *news)}
        return tuple(by_statement.values())


def standing_out(table: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return the rows of a permutation table with a p-value below alpha, clearest first."""
    return table[table["pvalue"] < alpha].sort_values("score", ascending=False, kind="stable")


def findings_of(study: StudyData, test: PermutationResult | None, alpha: float) -> Findings:
    """Word a test of the cases in `study`."""
    if test is None:
        return Findings()
    teller = _Teller(study)
    clear = [teller.variable(row) for _, row in standing_out(test.variables, alpha).iterrows()]
    groups = [teller.group(row) for _, row in standing_out(test.groups, alpha).iterrows()]
    strongest = standing_out(test.variables, np.inf).iterrows()
    links: dict[str, Finding] = {}
    for finding in clear or (teller.variable(row) for _, row in strongest):
        if finding.table is not None:
            links.setdefault(finding.statement, finding)
        if len(links) == _MOST_LINKS:
            break
    return Findings(tuple(clear), tuple(groups), tuple(links.values()))


@dataclass(eq=False)
class _Teller:
    """Its masks are over the cases, in the order of their patterns."""

    study: StudyData
    _ranges: dict[int, Ranges] = field(default_factory=dict)

    @property
    def noun(self) -> str:
        return "cases" if self.study.units is None else "rows"

    def variable(self, row: pd.Series) -> Finding:
        patterns, j = self.study.patterns, self.study.names.index(row.name)
        gaps = patterns.missing[:, j]
        alike = (patterns.missing == gaps[:, None]).all(axis=0)
        lacks = (row.name,) if self.study.rules else patterns.named(alike)
        names = (
            listed(lacks)
            if len(lacks) <= 3
            else f"{lacks[0]}, like the {len(lacks) - 1} other variables with the same gaps,"
        )
        lacking = np.repeat(gaps, patterns.sizes)
        others = ~lacking & ~self.study.skipped[patterns.rows, j]
        if len(row["on"]) == 2:
            contrast = self._correlations(row["on"], lacking, others, f"that lack {lacks[0]}")
            return _finding(row, lacks, contrast, None)
        table, shares = self._shares(row["on"][0], lacking, others, "for ")
        verb = "are" if 1 < len(lacks) <= 3 else "is"
        return _finding(row, lacks, f"{names} {verb} missing {shares}", table)

    def group(self, row: pd.Series) -> Finding:
        patterns = self.study.patterns
        inside = np.repeat(patterns.numbers == row.name, patterns.sizes)
        name = name_group(row.to_frame().T, row.name)
        if len(row["on"]) == 2:
            contrast = self._correlations(row["on"], inside, ~inside, f"of {name}")
            return _finding(row, row["missing"], contrast, None)
        table, shares = self._shares(row["on"][0], inside, ~inside, "")
        statement = f"G{name[1:]} holds {shares}"
        if row["differs_in"] == "spread" and not row["shape"]:
            values = self._column(row["on"][0])
            own, rest = (values[side & ~np.isnan(values)] for side in (inside, ~inside))
            first, second = (float(np.std(side, ddof=len(side) > 1)) for side in (own, rest))
            statement = (
                f"G{name[1:]} is {'more' if first > second else 'less'} spread out: the standard "
                f"deviation of {row['on'][0]} is {rounded_text(first)} among its {len(own):,} "
                f"{self.noun}, and {rounded_text(second)} among the {len(rest):,} others"
            )
        return _finding(row, row["missing"], statement, table)

    def _column(self, name: Hashable) -> Array:
        return self.study.values[self.study.patterns.rows, self.study.names.index(name)]

    def _shares(self, on: Hashable, own: Array, others: Array, word: str) -> tuple[Any, str]:
        """Return the share of `own` cases by range of a variable, as a table and in words."""
        j = self.study.names.index(on)
        if j not in self._ranges:
            self._ranges[j] = Ranges.of(self.study.variables[j], self._column(on))
        ranges = self._ranges[j]
        hits, totals = ranges.counts(own), ranges.counts(own | others)
        named = ranges.telling_split(hits, totals)
        rest = ~named & (totals > 0)

        def share(chosen: Array, noun: str) -> str:
            count, total = hits @ chosen, totals @ chosen
            if count in (0, total):
                return f"{word}{'all' if count else 'none of the'} {total:,} {noun}"
            return f"{word}{count:,} of the {total:,} {noun} ({percent(count / total)})"

        one = rest.sum() == 1 and not ranges.cuts
        second = f"{share(rest, self.noun)} where {ranges.condition(rest)}" if one else None
        words = (
            f"{share(named, self.noun)} where {ranges.condition(named)}, "
            f"and {second or share(rest, 'others')}"
        )
        columns = {"cases": totals, "missing": hits, "share": hits / np.maximum(totals, 1)}
        table = pd.DataFrame(columns | {"named": named}, pd.Index(ranges.labels, name=on))
        return table[totals > 0], words

    def _correlations(self, on: tuple[Hashable, ...], own: Array, others: Array, who: str) -> str:
        """Give Pearson's correlations or, where outliers hide the difference there, Spearman's."""
        pair = pd.DataFrame({0: self._column(on[0]), 1: self._column(on[1])})
        sides = [pair[side].dropna() for side in (own, others)]
        plain, ranked = (
            np.nan_to_num([side.corr(method).iloc[0, 1] for side in sides])
            for method in ("pearson", "spearman")
        )
        hidden = np.diff(plain) * np.sign(np.diff(ranked)) < abs(np.diff(ranked)) / 2
        first, second = ranked if hidden else plain
        return (
            f"The {'rank ' * bool(hidden)}correlation of {on[0]} with {on[1]} is {first:z.2f} "
            f"among the {len(sides[0]):,} {self.noun} {who}, and {second:z.2f} among the "
            f"{len(sides[1]):,} others"
        )


def _finding(row: pd.Series, lacks: tuple[Hashable, ...], statement: str, table: Any) -> Finding:
    return Finding(
        subject=row.name,
        lacks=lacks,
        on=tuple(row["on"]),
        statement=statement,
        pvalue=row["pvalue"],
        table=table,
    )
