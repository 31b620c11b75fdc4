"""Code pages that share their bytes, and cells of any length."""

import csv
from pathlib import Path

import pytest

from mcar_core import DataError, read_table

EXPORTS = Path(__file__).parents[2] / "data" / "inputs" / "exports"


def test_turkish_export():
    assert list(read_table(EXPORTS / "turkish.csv").columns) == ["Yaş", "Eğitim", "Gelir düzeyi"]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1254", "Yaş;Boy"),
        ("cp1254", "Kadın;İl"),
        ("cp1250", "Věk;Příjem;Výška"),
        ("cp1250", "Płeć;Wykształcenie"),
        ("cp1250", "Vârstă;Educaţie"),
        ("cp1257", "Amžius;Išsilavinimas;Ūgis;Pajamų dalis"),
        ("cp1252", "Þyngd;Hæð;Aldur í árum"),
        ("cp1252", "José García;Søren;Françoise;Jürgen;µg/m³"),
        ("mac_roman", "Santé;Qualité"),
        ("cp850", "Größe;Ernährung"),
    ],
)
def test_code_page_is_told_by_the_letters_that_go_together(encoding, names):
    row = ";".join(["1"] * len(names.split(";")))
    assert list(read_table(f"{names}\n{row}\n".encode(encoding)).columns) == names.split(";")


@pytest.mark.parametrize("size", [131_073, 1_500_000])
@pytest.mark.parametrize("rest", [",5", ""], ids=["full row", "short row"])
def test_long_cell_is_read(size, rest):
    limit, cell = csv.field_size_limit(), "a, b\n" + "x" * size
    table = read_table(f'n,note,y\n1.5,ok,3\n2,"{cell}"{rest}\n4,fine,6\n'.encode())
    assert table.data["note"].tolist() == ["ok", cell, "fine"]
    assert csv.field_size_limit() == limit


def test_unclosed_quote_before_many_rows_is_still_refused():
    with pytest.raises(DataError, match="quotation mark in row 3 is not closed"):
        read_table(b'n,note\n1,a\n2,"b\n' + b"3,c\n" * 50_000)
