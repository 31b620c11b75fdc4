"""Random tables in random dialects read back exactly; random damage gives only DataError."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from mcar_core.errors import DataError
from mcar_core.reading import ROLES, ReadOptions, read_table

ROUNDS = 80
NAMES = ["age", "Größe", "score, total", "a;b", 'say "when"', "weight (kg)", "q 1", "T°"]
WORDS = ["None", "São Paulo", "a, b", "x;y", 'the "best"', "two\nlines", "north"]
SPLINTERS = [
    *(bytes([byte]) for byte in b",;\t| \"'\n\r\0\xff\xc3-.%$(#"),
    *(b"NA", b"1e999", b"-1e308", b"nan", b"inf", b"31/02/2024", b"0001-01-01", b"Total", b"{}"),
    *(b"9" * 30, b"sep=;\n", b"\xef\xbb\xbf", b"\n\n", b'{"ImportId"', "²٣４".encode()),
]


def random_table(rng):
    numbers = np.random.default_rng(rng.getrandbits(32))
    shape = rng.randint(6, 40), rng.randint(2, 6)
    values = numbers.normal(size=shape) * 10.0 ** numbers.integers(0, 7, shape[1])
    for j in range(1, shape[1]):
        if rng.random() < 0.7:
            values[:, j] = values[:, j].round(rng.choice([0, 1, 2]))
    values[:, 1:][numbers.random((shape[0], shape[1] - 1)) < 0.15] = np.nan
    frame = pd.DataFrame(values, columns=rng.sample(NAMES, shape[1]))
    if rng.random() < 0.5:
        frame.insert(rng.randint(0, shape[1]), "remark", rng.choices(WORDS, k=shape[0]))
    return frame


def random_file(frame, rng):
    separator = rng.choice(",;\t|")
    decimal, thousands = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    token, padding = rng.choice(["", "NA", ".", "n/a", "#N/A", " "]), rng.choice(["", "", " "])

    def written(cell):
        if isinstance(cell, str):
            return cell
        digits = f"{cell:,}".translate({ord("."): decimal, ord(","): thousands})
        return token if np.isnan(cell) else padding + digits

    rows = [list(frame), *([*map(written, row)] for row in frame.to_numpy().tolist())]
    if rng.random() < 0.3:
        rows.insert(rng.randint(2, len(rows)), [])
    rows = (
        rng.choice([[], [["Study results"], []]]) + rows + rng.choice([[], [[], ["Note: draft"]]])
    )
    stream = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    line_end = rng.choice(["\n", "\r\n"])
    csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(
        rows
    )
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 2, 5, 30])):
        start = rng.randint(0, len(content))
        content[start : start + rng.choice([0, 1, 1, 8, 200])] = rng.choice([b"", *SPLINTERS])
    return bytes(content)


def random_options(rng):
    choices = {
        "header_row": range(4),
        "first_data_row": range(1, 5),
        "last_data_row": range(1, 50),
        "separator": ",; ",
        "decimal": ".,",
        "keep_empty_rows": [True],
        "missing_tokens": [()],
        "roles": [{name: role} for name in ("age", "remark", "Column 1") for role in ROLES],
    }
    return ReadOptions(**{k: rng.choice(v) for k, v in choices.items() if rng.random() < 0.12})


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_random_dialect_reads_back_exactly(seed):
    rng = random.Random(seed)
    frame = random_table(rng)
    content = random_file(frame, rng)
    table = read_table(content)
    assert list(table.data) == list(frame)
    for name, column in frame.items():
        np.testing.assert_array_equal(table.data[name], column)
    pd.testing.assert_frame_equal(read_table(content, options=table.options).data, table.data)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_damaged_text_gives_a_table_or_one_plain_line(seed):
    rng = random.Random(seed)
    whole = random_file(random_table(rng), rng)
    noise = b"".join(
        rng.choices([*SPLINTERS, *[b"1", b"a", b",", b"\n"] * 8], k=rng.randint(1, 60))
    )
    for content in (damaged(whole, rng), damaged(whole, rng), noise):
        message = ""
        try:
            table = read_table(content, options=random_options(rng))
            counted = [sum(column.missing.values()) for column in table.columns.values()]
            assert counted == table.data.isna().sum().tolist()
            assert (table.variables().dtypes == np.float64).all()
        except DataError as error:
            message = str(error)
        assert "\n" not in message
        # Text is damaged only by its bytes; this wording would hide a fault in the reader.
        assert "cannot be read as delimited text" not in message
