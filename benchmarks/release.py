"""`diagnose` beside an earlier commit's, on numeric data: python -m benchmarks.release [COMMIT]

The two take turns, each in a process of its own. It needs a git checkout.
"""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.scale import MISSING, SHAPES
from benchmarks.timing import print_table

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "820eb3a"
_TIMING = """
from benchmarks.timing import data, seconds
from mcar_core import diagnose
frame = data({}, {}, {})
print(seconds(lambda: diagnose(frame, rng=1), least=1))
"""


def diagnose_seconds(folder: Path, shape: tuple[int, int, float]) -> float:
    command = [sys.executable, "-c", _TIMING.format(*shape)]
    return float(subprocess.check_output(command, cwd=folder))


def rows(earlier: Path) -> Iterator[list[str]]:
    for shape in [(300, 5, 0.2), (1000, 7, 0.2), *((n, p, MISSING) for n, p in SHAPES)]:
        then, now = (diagnose_seconds(folder, shape) for folder in (earlier, ROOT))
        yield [f"{shape[0]:,} × {shape[1]}", f"{now:.3g} s", f"{now / then:.2f}×"]


def main(commit: str = FIRST_RELEASE) -> None:
    archive = subprocess.check_output(
        ["git", "archive", commit, "mcar_core", "benchmarks"], cwd=ROOT
    )
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        print_table(["Data", "`diagnose`", f"Against {commit}"], rows(Path(folder)))


if __name__ == "__main__":
    main(*sys.argv[1:])
