"""A visitor's own store of results. Nothing in it is shared with other visitors."""

from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from mcar_core import DataError

T = TypeVar("T")


class Memo:
    """The latest few results of each kind. A DataError is kept too, and raised again."""

    def __init__(self) -> None:
        self._shelves: dict[str, OrderedDict[Hashable, Any]] = defaultdict(OrderedDict)

    def get(self, kind: str, key: Hashable, compute: Callable[[], T], *, keep: int = 64) -> T:
        shelf = self._shelves[kind]
        if key in shelf:
            shelf.move_to_end(key)
            value = shelf[key]
        else:
            try:
                value = compute()
            except DataError as error:
                value = error
            shelf[key] = value
            while len(shelf) > keep:
                shelf.popitem(last=False)
        if isinstance(value, DataError):
            raise value.with_traceback(None)
        return value
