"""The default analysis as text and as JSON, for the command line."""

import json
import textwrap
from typing import Any

from mcar_core.diagnosis.diagnose import Diagnosis
from mcar_core.methods.parts.hawkins import ImputedTest
from mcar_core.study.selection import Selection

FORMAT_VERSION = 1


def text_summary(selection: Selection, diagnosis: Diagnosis) -> str:
    """Return the file's cautions, the verdict, the tests, and then how the file was read."""
    cautions = selection.table.cautions
    lines = [
        f"{selection.table.name}: {selection.patterns.summary()}",
        *(f"Check: {caution}" for caution in cautions),
        "",
        *repr(diagnosis).splitlines(),
        *(f"Note: {note}" for note in selection.notes() if note not in cautions),
        f"Analysed: {', '.join(selection.variables)}. Seed: {diagnosis.settings.seed}.",
    ]
    wrapper = textwrap.TextWrapper(100, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, lines))


def json_summary(selection: Selection, diagnosis: Diagnosis) -> str:
    """Return one JSON object, as docs/api.md describes it."""
    little, pair, permutation = diagnosis.little, diagnosis.jamshidian_jalal, diagnosis.permutation

    def error(test: str) -> dict[str, str]:
        return {"error": diagnosis.errors[test]}

    content = {
        "format_version": FORMAT_VERSION,
        "columns": selection.variables,
        "n": diagnosis.n,
        "notes": [*selection.notes(), *diagnosis.caveats],
        "verdict": diagnosis.verdict.outcome,
        "explanation": diagnosis.verdict.explanation,
        "seed": diagnosis.settings.seed,
        "little": _figures(little, "statistic", "df") if little else error("little"),
        "hawkins": _imputed(pair.hawkins) if pair else error("jamshidian_jalal"),
        "nonparametric": _imputed(pair.nonparametric) if pair else error("jamshidian_jalal"),
        "permutation": _figures(permutation, "shuffles") if permutation else error("permutation"),
    }
    return json.dumps(content, indent=2, allow_nan=False)


def _figures(test: object, *names: str) -> dict[str, Any]:
    return {name: getattr(test, name) for name in ("pvalue", "n", *names)}


def _imputed(test: ImputedTest) -> dict[str, Any]:
    return _figures(test, "statistic", "share_rejected") | {"imputations": len(test.pvalues)}
