import numpy as np
import pandas as pd
import pytest

from mcar_core import missing_patterns
from tests.reference import load, mcar_data


def test_counts_are_those_printed_for_example_1():
    # Jamshidian, Jalal and Jansen (2014), Example 1
    table = missing_patterns(load("example1_normal_mcar")).table
    assert table["n"].head(9).tolist() == [101, 33, 23, 22, 21, 16, 12, 10, 7]
    assert table.loc[[1, 2, 9], "missing"].tolist() == [(), ("y1",), ("y1", "y2")]


@pytest.mark.parametrize("p", [3, 16, 17, 70, 200])
def test_patterns_agree_with_pandas_at_any_width(p):
    data = mcar_data(n=400, p=p, missing=1 / p).dropna(how="all")
    result = missing_patterns(data)
    lacks = data.isna().apply(lambda row: tuple(row.index[row]), axis=1)
    assert dict(zip(result.table["missing"], result.table["n"], strict=True)) == dict(
        lacks.value_counts()
    )
    assert result.table.loc[result.numbers, "missing"].tolist() == lacks.tolist()
    assert result.table["n"].is_monotonic_decreasing


def test_numbers_do_not_depend_on_the_order_of_rows():
    data = mcar_data(p=6)
    shuffled = missing_patterns(data.sample(frac=1, random_state=1))
    pd.testing.assert_frame_equal(missing_patterns(data).table, shuffled.table)


def test_empty_rows_are_counted_and_text_is_welcome():
    result = missing_patterns(pd.DataFrame({"a": ["x", None, "y"], "b": [1, np.nan, np.nan]}))
    assert (result.n, result.numbers.tolist()) == (2, [1, 0, 2])
    assert "1 row with none" in result.caveats[0]
