"""A computation that the data may refuse, without stopping what comes after it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from mcar_core.errors import DataError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Attempt(Generic[T]):
    """A result, or the error that came in its place."""

    result: T | None = None
    error: DataError | None = None

    def get(self) -> T:
        """Return the result, or raise the error."""
        if self.error:
            raise self.error.with_traceback(None)
        return cast(T, self.result)


def attempt(compute: Callable[[], T]) -> Attempt[T]:
    try:
        return Attempt(compute())
    except DataError as error:
        error.__context__ = None  # a traceback would keep the data alive
        return Attempt(error=error.with_traceback(None))
