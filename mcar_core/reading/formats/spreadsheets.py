"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mcar_core._progress import report
from mcar_core._wording import counted, listed
from mcar_core.errors import DataError
from mcar_core.reading._cells import Caution, Grid, RawTable, quoted, strings
from mcar_core.reading._limits import check_sheet
from mcar_core.reading._options import ReadOptions
from mcar_core.reading.formats import detection as formats
from mcar_core.reading.formats.frames import cell_text
from mcar_core.reading.formats.workbook_scan import Survey, check_ods, survey_xlsx
from mcar_core.reading.layout.grids import table_from_grid

_SAMPLE_ROWS = 2000


def read_spreadsheet(
    content: bytes, format: str, sheet: str | None, options: ReadOptions
) -> RawTable:
    """Read the given sheet, or the one that holds the data."""
    import python_calamine as calamine

    if format == formats.ODS:
        check_ods(content)
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.PasswordError:
        raise formats.encrypted() from None
    worksheets = [s for s in workbook.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    names = tuple(s.name for s in worksheets)
    if sheet is None:
        visible = [s.name for s in worksheets if s.visible == calamine.SheetVisibleEnum.Visible]
    else:
        check_sheet_name(sheet, names)
        visible = [sheet]
    page, survey, rivals = _data_sheet(content, format, workbook, visible or names)
    rows = page.to_python(skip_empty_area=False)
    merged = _fill_merged(rows, page.merged_cell_ranges or [])
    table = table_from_grid(_grid(rows), format, replace(options, encoding=None, separator=None))
    table.sheets, table.sheet = names, page.name
    others = [quoted(name) for name in names if name != page.name]
    unread = f" Not read: {listed(others)}." if others else ""
    note = f"Read the sheet {quoted(page.name)} of an {format} file.{unread}"
    table.notes.insert(0, Caution(note) if rivals else note)
    table.notes += _cell_notes(survey, merged)
    return table


def check_sheet_name(sheet: str, names: Sequence[str]) -> None:
    """Refuse a sheet that the file does not have."""
    if sheet not in names:
        raise DataError(
            f"There is no sheet or table named {quoted(str(sheet))}. "
            f"Choose from {listed(map(quoted, names), most=20)}."
        )


def _data_sheet(
    content: bytes, format: str, workbook: Any, names: Sequence[str]
) -> tuple[Any, Survey, bool]:
    """Load the first sheet at least half as full as the fullest; say if others may hold data."""
    fullness: dict[str, float] = {}
    loaded: list[tuple[Any, Survey]] = []
    for name in names:
        survey = survey_xlsx(content, name) if format == formats.XLSX else Survey()
        page = workbook.get_sheet_by_name(name)
        if page.end:
            check_sheet(name, page.end[0] + 1, page.end[1] + 1)
        fullness[name] = _fullness(page)
        least = max(fullness.values()) / 2
        loaded = [item for item in [*loaded, (page, survey)] if fullness[item[0].name] >= least]
    page, survey = loaded[0]
    _check_formulas(page.name, survey)
    return page, survey, sum(cells > 40 for cells in fullness.values()) > 1


def _check_formulas(sheet: str, survey: Survey) -> None:
    if survey.uncalculated:
        raise DataError(
            f"The sheet {quoted(sheet)} has {counted(survey.uncalculated, 'formula')} with no "
            "saved result, which would be read as missing. Open the file in a spreadsheet program "
            "and save it again."
        )


def _fullness(page: Any) -> float:
    """Estimate the number of filled cells; a number counts double, to pass over codebooks."""
    rows = page.to_python(nrows=_SAMPLE_ROWS)
    filled = sum((cell != "") + (type(cell) in (int, float)) for row in rows for cell in row)
    return filled * page.height / max(len(rows), 1)


def _fill_merged(rows: list[list[Any]], ranges: list[Any]) -> int:
    """Repeat the value of a cell that is merged down a column, where it stands for each row."""
    count = 0
    for (top, left), (bottom, right) in ranges:
        if left == right and top < len(rows) and left < len(rows[top]) and rows[top][left] != "":
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
                count += 1
    return count


def _grid(rows: list[list[Any]]) -> Grid:
    text, numbers = [], []
    for j in range(len(rows[0]) if rows else 0):
        report("Reading the cells", j / len(rows[0]))
        cells = [row[j] for row in rows]
        stored = np.array([c if type(c) in (float, int) else np.nan for c in cells], dtype=float)
        words = strings(["" if type(c) in (float, int) else cell_text(c) for c in cells])
        text.append(pc.if_else(np.isnan(stored), words, pa.array(stored).cast(pa.string())))
        numbers.append(stored)
    return Grid(text, numbers)


def _cell_notes(survey: Survey, merged: int) -> list[str]:
    notes: list[str] = []
    if merged:
        notes.append("A cell that is merged over several rows gives its value to each of them.")
    if survey.errors:
        notes.append(
            Caution(
                f"The sheet has an error value such as #N/A or #DIV/0! in "
                f"{counted(survey.errors, 'cell')}, counted as blank."
            )
        )
    return notes
