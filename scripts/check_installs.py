"""Install from a wheel and from a git URL, and try each: python -m scripts.check_installs

Each goes into a fresh environment with pip, and is run from an empty folder. The wheel is built
from the working tree, and the URL names the last commit. Needs the network and Chromium.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from playwright.sync_api import sync_playwright

from launch import ENVIRONMENT, PYTHON, ROOT
from tests.browser.driving import FLAGS, Visitor, find_browser, serve

# An SPSS file, so that the installed package has to start its child process.
DATA = ROOT / "tests" / "data" / "inputs" / "user_missing.sav"
LITTLE = "34.877"  # on the air quality data, from lavaan's estimates


def output(*command: str | Path, folder: Path = ROOT) -> str:
    return subprocess.check_output(command, cwd=folder, encoding="utf-8", errors="replace")


def installed(source: str | Path, folder: Path) -> Path:
    """Install into a new environment, and return its `mcar` command."""
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    python = folder / PYTHON.relative_to(ENVIRONMENT)
    output(python, "-m", "pip", "install", "--quiet", "--no-compile", source)
    output(python, "-m", "pip", "check")
    return python.with_stem("mcar")


def try_out(mcar: Path, folder: Path) -> None:
    folder.mkdir()
    data = shutil.copy(DATA, folder)
    if LITTLE not in output(mcar, "test", data, "--report", "report.html", folder=folder):
        sys.exit(f"mcar test did not print Little's statistic of {LITTLE}.")
    with serve([mcar], folder) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=FLAGS)
        visitor = Visitor(browser, url)
        visitor.upload(data)
        visitor.go("Tests")
        visitor.sees("Evidence against MCAR")


def main() -> None:
    os.environ.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder)
        commit = output("git", "rev-parse", "HEAD").strip()
        sources = {"wheel": next(folder.glob("*.whl")), "git": f"git+{ROOT.as_uri()}@{commit}"}
        for kind, source in sources.items():
            try_out(installed(source, folder / kind), folder / f"{kind}-work")
            print(f"From {kind}: installed; the command and the app work.", flush=True)


if __name__ == "__main__":
    main()
