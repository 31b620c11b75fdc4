"""Time and memory on large and wide data: python -m benchmarks.scale

Peak memory is read from /proc, so it needs Linux. pyampute is timed if it is installed.
"""

import multiprocessing
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.timing import data, print_table, process_peak, seconds
from mcar_core import diagnose, little_test, read_table

SHAPES = [(10_000, 10), (100_000, 10), (1_000_000, 10), (3000, 100)]
MISSING = 0.05


def times() -> Iterator[list[str]]:
    before: list[float] = []
    for n, p in SHAPES:
        frame = data(n, p, MISSING)
        content = frame.to_csv(index=False, float_format="%.6f").encode()
        now = [
            seconds(partial(read_table, content)),
            seconds(partial(little_test, frame)),
            seconds(partial(diagnose, frame, rng=1), least=1),
            seconds(partial(diagnose, frame, imputations=10, shuffles=999, rng=1), least=1),
        ]
        growth = [f" ({b / a:.1f}×)" for a, b in zip(before, now, strict=False) if p == 10] or [
            ""
        ] * 4
        yield [f"{n:,} × {p}", *(f"{t:.3g} s{g}" for t, g in zip(now, growth, strict=True))]
        before = now


def pyampute_seconds(frame: pd.DataFrame) -> float:
    try:
        from pyampute.exploration.mcar_statistical_tests import MCARTest
    except ImportError:
        return np.nan
    return seconds(partial(MCARTest.little_mcar_test, frame), least=2)


def little_ratios() -> Iterator[list[str]]:
    for n, p in SHAPES:
        frame = data(n, p, MISSING)
        x, integers = frame.fillna(0).to_numpy(), np.random.default_rng(1).integers(n, size=n)
        floor = seconds(partial(np.matmul, x.T, x)) + seconds(integers.argsort)
        ours = seconds(partial(little_test, frame))
        yield [f"{n:,} × {p}", f"{ours / floor:.1f}×", f"{pyampute_seconds(frame) / ours:.1f}×"]


def peak_megabytes(n: int, p: int, options: dict[str, int]) -> float:
    """Run in a new process, and return that whole process's peak, Python and the data included."""
    diagnose(data(n, p, MISSING), rng=1, **options)
    return process_peak()


def memory() -> Iterator[list[str]]:
    for n, p in SHAPES:
        many = {"imputations": min(1000, 50_000_000 // n), "shuffles": 2999}
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            peaks = pool.starmap(peak_megabytes, [(n, p, {}), (n, p, many)], chunksize=1)
        limit = 10 * n * p * 8 / 1e6 + 300
        more = f"{peaks[1]:,.0f} MB ({many['imputations']:,})"
        yield [f"{n:,} × {p}", f"{peaks[0]:,.0f} MB", more, f"{limit:,.0f} MB"]


def main() -> None:
    fixed = "`diagnose`, 10 imputations, 999 shuffles"
    print_table(["Data", "Reading CSV", "Little's test", "`diagnose`", fixed], times())
    print_table(
        ["Data", "Little's ÷ (`X.T @ X` + argsort)", "pyampute ÷ Little's"], little_ratios()
    )
    more = "2,999 shuffles (and imputations)"
    print_table(["Data", "Defaults", more, "10 × the array + 300 MB"], memory())


if __name__ == "__main__":
    main()
