"""Measure the permutation test's level and power, and write docs/level-and-power.md.

Run from the project's folder: python -m scripts.level_and_power [--workers N] [--cache FOLDER]
"""

import argparse
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from zlib import crc32

import joblib
import numpy as np

from mcar_core import eliminate_groups, missing_patterns
from mcar_core.simulation import Design, LiCase, replicate, run_study, simulate

DATA_SETS = 1000
IMPUTATIONS = 20
HEADINGS = ["Permutation", "Little", "Hawkins", "Non-parametric", "Non-parametric, one imputation"]
SHAPES = {
    "normal": "normal",
    "t": "t4",
    "uniform": "uniform",
    "gamma": "gamma(2)",
    "log-normal": "log-normal",
    "likert": "skewed Likert",
}


def null_cells() -> Iterator[tuple[str, Design]]:
    for n, p, missing in ((300, 5, 0.2), (1000, 7, 0.3)):
        for distribution, name in SHAPES.items():
            for correlated in (False, True):
                design = Design(
                    n=n, p=p, missing=missing, distribution=distribution, correlated=correlated
                )
                yield f"{name}, {'correlated' if correlated else 'independent'}", design
    special: dict[str, dict[str, Any]] = {
        "questionnaire": {"p": 25, "missing": 0.04},
        "monotone drop-out": {"mechanism": "dropout"},
        "three-form design": {"p": 8, "missing": 0.25, "mechanism": "three-form"},
    }
    for label, options in special.items():
        for distribution in ("normal", "log-normal", "likert"):
            design = Design(distribution=distribution, correlated=True, **options)
            yield f"{label}; {SHAPES[distribution]}, correlated", design
    yield (
        "shuffled on a sample; t4, correlated",
        Design(n=10_000, p=4, missing=0.05, distribution="t", correlated=True),
    )


def power_cells() -> Iterator[tuple[str, Design | LiCase]]:
    paper = partial(Design, n=500, p=7, missing=0.2)
    odd = partial(paper, mechanism="odd-correlation")
    yield "the 2010 paper's MAR", paper(mechanism="mar-chain")
    yield "the 2010 paper's N/Corr-N", odd()
    yield "the 2010 paper's Corr-N/N", odd(correlated=True)
    yield "the 2010 paper's t/Corr-t", odd(distribution="t")
    yield "the 2010 paper's U/Corr-U", odd(distribution="uniform")
    yield "weak MAR (strength 0.15)", Design(mechanism="mar", strength=0.15)
    yield (
        "weak MAR (strength 0.15), correlated",
        Design(mechanism="mar", strength=0.15, correlated=True),
    )
    yield "weak chained MAR (strength 0.15)", Design(mechanism="mar-chain", strength=0.15)
    for case in (2, 3, 4, 5):
        for n in (100, 500):
            yield f"Li's case {case}", LiCase(n=n, case=case)


def elimination_cells() -> Iterator[tuple[str, Design]]:
    yield "Example 4: two groups twice as spread out", Design(mechanism="odd-spread")
    for distribution in ("normal", "log-normal", "likert"):
        yield f"MCAR, {SHAPES[distribution]}", Design(distribution=distribution)


def seed_of(design: object) -> int:
    """Give each design data sets of its own."""
    return crc32(repr(design).encode())


def rates(design: Design | LiCase, workers: int) -> list[str]:
    study = partial(run_study, design, replicates=DATA_SETS, workers=workers, rng=seed_of(design))
    tests = ["permutation", "little", "hawkins", "nonparametric"]
    studies = study(tests=tests, imputations=IMPUTATIONS), study(tests=tests[3:], imputations=1)
    return [
        f"{100 * row.rate:.1f}" + (f" ({row.ran} ran)" if row.failed else "")
        if row.ran
        else "none ran"
        for done in studies
        for row in done.table.itertuples()
    ]


def eliminate_once(design: Design, rng: np.random.Generator) -> tuple[bool, bool, bool]:
    made = simulate(design, rng=rng)
    lacks = missing_patterns(made.data).table["missing"]
    removed = {lacks[number] for number in eliminate_groups(made.data, rng=rng).removed}
    odd = set(made.odd_patterns)
    return removed == odd, bool(odd - removed), bool(removed - odd)


def eliminations(design: Design, workers: int) -> list[str]:
    function = partial(eliminate_once, design)
    outcomes = replicate(function, replicates=DATA_SETS, workers=workers, rng=seed_of(design))
    return [f"{100 * share:.1f}" for share in np.mean(outcomes, axis=0)]


def table(cells: Iterable[tuple[str, Any]], measure: Any, headings: Iterable[str]) -> str:
    headings = list(headings)
    lines = [
        f"| Data | n, p, missing | {' | '.join(headings)} |",
        "|---|---|" + "--:|" * len(headings),
    ]
    for label, design in cells:
        size = (design.p, design.missing) if isinstance(design, Design) else (2, 0.25)
        lines.append(
            f"| {label} | {design.n}, {size[0]}, {size[1]} | {' | '.join(measure(design))} |"
        )
        print(lines[-1], flush=True)
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=joblib.cpu_count())
    parser.add_argument("--cache", help="a folder that keeps finished cells")
    arguments = parser.parse_args()
    memory = joblib.Memory(arguments.cache, verbose=0)
    measure, eliminate = (
        partial(memory.cache(function, ignore=["workers"]), workers=arguments.workers)
        for function in (rates, eliminations)
    )
    outcomes = ["Exactly the odd groups", "Missed an odd group", "Removed an ordinary group"]
    template = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    page = template.format(
        data_sets=DATA_SETS,
        imputations=IMPUTATIONS,
        power=table(power_cells(), measure, HEADINGS),
        elimination=table(elimination_cells(), eliminate, outcomes),
        level=table(null_cells(), measure, HEADINGS),
    )
    (Path(__file__).parents[1] / "docs" / "level-and-power.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
