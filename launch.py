"""Set up MCAR Lab in a virtual environment beside this file, and start it.

python launch.py            start the app and open the browser
python launch.py test       run the tests; further words go to pytest
python launch.py --port N   any option of `mcar app`
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*arguments: str) -> int:
    """Run the environment's Python in the project's folder."""
    return subprocess.call([str(PYTHON), *arguments], cwd=ROOT)


def set_up(requirements: str) -> None:
    """Make the environment and install a requirements file, unless that is already done."""
    if not PYTHON.exists() or run("-c", "import pip") != 0:
        print("Making a virtual environment in .venv ...", flush=True)
        try:
            venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(
                f"The virtual environment could not be made: {error}\n"
                "On Debian or Ubuntu, install the python3-venv package first."
            )
    pins = b"".join(path.read_bytes() for path in sorted(ROOT.glob("requirements*.txt")))
    stamp = ENVIRONMENT / f"{requirements}.{hashlib.sha256(pins).hexdigest()[:16]}"
    if not stamp.exists():
        print("Installing the libraries. The first time, this takes a few minutes ...", flush=True)
        if run("-m", "pip", "install", "--quiet", "-r", requirements) != 0:
            sys.exit("The libraries could not be installed. Check the network, and try again.")
        for old in ENVIRONMENT.glob("requirements*.txt.*"):
            if old.suffix != stamp.suffix:
                old.unlink()
        stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python would run
        sys.exit("MCAR Lab needs Python 3.11 or newer.")
    if arguments[:1] == ["test"]:
        set_up("requirements-dev.txt")
        parallel = ["-n", "auto", "--maxprocesses=4", "--dist=worksteal"]
        return run("-m", "pytest", *parallel, *arguments[1:])
    set_up("requirements.txt")
    return run("-m", "mcar_core", "app", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
