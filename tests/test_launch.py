"""When the set-up fails, the launcher names the cause. No test reaches beyond this machine."""

import os
import shutil
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import launch

ROOT = Path(__file__).parents[1]


@pytest.fixture
def failure(tmp_path, monkeypatch):
    """Have the real pip try to install one pin from a given source, and return the message."""
    monkeypatch.setattr(launch, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(launch, "LOG", tmp_path / "install.log")
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    settings = {"CONFIG_FILE": os.devnull, "RETRIES": "0", "DISABLE_PIP_VERSION_CHECK": "1"}
    for name, value in settings.items():
        monkeypatch.setenv(f"PIP_{name}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def message(source):
        (tmp_path / "pins.txt").write_text(f"--only-binary :all:\n{source}\nsome-part==2.0\n")
        with pytest.raises(SystemExit) as raised:
            launch.install(str(tmp_path / "pins.txt"))
        return str(raised.value)

    return message


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("some_part-2.0-cp27-cp27m-win32.whl", "some-part has no ready-made package (wheel)"),
        ("some_part-1.0-py3-none-any.whl", "does not offer some-part 2.0"),
    ],
)
def test_source_that_answers_is_not_blamed_on_the_network(failure, tmp_path, file, expected):
    (tmp_path / file).touch()
    message = failure(f"--no-index\n--find-links {tmp_path.as_uri()}")
    assert expected in message
    assert "Check the network" not in message


def test_source_that_does_not_answer_is_the_network(failure):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert launch.NETWORK in failure(f"-i http://127.0.0.1:{deaf.getsockname()[1]}/simple")


def test_windows_on_arm_is_sent_to_the_x64_python(monkeypatch):
    monkeypatch.setattr(launch.sysconfig, "get_platform", lambda: "win-arm64")
    assert "on win-arm64. Install the Python named" in launch.no_wheel("pyarrow")


def test_python_newer_than_the_libraries_is_sent_to_the_newest_that_works(monkeypatch):
    monkeypatch.setattr(launch, "NEWEST", (3, 10))
    assert "Install the standard build of Python 3.10" in launch.no_wheel("numpy")


PASSED_TROUBLE = "WARNING: Retrying after connection broken by 'ProtocolError: reset': /simple/a/\n"
FAILED = "ERROR: Could not install packages due to an OSError: "


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        (
            "[Errno 2] No such file\nHINT: this system does not have Windows Long Path support",
            "long",
        ),
        ("[WinError 206] Der Dateiname oder die Erweiterung ist zu lang", "is too long"),
        ("[Errno 28] No space left on device", "The disk is full"),
        ("[WinError 5] Access is denied", "cannot be written"),
        ("HTTPSConnectionPool(host='a', port=443): Read timed out.", "Check the network"),
        ("something else", "something else"),
    ],
)
def test_pips_last_error_decides(said, expected):
    message = launch.cause(PASSED_TROUBLE + FAILED + said, "")
    assert expected in message
    assert (message == launch.NETWORK) == ("network" in expected)


def test_folder_with_the_path_separator_in_its_name(tmp_path):
    (folder := tmp_path / f"study{os.pathsep} wave 2").mkdir()
    command = [sys.executable, shutil.copy(ROOT / "launch.py", folder)]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert said.startswith("Python cannot set up in a folder whose path has a")
    assert "colon" in said


def test_path_too_long_for_the_environment(tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "ENVIRONMENT", tmp_path / ("x" * 300))
    with pytest.raises(SystemExit, match="path of this folder is too long"):
        launch.make_environment()


def test_environment_left_by_another_python_is_made_again(tmp_path, monkeypatch):
    steps = []
    monkeypatch.setattr(launch, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(launch, "environment_build", lambda: "3.16.0 win-arm64")
    monkeypatch.setattr(launch, "make_environment", lambda: steps.append("make"))
    monkeypatch.setattr(launch, "install", steps.append)
    launch.set_up("requirements.txt")
    launch.set_up("requirements.txt")  # now that it works, it is kept
    assert steps == ["make", "requirements.txt"]


def test_every_dependency_is_pinned_within_its_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if "==" in line]
    for needed in map(Requirement, project["dependencies"]):
        versions = [next(iter(pin.specifier)).version for pin in pins if pin.name == needed.name]
        assert versions, needed
        assert all(version in needed.specifier for version in versions), needed
