"""How a study was run: its units, waves and skip rules, as the user chose them."""

from dataclasses import dataclass

from mcar_core.study.skip_rules import SkipRule


@dataclass(frozen=True, kw_only=True)
class StudyDesign:
    """Part of a plan, and so of the saved format. None stands for a guess, and "" for none.

    Attributes
    ----------
    unit, time
        The columns that say whose row it is, and of which wave.
    wide
        Whether each unit's rows are joined into one.
    waves
        For data with one row per unit: the columns of one score, in the order of their waves.
    score, by
        For drop-out: the score to follow in long data, and a category such as the arm.
    skip_rules, declined_skips
        The rules in force, and the variables whose likely skip was said to be real gaps.
    """

    unit: str | None = None
    time: str | None = None
    wide: bool = False
    waves: tuple[str, ...] | None = None
    score: str | None = None
    by: str | None = None
    skip_rules: tuple[SkipRule, ...] = ()
    declined_skips: tuple[str, ...] = ()
