"""Run the tests at the lowest versions that pyproject.toml allows.

python -m scripts.check_lowest_versions [words for pytest]

Use the oldest Python that is supported: old libraries have no wheels for a new one.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from launch import ENVIRONMENT, PYTHON, ROOT


def lowest() -> list[str]:
    """Pin each dependency at its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return [bound.replace(">=", "==") for bound in project["dependencies"]]


def tools() -> list[str]:
    lines = (ROOT / "requirements-dev.txt").read_text().splitlines()
    return [line for line in lines if "==" in line]


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        python = Path(folder, PYTHON.relative_to(ENVIRONMENT))
        install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", python]
        subprocess.run([*install, *lowest(), *tools()], check=True)
        print(", ".join(lowest()), flush=True)
        return subprocess.call([python, "-m", "pytest", *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
