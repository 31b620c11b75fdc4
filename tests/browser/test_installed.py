"""The wheel holds the whole app, and `mcar` starts it from any folder."""

import shutil
import subprocess
import sys

from tests.browser.driving import ROOT, Visitor, serve


def test_wheel_runs_from_an_empty_folder(browser, tmp_path):
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(build, cwd=ROOT, check=True)
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-index", "--target"]
    subprocess.run([*install, site, *tmp_path.glob("*.whl")], check=True)
    command = shutil.which("mcar", path=site / "bin")
    with serve([command], empty, PYTHONPATH=str(site)) as url:
        visitor = Visitor(browser, f"{url}/report")  # a link straight to a page, before any other
        visitor.press("Try an example")
        assert b"Evidence against MCAR" in visitor.download("Full report")
        assert visitor.page.get_by_role("button", name="Deploy").count() == 0  # the settings hold
        visitor.context.close()
