"""Progress reports from long computations, for whoever is listening.

A listener cancels the computation by raising an exception.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(task: str, fraction: float) -> None:
    """Say that `fraction` (0 to 1) of `task` is done."""
    listener = _listener.get()
    if listener is not None:
        listener(task, fraction)


def on_terminal(task: str, fraction: float) -> None:
    """Show progress on one line of a terminal, which the next output overwrites."""
    print(f"{task}: {fraction:.0%}".ljust(60), end="\r", file=sys.stderr, flush=True)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports made inside the block to `listener`; None silences them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def as_part_of(task: str, fraction: float) -> Iterator[None]:
    """Report one step of `task`, and repeat that in place of the reports made inside the step."""
    outer = _listener.get()
    report(task, fraction)
    with listening(outer and (lambda _task, _fraction: outer(task, fraction))):
        yield
