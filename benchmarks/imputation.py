"""Chained imputation beside R's mice, and as data grow: python -m benchmarks.imputation

Times are those of the processor, on one thread. mice takes a few minutes, and needs R's nnet.
"""

import shutil
import subprocess
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.timing import print_table
from mcar_core import compare_estimates, impute

IMPUTATIONS, ROUNDS = 20, 5
MICE = [
    'x <- read.csv(file("stdin"), na.strings = "", stringsAsFactors = TRUE)',
    "library(mice, warn.conflicts = FALSE)",
    f"used <- system.time(mice(x, m = {IMPUTATIONS}, maxit = {ROUNDS}, print = FALSE, seed = 1))",
    'cat(used[["user.self"]] + used[["sys.self"]])',
]


def mixed(n: int, p: int) -> pd.DataFrame:
    """Return correlated data with 10% missing; a fifth has two levels, and a tenth four."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(0.6 * rng.normal(size=(n, 1)) + 0.8 * rng.normal(size=(n, p)))
    for j, levels in enumerate(["ab"] * (p // 5) + ["abcd"] * (p // 10)):
        frame[j] = pd.qcut(frame[j], len(levels), labels=list(levels)).cat.as_unordered()
    return frame.add_prefix("y").mask(rng.random((n, p)) < 0.1)


def processor_seconds(function: Callable[[], object]) -> float:
    start = time.process_time()
    function()
    return time.process_time() - start


def beside_mice(n: int, p: int) -> list[str]:
    frame, shape = mixed(n, p), f"{n:,} × {p}"
    options = {"imputations": IMPUTATIONS, "rounds": ROUNDS, "rng": 1}
    ours = processor_seconds(partial(impute, frame, method="chained", **options))
    if not shutil.which("Rscript"):
        return [shape, f"{ours:.2f} s", "no R", ""]
    command = ["Rscript", "-e", "; ".join(MICE)]
    done = subprocess.run(command, input=frame.to_csv(index=False), capture_output=True, text=True)
    if done.returncode:
        return [shape, f"{ours:.2f} s", "mice did not run", ""]
    theirs = float(done.stdout)
    return [shape, f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.0f}×"]


def by_rows() -> Iterator[list[str]]:
    for n in (5000, 20_000, 100_000):
        options = {"imputations": IMPUTATIONS, "rounds": ROUNDS, "rng": 1}
        used = processor_seconds(partial(compare_estimates, mixed(n, 10), **options))
        yield [f"{n:,} × 10", f"{used:.1f} s", f"{1e6 * used / n:.0f} ms"]


def by_imputations() -> Iterator[list[str]]:
    frame = mixed(20_000, 10)
    for imputations in (5, 20, 80):
        tracemalloc.start()
        compare_estimates(frame, imputations=imputations, rounds=1, rng=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [str(imputations), f"{peak / 1e6:.1f} MB"]


def main() -> None:
    with threadpool_limits(1):
        shapes = (beside_mice(1000, 10), beside_mice(5000, 20))
        print_table(["Data", "`impute`", "`mice`", "Ratio"], shapes)
        print_table(["Data", "`compare_estimates`", "For each 1,000 rows"], by_rows())
        print_table(["Imputations of 20,000 × 10", "Peak memory"], by_imputations())


if __name__ == "__main__":
    main()
