"""What the user chose for the analysis of impact."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SensitivityChoices:
    """Whose imputed values to shift, how far, and which estimate to follow. None is the default.

    Attributes
    ----------
    variable
        The variable whose imputed values are shifted.
    by, arm
        A column and one of its answers, written as text: only those cases are shifted.
    low, high
        The range of shifts, in the variable's units.
    term
        The estimate to follow, as the table of estimates names it.
    """

    variable: str | None = None
    by: str | None = None
    arm: str | None = None
    low: float | None = None
    high: float | None = None
    term: str | None = None


@dataclass(frozen=True, kw_only=True)
class ImpactChoices:
    """Part of a plan, and so of the saved format.

    Attributes
    ----------
    outcome, predictors
        The user's model. With no outcome, only means and shares are compared.
    imputations
        None chooses a number from the share of incomplete cases.
    rounds
        How often each chain visits every incomplete variable.
    sensitivity
        None if no sensitivity analysis was asked for.
    """

    outcome: str | None = None
    predictors: tuple[str, ...] = ()
    imputations: int | None = None
    rounds: int = 10
    sensitivity: SensitivityChoices | None = None
