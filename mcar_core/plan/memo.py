"""A store of results that belongs to one file. Nothing in it is shared with others."""

from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from mcar_core._attempt import Attempt, attempt

T = TypeVar("T")


class Memo:
    """The latest few results of each kind. A DataError is kept too, and raised again."""

    def __init__(self) -> None:
        self._shelves: dict[str, OrderedDict[Hashable, Attempt[Any]]] = defaultdict(OrderedDict)

    def get(self, kind: str, key: Hashable, compute: Callable[[], T], *, keep: int = 64) -> T:
        shelf = self._shelves[kind]
        known = shelf.get(key) or attempt(compute)
        shelf[key] = known
        shelf.move_to_end(key)
        while len(shelf) > keep:
            shelf.popitem(last=False)
        return known.get()
