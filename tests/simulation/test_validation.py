import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mcar_core.simulation import Design, simulate
from scripts import validation
from scripts.validation import PUBLISHED, Comparison, Count, Runner
from scripts.validation_cells import CELLS, impute_around_ml_estimates, second_reading


@pytest.mark.parametrize(
    ("table", "row", "column"),
    [
        ("level", "W, KB", [4, 10]),
        ("mar_power", "t", [4, 20]),
        ("covariance_power", "N/Corr-N", [7, 20]),
        ("missmech", "Gamma(2,1)", ["NP", "imputed"]),
        ("missmech", "t, df = 7", ["Hawkins", "original"]),
        ("li_covariates", "5", [100]),
        ("li_cases", "Case 5, d2aug", [250]),
        ("li_patterns", "d2aug", [100]),
        ("fukumoto_2", "(2, 6), plain", [10, 10]),
        ("fukumoto_2", "(2, 6), corrected", [10, 10]),
    ],
)
def test_published_rates_are_met_within_monte_carlo_error(table, row, column):
    printed = PUBLISHED[table]
    published = printed["rows"][row][printed["columns"].index(column)]
    cell = CELLS[table](row, *column)
    count = Runner().count(cell, 100)
    assert count.ran == 100
    assert not Comparison(row, "", cell, count, published, printed.get("data_sets")).beyond_chance


def test_a_gap_is_marked_beyond_three_standard_errors():
    # Near 50%, 500 against 1,000 data sets have a standard error of 2.74 points.
    near, far = (
        Comparison("", "", None, Count(250, 500, 0, 0), rate, 1000) for rate in (58.0, 58.5)
    )
    assert (str(near), str(far)) == ("50.0 ±2.2 (58.0)", "**50.0 ±2.2 (58.5)**")


def test_every_cell_of_the_second_reading_can_be_simulated():
    rng = np.random.default_rng(1)
    cells = [
        second_reading(CELLS[key](row, *column))
        for key in validation.REREAD
        for row in PUBLISHED[key]["rows"]
        for column in ([4, 10], [7, 30])
    ]
    assert all(0 < cell(rng) <= 1 for cell in cells)


def test_imputing_around_ml_estimates_restores_the_covariances():
    made = simulate(Design(n=20_000, p=4, correlated=True), rng=1)
    kept, filled = impute_around_ml_estimates(made.data, np.random.default_rng(1))
    assert filled.mask(kept.isna()).equals(kept)
    assert_allclose(filled.cov(), made.full.cov(), atol=0.05)


def test_a_cached_cell_is_read_back(tmp_path):
    cell = CELLS["li_cases"]("Case 2, d2", 100)
    assert Runner(cache=tmp_path).count(cell, 5) == Runner(cache=tmp_path).count(cell, 5)
    assert len(list(tmp_path.iterdir())) == 1


def test_the_document_holds_every_published_rate():
    class HalfRejected(Runner):
        def _load_or_simulate(self, cell, data_sets):
            return Count(data_sets // 2, data_sets, 0, 0.0)

    shown = re.findall(r"50\.0 ±[\d.]+ \(([\d.]+)\)", validation.document(HalfRejected(), 500))
    tables = PUBLISHED.values()
    rates = {str(rate) for table in tables for row in table["rows"].values() for rate in row}
    assert set(shown) == rates
