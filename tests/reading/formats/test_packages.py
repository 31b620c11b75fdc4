"""Dates, durations and encodings in SPSS, Stata, SAS and R files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from mcar_core import DataError, ReadOptions, little_test, read_table

EXPORTS = Path(__file__).parents[2] / "data" / "inputs" / "exports"
WRITERS = {"sav": pyreadstat.write_sav, "dta": pyreadstat.write_dta, "xpt": pyreadstat.write_xport}


@pytest.fixture
def saved(tmp_path):
    def save(kind, values, display=None, **settings):
        path = tmp_path / f"data.{kind}"
        frame = pd.DataFrame({"x": np.arange(len(values)) * 1.5, "y": values})
        WRITERS[kind](frame, path, variable_format=display and {"y": display}, **settings)
        return path.read_bytes()

    return save


@pytest.mark.parametrize(
    "name", ["date_out_of_range.sav", "dta_old_utf8.dta", "stata_date_format.dta"]
)
def test_file_gives_the_plain_result(name):
    table = read_table(EXPORTS / name)
    result = little_test(table.variables())
    assert table.default_columns == ("age", "mood", "sleep", "pain")
    assert (round(result.statistic, 3), result.df) == (7.953, 11)  # from lavaan's estimates


def days(date, origin="1960-01-01"):
    return float((np.datetime64(date) - np.datetime64(origin)).astype(int))


# Each package's origin and units are those of its manual.
@pytest.mark.parametrize(
    ("kind", "display", "stored", "expected"),
    [
        ("sav", "EDATE10", days("2020-03-26", "1582-10-14") * 86_400, "2020-03-26"),
        ("sav", "MOYR8", days("2020-03-01", "1582-10-14") * 86_400, "2020-03-01"),
        ("dta", "%tdMon_DD,_CCYY", days("2020-03-26"), "2020-03-26"),
        ("dta", "%dD_m_Y", -99.0, "1959-09-24"),
        ("dta", "%tcDDmonCCYY_HH:MM", days("2020-03-26") * 864e5 + 36e5, "2020-03-26 01:00"),
        ("dta", "%tw", 52.0 * 60 + 1, "2020-01-08"),
        ("dta", "%tm", 12.0 * 60 + 2, "2020-03-01"),
        ("dta", "%tq", -1.0, "1959-10-01"),
        ("xpt", "DDMMYY10.", days("2020-03-26"), "2020-03-26"),
        ("xpt", "DATETIME20.", days("2020-03-26") * 86_400, "2020-03-26"),
    ],
)
def test_display_format_makes_a_date(saved, kind, display, stored, expected):
    table = read_table(saved(kind, [stored, np.nan], display))
    assert table.data["y"].tolist() == [pd.Timestamp(expected), pd.NaT]


def test_declared_code_in_a_date_column_is_missing(saved):
    table = read_table(saved("sav", [1.39e10, -99], "DATE11", missing_ranges={"y": [-99]}))
    assert table.columns["y"].missing == {"-99": 1}


def test_durations_past_a_day_are_hours(saved):
    assert read_table(EXPORTS / "long_duration.sav").data["stay"].tolist() == [1, 30] * 5
    parquet = pd.DataFrame({"y": pd.to_timedelta([30, 1], unit="h")}).to_parquet()
    for content in (
        saved("xpt", [108_000.0, 3600], "TIME8."),
        saved("dta", [108e6, 36e5], "%tcHH:MM"),
        parquet,
    ):
        table = read_table(content)
        assert table.data["y"].tolist() == [30, 1]
        assert "The times in y were read as numbers of hours." in table.notes


def test_one_bad_byte_spoils_one_cell():
    table = read_table(EXPORTS / "sav_bad_byte.sav")
    assert "größe" in table.columns
    assert table.columns["note"].label == "Übrige Angaben"
    assert (table.data["note"] != "café ok").sum() == 1
    assert "note (row 4)" in table.cautions[0]
    again = read_table(EXPORTS / "sav_bad_byte.sav", options=table.options)
    pd.testing.assert_frame_equal(again.data, table.data)


def spelled(saved, kind, word, encoding, **settings):
    """Save a file whose cell and labels hold `word` in the bytes of `encoding`."""
    written = word.encode(encoding)
    stand_in = "Q" * len(written)
    content = saved(kind, [stand_in, "b"], column_labels={"y": stand_in}, **settings)
    return content.replace(stand_in.encode(), written)


@pytest.mark.parametrize(
    ("kind", "settings"),
    [("dta", {"version": 12}), ("dta", {"version": 13}), ("xpt", {}), ("sav", {})],
)
@pytest.mark.parametrize(
    ("word", "encoding"),
    [("Größe", "utf-8"), ("Верх Р", "utf-8"), ("Größe", "cp1252"), ("Eğitim yaşı", "cp1254")],
)
def test_encoding_that_is_unstated_or_wrong_is_recognised(saved, kind, settings, word, encoding):
    table = read_table(spelled(saved, kind, word, encoding, **settings))
    assert (table.data["y"][0], table.columns["y"].label) == (word, word)


@pytest.mark.parametrize(("version", "other"), [(117, "b"), (118, "b"), (118, "\xff")])
def test_long_strings_of_stata(tmp_path, version, other):
    frame = pd.DataFrame({"y": ["QQQQQQQ", "b"], "z": ["Z", "ZZZ"]})
    frame.to_stata(tmp_path / "a.dta", version=version, convert_strl=["y"], write_index=False)
    content = (tmp_path / "a.dta").read_bytes().replace(b"QQQQQQQ", "Größe".encode())
    table = read_table(content.replace(b"ZZZ", b"Z%bZ" % other.encode("latin-1")))
    assert table.data["y"][0] == "Größe"


def test_encoding_can_be_chosen(saved):
    content = spelled(saved, "dta", "Да", "koi8_r", version=12)
    assert read_table(content, options=ReadOptions(encoding="koi8_r")).data["y"][0] == "Да"
    with pytest.raises(DataError, match="no encoding “base64”"):
        read_table(content, options=ReadOptions(encoding="base64"))


def test_impossible_date_is_named_by_its_cell():
    table = read_table(EXPORTS / "date_out_of_range.sav")
    ((row, _),) = table.columns["visit"].stray_values
    assert any("visit" in note and f"row {row}" in note for note in table.cautions)


@pytest.mark.parametrize(
    ("kind", "display", "good"),
    [
        ("sav", "DATE11", 1.39e10),
        ("sav", "TIME8", 60),
        ("dta", "%td", 22e3),
        ("xpt", "DATE9.", 22e3),
    ],
)
def test_code_matches_the_number_behind_a_date(saved, kind, display, good):
    table = read_table(saved(kind, [good, -99.0, good], display), missing_codes=[-99])
    assert table.data["y"].isna().tolist() == [False, True, False]
    assert table.columns["y"].missing == {"-99": 1}
