"""What the permutation test found, in the data's own terms. Every page and report quotes these."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from mcar_core._types import Array
from mcar_core._wording import listed, p_equals, percent, rounded_text
from mcar_core.diagnosis.verdict.ranges import Ranges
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
    statement, past
        The sentence in the present and the past tense, with no p-value and no full stop.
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
    past: str
    pvalue: float
    table: pd.DataFrame | None

    def __repr__(self) -> str:
        return f"{self.statement}; adjusted {p_equals(self.pvalue)}."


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


class _Tense(NamedTuple):
    one: str
    many: str
    holds: str
    lack: str


_PRESENT, _PAST = _Tense("is", "are", "holds", "lack"), _Tense("was", "were", "held", "lacked")
_Words: TypeAlias = Callable[[_Tense], str]


@dataclass(eq=False)
class _Teller:
    """Its masks are over the cases, in the order of their patterns."""

    study: StudyData
    _ranges: dict[Hashable, Ranges] = field(default_factory=dict)

    @property
    def noun(self) -> str:
        return "cases" if self.study.units is None else "rows"

    def variable(self, row: pd.Series) -> Finding:
        patterns, j = self.study.patterns, self.study.names.index(row.name)
        gaps = patterns.missing[:, j]
        alike = (patterns.missing == gaps[:, None]).all(axis=0)
        lacks = (row.name,) if self.study.rules else patterns.named(alike)
        lacking = np.repeat(gaps, patterns.sizes)
        others = ~lacking & ~self.study.skipped[patterns.rows, j]
        if len(row["on"]) == 2:
            words = self._correlations(
                row["on"], lacking, others, lambda t: f"that {t.lack} {lacks[0]}"
            )
            return _finding(row, lacks, words, None)
        table, shares = self._shares(row["on"][0], lacking, others, "for ")
        like = f"{lacks[0]}, like the {len(lacks) - 1} other variables with the same gaps,"
        names, several = listed(lacks) if len(lacks) <= 3 else like, 1 < len(lacks) <= 3
        return _finding(
            row,
            lacks,
            lambda t: f"{names} {t.many if several else t.one} missing {shares(t)}",
            table,
        )

    def group(self, row: pd.Series) -> Finding:
        patterns, lacks = self.study.patterns, row["missing"]
        inside = np.repeat(patterns.numbers == row.name, patterns.sizes)
        name = name_group(row.to_frame().T, row.name)
        if len(row["on"]) == 2:
            words = self._correlations(row["on"], inside, ~inside, lambda _: f"of {name}")
            return _finding(row, lacks, words, None)
        table, shares = self._shares(row["on"][0], inside, ~inside, "")
        if row["differs_in"] == "spread" and not row["shape"]:
            spread = self._deviations(row["on"][0], inside)
            return _finding(row, lacks, lambda t: f"G{name[1:]} {spread(t)}", table)
        return _finding(row, lacks, lambda t: f"G{name[1:]} {t.holds} {shares(t)}", table)

    def _column(self, name: Hashable) -> Array:
        return self.study.values[self.study.patterns.rows, self.study.names.index(name)]

    def _shares(self, on: Hashable, own: Array, others: Array, word: str) -> tuple[Any, _Words]:
        """Return the share of `own` cases by range of a variable, as a table and in words."""
        if on not in self._ranges:
            variable = self.study.variables[self.study.names.index(on)]
            self._ranges[on] = Ranges.of(variable, self._column(on))
        ranges = self._ranges[on]
        hits, totals = ranges.counts(own), ranges.counts(own | others)
        named = ranges.telling_split(hits - self._expected(ranges, own, own | others), totals)
        rest = ~named & (totals > 0)

        def side(chosen: Array, tense: _Tense, *, by_name: bool) -> str:
            share = _share(
                int(hits @ chosen), int(totals @ chosen), self.noun if by_name else "others"
            )
            where = f" where {on} {tense.one} {ranges.describe(chosen)}" if by_name else ""
            return word + share + where

        def words(tense: _Tense) -> str:
            single = rest.sum() == 1 and not ranges.cuts
            return f"{side(named, tense, by_name=True)}, and {side(rest, tense, by_name=single)}"

        columns = {"cases": totals, "missing": hits, "share": hits / np.maximum(totals, 1)}
        table = pd.DataFrame(columns | {"named": named}, pd.Index(ranges.labels, name=on))
        return table[totals > 0], words

    def _expected(self, ranges: Ranges, own: Array, compared: Array) -> Array:
        """Count the `own` cases that chance would put in each range, within any waves."""
        rows, waves = compared & (ranges.codes >= 0), self.study.waves
        if waves is None:
            return ranges.counts(rows) * own[rows].sum() / max(rows.sum(), 1)
        shares = (
            pd.Series(own[rows]).groupby(waves[self.study.patterns.rows][rows]).transform("mean")
        )
        return np.bincount(ranges.codes[rows], shares, len(ranges.labels))

    def _deviations(self, on: Hashable, inside: Array) -> _Words:
        values = self._column(on)
        own, rest = (values[side & ~np.isnan(values)] for side in (inside, ~inside))
        first, second = (float(np.std(side, ddof=len(side) > 1)) for side in (own, rest))
        return lambda t: (
            f"{t.one} {'more' if first > second else 'less'} spread out: the standard deviation of "
            f"{on} {t.one} {rounded_text(first)} among its {len(own):,} {self.noun}, and "
            f"{rounded_text(second)} among the {len(rest):,} others"
        )

    def _correlations(
        self, on: tuple[Hashable, ...], own: Array, others: Array, who: _Words
    ) -> _Words:
        """Give Pearson's correlations or, where outliers hide the difference there, Spearman's."""
        pair = pd.DataFrame({0: self._column(on[0]), 1: self._column(on[1])})
        sides = [pair[side].dropna() for side in (own, others)]
        plain, ranked = (
            np.array([side.corr(method).iloc[0, 1] for side in sides])
            for method in ("pearson", "spearman")
        )
        hidden = bool(np.diff(plain) * np.sign(np.diff(ranked)) < abs(np.diff(ranked)) / 2)
        first, second = (
            "undefined (one never varies)" if np.isnan(r) else f"{r:z.2f}"
            for r in (ranked if hidden else plain)
        )
        return lambda t: (
            f"The {'rank ' * hidden}correlation of {on[0]} with {on[1]} {t.one} {first} among the "
            f"{len(sides[0]):,} {self.noun} {who(t)}, and {second} among the "
            f"{len(sides[1]):,} others"
        )


def _share(count: int, total: int, noun: str) -> str:
    if total == 1:
        return f"{count} of 1 {noun.removesuffix('s')}"
    if count in (0, total):
        return f"{'all' if count else 'none of the'} {total:,} {noun}"
    return f"{count:,} of the {total:,} {noun} ({percent(count / total)})"


def _finding(row: pd.Series, lacks: tuple[Hashable, ...], words: _Words, table: Any) -> Finding:
    return Finding(
        subject=row.name,
        lacks=lacks,
        on=tuple(row["on"]),
        statement=words(_PRESENT),
        past=words(_PAST),
        pvalue=row["pvalue"],
        table=table,
    )
