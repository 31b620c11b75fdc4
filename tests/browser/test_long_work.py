"""Long work shows its progress, and can be cancelled without losing anything."""

import sys
from io import BytesIO

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driving import Visitor, serve
from tests.reference import mcar_data

# Runs the app as if every file were large, and one with three columns never finished reading.
SLOWED = """
import time
from mcar_core.cli import main
from mcar_core.reading import _assemble
from pages._ui.kit import large_downloads
report = _assemble.report
def stuck(task, fraction):
    while fraction == 1 / 3:
        report(task, fraction)
        time.sleep(0.1)
_assemble.report, large_downloads._QUICK_CELLS = stuck, 0
main()
"""


def test_long_work_shows_its_progress_and_can_be_cancelled(visitor, tmp_path):
    mcar_data(1000, 7, 0.3).to_csv(tmp_path / "data.csv", index=False)
    visitor.upload(tmp_path / "data.csv")
    visitor.go("Tests")
    visitor.page.get_by_text("Advanced settings").click()
    visitor.page.get_by_role("spinbutton", name="Shuffles").fill("99999")
    visitor.page.keyboard.press("Enter")
    visitor.sees("Shuffling for the permutation test")
    visitor.press("Cancel")
    visitor.sees("Cancelled")
    visitor.page.get_by_role("spinbutton", name="Shuffles").fill("199")
    visitor.page.keyboard.press("Enter")
    visitor.sees("evidence against MCAR (permutation test")


def test_reading_can_be_cancelled_and_a_large_download_is_prepared_first(browser, tmp_path):
    mcar_data(p=3).to_csv(tmp_path / "slow.csv", index=False)
    with serve((sys.executable, "-c", SLOWED)) as url:
        visitor = Visitor(browser, url)
        visitor.press("Two odd groups")
        visitor.main.locator("input[type=file]").set_input_files(tmp_path / "slow.csv")
        visitor.sees("Examining the columns")
        visitor.press("Cancel")
        visitor.sees("Cancelled: reading the file")
        expect(visitor.main.get_by_role("heading", level=1)).to_have_text("Data")
        visitor.press("Go back to example4.csv")
        visitor.go("Report")
        visitor.press("Prepare: Data with pattern numbers")
        saved = pd.read_csv(BytesIO(visitor.download("Ready: Data with pattern numbers")))
        assert saved["file_row"].tolist() == list(range(2, 302))
        visitor.context.close()
