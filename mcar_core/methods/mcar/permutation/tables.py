"""The permutation test's findings, by pattern and by variable."""

import numpy as np
import pandas as pd

from mcar_core._types import Array
from mcar_core._wording import listed
from mcar_core.methods.mcar.permutation.by_pattern import ASPECTS, surprise
from mcar_core.methods.mcar.permutation.by_variable import Splits
from mcar_core.methods.mcar.permutation.features import CURVES
from mcar_core.methods.mcar.permutation.shuffling import PatternFinding
from mcar_core.study.cases import Cases

_COLUMNS = ["pvalue", "differs_in", "detail", "effect", "score"]


def group_table(
    scores: Cases, min_group_size: int, findings: list[PatternFinding], pvalues: Array
) -> pd.DataFrame:
    """Return the patterns that are large enough, with what was found in each."""
    patterns = scores.patterns
    table = patterns.table(patterns.sizes >= min_group_size)
    means = np.add.reduceat(scores.values, patterns.starts) if findings else np.empty(0)
    found = {
        patterns.numbers[finding.contrast.pattern]: (pvalue, *_describe(finding, scores, means))
        for finding, pvalue in zip(findings, pvalues, strict=True)
    }
    rows = [
        found.get(
            number, (np.nan, "", "not compared" if lacks else "the reference", np.nan, np.nan)
        )
        for number, lacks in table["missing"].items()
    ]
    found_table = pd.DataFrame(rows, table.index, _COLUMNS).astype({"pvalue": float})
    return table.join(found_table)


def _describe(finding: PatternFinding, scores: Cases, sums: Array) -> tuple[str, str, float, float]:
    aspect = surprise(finding.statistics, finding.df).argmax()
    effect = np.sqrt(max(finding.statistics[aspect] - finding.df[aspect], 0) / finding.precision)
    contrast, names = finding.contrast, scores.patterns.names
    shift = contrast.weights(scores.patterns.sizes) @ sums * contrast.variables
    j = np.abs(shift).argmax()
    details = (
        f"{'higher' if shift[j] > 0 else 'lower'} on {names[j]}",
        f"{'more' if finding.wider else 'less'} spread out",
        "differently correlated",
    )
    return ASPECTS[aspect], details[aspect], effect, finding.score


def variable_table(scores: Cases, splits: Splits, contrasts: Array, pvalues: Array) -> pd.DataFrame:
    """Return the incomplete variables, each with its strongest contrast."""
    patterns, features, rows = scores.patterns, splits.features, []
    precision = features.for_scores(splits.precision)
    strengths = np.where(precision > 0, features.scores(contrasts), -np.inf)
    for row, best in enumerate(strengths.argmax(axis=1)):
        if not precision[row, best]:
            rows.append((np.nan, "", "not compared", np.nan, np.nan))
            continue
        kind = min(best // scores.p, 3)
        j = best - kind * scores.p
        aspect = min(kind, 2)
        if kind == 2:  # a difference in shape is filed under what it moves more, mean or spread
            squares = contrasts[row, j : CURVES * scores.p : scores.p] ** 2
            aspect = squares[:2].argmax()
            kind = aspect if squares[aspect] > 0.6 * squares.sum() else kind
        above = contrasts[row, min(kind, 1) * scores.p + j] > 0
        names = listed(patterns.names[v] for v in ([j] if kind < 3 else features.pair(j)))
        wording = (
            "higher" if above else "lower",
            f"{'more' if above else 'less'} spread out",
            "differently distributed",
            "differently correlated",
        )[kind]
        effect = np.sqrt(max(strengths[row, best], 0) / precision[row, best])
        found = ASPECTS[aspect], f"{wording} on {names}", effect, strengths[row, best]
        rows.append((pvalues[row, best], *found))
    table = pd.DataFrame(rows, _incomplete(scores, splits), _COLUMNS)
    table.insert(0, "n", (patterns.sizes @ patterns.missing)[splits.incomplete])
    return table


def link_table(scores: Cases, splits: Splits, pvalues: Array) -> pd.DataFrame:
    """Return incomplete x all variables: the least adjusted p of mean, spread and shape."""
    p = scores.p
    smallest = pvalues[:, : 3 * p].reshape(-1, 3, p).min(axis=1)
    links = np.where(splits.precision[:, :p] > 0, smallest, np.nan)
    return pd.DataFrame(links, _incomplete(scores, splits), list(scores.patterns.names))


def _incomplete(scores: Cases, splits: Splits) -> pd.Index:
    return pd.Index(scores.patterns.named(splits.incomplete), name="variable", tupleize_cols=False)
