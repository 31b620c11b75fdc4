"""What every result has in common."""

from dataclasses import dataclass

from mcar_core._wording import counted, p_equals


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A result: `n` is the number of cases used, and `caveats` what a reader should know."""

    n: int
    caveats: tuple[str, ...] = ()

    def _summary(self) -> list[str]:
        return [counted(self.n, "case")]

    @property
    def headline(self) -> str:
        """The first line of the summary."""
        return self._summary()[0]

    def __repr__(self) -> str:
        return "\n".join([*self._summary(), *(f"Note: {caveat}" for caveat in self.caveats)])


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ChiSquareResult(Result):
    """A test whose statistic is referred to the chi-square distribution."""

    name: str
    statistic: float
    df: int
    pvalue: float

    def _summary(self) -> list[str]:
        return [
            f"{self.name} on {counted(self.n, 'case')}: "
            f"chi-square = {self.statistic:.3f}, df = {self.df}, {p_equals(self.pvalue)}"
        ]
