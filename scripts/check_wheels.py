"""Check that the pins install from wheels on every system: python -m scripts.check_wheels

uv resolves the requirements as each system would. Nothing is installed or run.
"""

import os
import subprocess
import sys

from packaging.requirements import Requirement

from launch import NEWEST, OLDEST, ROOT

SYSTEMS = {
    "Windows, x64": "x86_64-pc-windows-msvc",
    "macOS 13, Intel": "x86_64-apple-darwin",
    "macOS 13, Apple silicon": "aarch64-apple-darwin",
    "Linux, x64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
}
PYTHONS = [f"3.{minor}" for minor in range(OLDEST[1], NEWEST[1] + 1)]
# Each file, with those in which its libraries must be pinned. pyproject.toml joins the first, so
# that the pins are also checked against its bounds.
CHECKS = {
    ("requirements.txt", "pyproject.toml"): ["requirements.txt"],
    ("requirements-dev.txt",): ["requirements.txt", "requirements-dev.txt"],
}


def pinned(files: list[str]) -> set[str]:
    lines = [line for file in files for line in (ROOT / file).read_text().splitlines()]
    return {f"{pin.name}{pin.specifier}" for pin in (Requirement(x) for x in lines if "==" in x)}


def fault(sources: tuple[str, ...], pins: set[str], platform: str, python: str) -> str:
    """Say what is wrong on one system; "" if nothing is."""
    command = [sys.executable, "-m", "uv", "pip", "compile", *sources, "--quiet"]
    command += ["--no-header", "--no-annotate", "--no-python-downloads"]
    command += ["--only-binary", ":all:", "--no-binary", "odfpy"]  # odfpy is plain Python
    command += ["--python-platform", platform, "--python-version", python]
    settings = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    done = subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)
    if done.returncode:
        return " ".join(done.stderr.split())
    loose = sorted(set(done.stdout.split()) - pins)
    return f"not pinned: {', '.join(loose)}" if loose else ""


def main() -> int:
    failed = False
    for sources, files in CHECKS.items():
        for system, platform in SYSTEMS.items():
            for python in PYTHONS:
                found = fault(sources, pinned(files), platform, python)
                print(f"{sources[0]:22}{system:25}{python:6}{found or 'ok'}", flush=True)
                failed |= bool(found)
    return failed


if __name__ == "__main__":
    sys.exit(main())
