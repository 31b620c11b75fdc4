"""How long the Groups page takes to redraw after an elimination: python -m benchmarks.browser"""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.timing import data
from tests.browser.driving import FLAGS, Visitor, find_browser, serve

# Clicks, then times until the boxplots' labels have changed, and until the whole page is done.
TIMED_CLICK = """async (button) => {
    const labels = () => document.querySelector('.js-plotly-plot .xaxislayer-above')?.textContent;
    const idle = () => document.querySelector('.stApp').dataset.testScriptState === 'notRunning';
    const before = labels(), start = performance.now();
    button.click();
    const wait = async (done) => {
        while (!done()) await new Promise((resume) => setTimeout(resume, 10));
        return (performance.now() - start) / 1000;
    };
    return [await wait(() => labels() && labels() !== before), await wait(idle)];
}"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, serve() as url, sync_playwright() as playwright:
        file = Path(folder) / "data.csv"
        data(1000, 7, 0.2).to_csv(file, index=False)
        visitor = Visitor(
            playwright.chromium.launch(executable_path=find_browser(), args=FLAGS), url
        )
        visitor.upload(file)
        visitor.go("Groups")
        times = []
        for _ in range(7):
            times.append(
                visitor.page.get_by_role("button", name="Eliminate group").evaluate(TIMED_CLICK)
            )
            visitor.settle()
    for what, each in zip(("Boxplots", "Whole page"), zip(*times, strict=True), strict=True):
        print(
            f"{what}: median {statistics.median(each):.2f} s ({min(each):.2f} to {max(each):.2f})"
        )


if __name__ == "__main__":
    main()
