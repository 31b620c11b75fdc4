"""Time and memory with many people, each at five waves: python -m benchmarks.units

Times are CPU times. Peak memory is read from /proc, so it needs Linux.
"""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from benchmarks.timing import print_table, process_peak
from mcar_core import diagnose, dropout_analysis, missingness_associations, to_wide

PEOPLE, WAVES = (1000, 10_000, 100_000), 5
JOBS: dict[str, Callable[[pd.DataFrame], object]] = {
    "diagnose": lambda data: diagnose(data, cluster="id", rng=1),
    "missingness_associations": lambda data: missingness_associations(data, cluster="id"),
    "to_wide": lambda data: to_wide(data, id="id", time="visit"),
    "dropout_analysis": lambda data: dropout_analysis(data, id="id", time="visit", score="y1"),
}


def visits(people: int) -> pd.DataFrame:
    """Return four baseline variables and four scores; 10% leave at each wave, and 5% are lost."""
    rng, rows = np.random.default_rng(1), people * WAVES
    level = rng.normal(size=people).repeat(WAVES)
    gone = np.logical_or.accumulate(rng.random((people, WAVES)) < 0.1, axis=1).ravel()
    data = pd.DataFrame({"id": np.arange(rows) // WAVES, "visit": np.arange(rows) % WAVES})
    for j in range(1, 5):
        data[f"x{j}"] = level + rng.normal(size=people).repeat(WAVES)
        gaps = gone | (rng.random(rows) < 0.05)
        data[f"y{j}"] = np.where(gaps, np.nan, level + rng.normal(size=rows))
    return data


def measure(job: str, people: int) -> tuple[float, float]:
    """Run in a new process; return the best CPU time, and that whole process's peak memory."""
    data = visits(people)
    times: list[float] = []
    while len(times) < 2 or (len(times) < 20 and sum(times) < 3):
        start = time.process_time()
        JOBS[job](data)
        times.append(time.process_time() - start)
    return min(times), process_peak()


def rows() -> Iterator[list[str]]:
    for job in JOBS:
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            found = pool.starmap(measure, [(job, people) for people in PEOPLE], chunksize=1)
        times = [seconds for seconds, _ in found]
        growth = ["", *(f" ({b / a:.1f}×)" for a, b in pairwise(times))]
        cells = (f"{seconds:.2g} s{more}" for seconds, more in zip(times, growth, strict=True))
        yield [f"`{job}`", *cells, f"{found[-1][1]:,.0f} MB"]


def main() -> None:
    limit = 10 * PEOPLE[-1] * WAVES * visits(10).shape[1] * 8 / 1e6 + 300
    sizes = [f"{people:,} people" for people in PEOPLE]
    print_table(["Function", *sizes, f"Peak memory (limit {limit:,.0f} MB)"], rows())


if __name__ == "__main__":
    main()
