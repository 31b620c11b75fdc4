"""The permutation test's findings as tables: by pattern, by variable, and by pair of variables."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mcar_core._wording import listed, value_text
from mcar_core.methods.mcar.permutation.features import MEAN, PAIR, SHARES, SPREAD
from mcar_core.methods.mcar.permutation.findings import Finding, Findings

_DIFFERS_IN = {MEAN: "means", SPREAD: "spread", PAIR: "correlations", SHARES: "shares"}
_BELOW_AND_ABOVE = {
    MEAN: ("lower", "higher"),
    SPREAD: ("less spread out", "more spread out"),
    PAIR: ("more negatively related", "more positively related"),
}
_NOTHING: dict[str, Any] = {
    "pvalue": np.nan,
    "differs_in": "",
    "detail": "not compared",
    "effect": np.nan,
    "score": np.nan,
    "on": (),
    "shape": False,
}
Levels = Sequence[Sequence[Hashable]]


def finding_tables(
    findings: Findings, levels: Levels, min_group_size: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the findings of the patterns that are large enough, and of incomplete variables."""
    patterns, splits = findings.patterns, findings.evidence.splits
    rows = [_row(found, findings, levels) if found else _NOTHING for found in findings.by_split()]
    count = len(splits.incomplete)
    lacking = {"n": (patterns.sizes @ patterns.missing)[splits.incomplete]}
    variables = _joined(pd.DataFrame(lacking, _incomplete(findings)), rows[:count])
    numbers = (patterns.numbers[group.pattern] for group in splits.groups)
    found = dict(zip(numbers, rows[count:], strict=True))
    groups = patterns.table(patterns.sizes >= min_group_size)
    reference = _NOTHING | {"detail": "the reference"}
    by_group = [
        found.get(number, _NOTHING if lacks else reference)
        for number, lacks in groups["missing"].items()
    ]
    return _joined(groups, by_group), variables


def link_table(findings: Findings) -> pd.DataFrame:
    """Return incomplete x all variables: the least adjusted p of mean, spread, shape or shares."""
    features, names = findings.evidence.features, findings.patterns.names
    count = len(findings.evidence.splits.incomplete)
    pvalues = findings.calibration.adjusted(findings.ranks[:count])
    pvalues[np.isinf(findings.scores[:count])] = np.nan
    single = features.kinds != PAIR
    variables = np.array([aspect.variables[0] for aspect in features.aspects])
    links = np.full((len(names), count), np.nan)
    np.fmin.at(links, variables[single], pvalues.T[single])
    return pd.DataFrame(links.T, _incomplete(findings), list(names))


def _row(finding: Finding, findings: Findings, levels: Levels) -> dict[str, Any]:
    on = tuple(findings.patterns.names[j] for j in finding.aspect.variables)
    return {
        "pvalue": float(findings.calibration.adjusted(np.array(finding.rank))),
        "differs_in": _DIFFERS_IN[finding.kind],
        "detail": _detail(finding, listed(on), levels[finding.aspect.variables[0]]),
        "effect": finding.effect,
        "score": -np.log(max(finding.rank - 0.5, 1e-300) / len(findings.calibration)),
        "on": on,
        "shape": finding.is_shape,
    }


def _detail(finding: Finding, names: str, levels: Sequence[Hashable]) -> str:
    """Finish the sentence "These cases are ..."."""
    if finding.kind == SHARES:
        return f"more often {value_text(levels[int(finding.contrasts.argmax())])} on {names}"
    if finding.is_shape:
        return f"concentrated at certain values on {names}"
    wording = _BELOW_AND_ABOVE[finding.kind][bool(finding.contrasts[0] > 0)]
    return wording if finding.overall and finding.kind == SPREAD else f"{wording} on {names}"


def _joined(table: pd.DataFrame, rows: list[dict[str, Any]]) -> pd.DataFrame:
    found = pd.DataFrame(rows, table.index, list(_NOTHING))
    return pd.concat([table, found if rows else found.astype({"pvalue": float})], axis=1)


def _incomplete(findings: Findings) -> pd.Index:
    names = [findings.patterns.names[j] for j in findings.evidence.splits.incomplete]
    return pd.Index(names, name="variable", tupleize_cols=False)
