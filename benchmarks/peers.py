"""Jamshidian and Jalal's tests beside a plain version and R's mice: python -m benchmarks.peers"""

import shutil
import subprocess

import pandas as pd

from benchmarks import plain
from benchmarks.timing import data, print_table, seconds
from mcar_core import diagnose, jamshidian_jalal_test

# n, p, share missing, imputations, and the seconds recorded for MissMech 1.0.4 on a like machine
SHAPES = [(300, 5, 0.2, 100, 4.3), (1000, 7, 0.2, 100, 22.7), (10_000, 10, 0.05, 1, 14.2)]
MICE_IMPUTATIONS = 2
MICE = [
    'x <- read.csv(file("stdin")); x <- x[rowSums(!is.na(x)) > 0, ]',
    "library(mice, warn.conflicts = FALSE)",
    f'run <- function() mcar(x, mice(x, m = {MICE_IMPUTATIONS}, method = "norm", print = FALSE))',
    'cat(system.time(run())[["elapsed"]])',
]


def beside_mice(frame: pd.DataFrame) -> list[str]:
    if not shutil.which("Rscript"):
        return ["no R", "", ""]
    command = ["Rscript", "-e", "; ".join(MICE)]
    done = subprocess.run(command, input=frame.to_csv(index=False), capture_output=True, text=True)
    if done.returncode:
        return ["mice did not run", "", ""]
    theirs = float(done.stdout)
    ours = seconds(lambda: jamshidian_jalal_test(frame, imputations=MICE_IMPUTATIONS, rng=1))
    return [f"{theirs:.1f} s", f"{ours * 1000:.0f} ms", f"{theirs / ours:,.0f}×"]


def beside_plain(n: int, p: int, missing: float, imputations: int, missmech: float) -> list[str]:
    frame = data(n, p, missing)
    ours = seconds(lambda: jamshidian_jalal_test(frame, imputations=imputations, rng=1))
    slow = seconds(lambda: plain.jamshidian_jalal(frame.to_numpy(), imputations, 1))
    return [
        f"{n:,} × {p}, {missing:.0%} missing, {imputations}",
        f"{ours * 1000:.0f} ms",
        f"{slow / ours:.0f}×",
        f"{missmech / ours:.0f}×",
    ]


def main() -> None:
    headings = [
        "Data, imputations",
        "`jamshidian_jalal_test`",
        "Plain version",
        "MissMech (recorded)",
    ]
    print_table(headings, (beside_plain(*shape) for shape in SHAPES))
    frame = data(1000, 7, 0.2)
    whole = seconds(lambda: diagnose(frame, rng=1))
    print(f"\nAll of diagnose at 1,000 × 7: {whole:.2f} s, 1/{22.7 / whole:.0f} of MissMech's time")
    headings = [f"Data, {MICE_IMPUTATIONS} imputations", "`mice::mcar`", "MCAR Lab", "Ratio"]
    rows = ([f"{n:,} × {p}", *beside_mice(data(n, p, missing))] for n, p, missing, *_ in SHAPES)
    print_table(headings, rows)


if __name__ == "__main__":
    main()
