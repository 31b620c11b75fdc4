"""The lines of an exported script that repeat an analysis of impact."""

from mcar_core.impact.analysis import Impact
from mcar_core.study.skip_rules import as_not_applicable


def script_lines(impact: Impact, data: str = "data", package: str = "mcar") -> list[str]:
    """Return calls of the public API that print the same numbers.

    `data` names the script's DataFrame, which holds the study's variables in their order and its
    column of units, and `package` names mcar_core.
    """
    choices, call = impact.choices, f"{package}.compare_estimates({data}, **imputing"
    lines = [
        "# Do the gaps change the results?",
        f"imputing = {_options(impact)!r}",
        f"means = {call})",
        "print(means)",
        "print(means.balance.to_string(index=False))",
    ]
    if choices.outcome is not None:
        call += ", **terms"
        terms = {"outcome": choices.outcome, "predictors": list(choices.predictors)}
        lines += [f"terms = {terms!r}", f"model = {call})", "print(model)"]
    lines.append(f"print({'means' if choices.outcome is None else 'model'}.methods)")
    if sensitivity := impact.sensitivity:
        sweep, shifts = sensitivity.sweep, sensitivity.curve["shift"].tolist()
        points = [shifts[0], *filter(None, [sensitivity.tipping_point]), shifts[-1]]
        lines += [
            "",
            "# If not MAR: the ends of the range of shifts, with any tipping point between them.",
            "for shift in [",
            *(f"    {sweep.shift.argument(float(f'{point:.12g}'))!r}," for point in points),
            "]:",
            f"    shifted = {call}, shift=shift).table",
            "    print(shift)",
            f"    print(shifted[shifted.term == {sweep.term!r}].tail(1).to_string(index=False))",
        ]
    return lines


def _options(impact: Impact) -> dict[str, object]:
    study = impact.study
    options = {
        "imputations": impact.imputed.count,
        "rounds": impact.choices.rounds,
        "alpha": impact.alpha,
        "rng": impact.seed,
        "cluster": study.cluster,
        "not_applicable": as_not_applicable(study.rules) or None,
    }
    return {name: value for name, value in options.items() if value is not None}
