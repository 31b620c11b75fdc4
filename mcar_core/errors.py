"""The error raised for data that cannot be analysed."""

from collections.abc import Iterable


class DataError(ValueError):
    """Data that cannot be analysed. The message names the cause, the columns and the remedy.

    Attributes
    ----------
    columns
        The columns at fault, where leaving one out is a remedy.
    patterns
        The numbers of the patterns at fault, where leaving them out is a remedy.
    """

    def __init__(
        self, message: str, *, columns: Iterable[object] = (), patterns: Iterable[int] = ()
    ) -> None:
        super().__init__(message)
        self.columns = tuple(columns)
        self.patterns = tuple(patterns)


class CollinearError(DataError):
    """One column is an exact linear function of others."""


class TooLittleDataError(DataError):
    """The cases do not determine the covariances of so many variables."""


class NotConvergedError(TooLittleDataError):
    """EM was still moving when it stopped."""
