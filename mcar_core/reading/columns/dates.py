"""Dates as people write them."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from mcar_core.reading._cells import among, matching, spread

_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]*"
_TIME = r"(?:(?:T|,? +)[0-9]{1,2}:[0-9]{2}[0-9:.]* ?(?:[AaPp][Mm])? ?(?:Z|UTC|[-+][0-9:]{2,5})?)?"
_YEAR = "(?:[0-9]{4}|[0-9]{2})"
_YEAR_FIRST = "[12][0-9]{3}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
_YEAR_LAST = "|".join(f"[0-9]{{1,2}}{mark}[0-9]{{1,2}}{mark}{_YEAR}" for mark in ("/", "-", r"\."))
_IN_WORDS = f"[0-9]{{1,2}}[- ]?{_MONTH}[- ]?{_YEAR}|{_MONTH}\\.? [0-9]{{1,2}},? [0-9]{{4}}"
_DATE = f"(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_IN_WORDS}){_TIME}"
_ANY_DATE = re.compile(_DATE)
_DATE_NAME = re.compile(r"(?<!to.)(?<![a-z])(date|datum|fecha|dob|timestamp)(?![a-z])", re.I)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def looks_like_date(cell: str) -> bool:
    """Say whether a cell is written like a date."""
    return bool(_ANY_DATE.fullmatch(cell))


def mostly_dates(text: pa.Array) -> bool:
    """Say whether most of the cells that are not blank are written like dates."""
    cells = spread(text, 200)
    return bool(matching(cells, _DATE).sum() > len(cells) / 2)


def named_as_date(name: str) -> bool:
    """Say whether a column's name calls it a date; "sales to date" does not."""
    return bool(_DATE_NAME.search(name))


def are_day_numbers(values: np.ndarray) -> bool:
    """Say whether numbers could be a spreadsheet's count of days, for 1927 to 2064."""
    seen = values[~np.isnan(values)]
    return bool(len(seen) and seen.min() > 10_000 and seen.max() < 60_000)


def dates_from_day_numbers(values: np.ndarray) -> np.ndarray:
    """Convert a spreadsheet's count of days."""
    seconds = np.round(values * 86_400).astype("timedelta64[s]")
    return np.datetime64("1899-12-30", "us") + seconds


def day_number_cells(text: pa.Array, number: float) -> np.ndarray:
    """Flag the cells that hold the date for which a spreadsheet stores `number`."""
    if not abs(number) < 600_000 or number != round(number):
        return np.zeros(len(text), bool)
    days = int(number) + (0 < number < 60)  # 1900 had no leap day
    day = np.datetime64("1899-12-30") + np.timedelta64(days, "D")
    return among(text, [str(day), f"{day} 00:00:00"])


def guess_day_first(text: pa.Array) -> tuple[bool | None, bool]:
    """Say whether the day comes before the month (None if moot), and whether that is certain."""
    cells = text.unique()
    cells = cells.filter(matching(cells, f"(?:{_YEAR_LAST}){_TIME}"))
    if not len(cells):
        return None, True
    day = "(?:1[3-9]|[23][0-9])[-/.].*"
    first, second = matching(cells, day).sum(), matching(cells, f"[0-9]+[-/.]{day}").sum()
    if first or second:
        return bool(first >= second), True
    return True, False


def parse_dates(text: pa.Array, day_first: bool | None) -> np.ndarray:
    """Return the dates, in UTC where a zone is given; NaT for a cell that is not one."""
    encoded = text.dictionary_encode()
    cells = encoded.dictionary.to_pandas().astype("str")
    dates = np.full(len(cells), np.datetime64("NaT", "us"))
    todo = matching(encoded.dictionary, _DATE).copy()
    year_last = matching(encoded.dictionary, f"(?:{_YEAR_LAST}){_TIME}")
    cells[year_last] = cells[year_last].str.replace(r"^(\d+)\D(\d+)\D", r"\1/\2/", regex=True)
    order = "%d/%m" if day_first else "%m/%d"
    numeric = [f"{order}/{year}{clock}" for year in ("%Y", "%y") for clock in _CLOCKS]
    for form in ("ISO8601", *numeric, "mixed"):
        # The free-form parser would swap an impossible month with the day.
        rows = todo & (year_last if form in numeric else ~year_last)
        if rows.any():
            parsed = pd.to_datetime(cells[rows], format=form, errors="coerce", utc=True)
            dates[rows] = parsed.dt.tz_localize(None).to_numpy("datetime64[us]")
            todo &= np.isnat(dates)
    return dates[encoded.indices.to_numpy()]
