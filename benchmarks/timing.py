"""What the benchmarks share."""

import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from mcar_core.simulation import Design, simulate


def data(n: int, p: int, missing: float) -> pd.DataFrame:
    """Return normal MCAR data."""
    return simulate(Design(n=n, p=p, missing=missing), rng=1).data


def seconds(function: Callable[[], object], *, least: int = 3) -> float:
    """Return the best time of at least so many calls, and of up to twenty if they are quick."""
    times: list[float] = []
    while len(times) < least or (len(times) < 20 and sum(times) < 3):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def process_peak() -> float:
    """Return this process's peak memory in MB, on Linux."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def print_table(headings: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
