import numpy as np
import pandas as pd
import pytest

from mcar_core import DataError
from mcar_core.methods.known_groups.grouping import known_groups

DATA = pd.DataFrame({"y": [1.0, 2, 3, 4], "arm": ["b", "a", None, "b"]}, index=[7, 5, 3, 1])


@pytest.mark.parametrize(
    ("data", "by"),
    [
        (DATA, "arm"),
        (DATA, DATA["arm"]),
        (DATA[["y"]], list(DATA["arm"])),
        (DATA[["y"]].to_numpy(), DATA["arm"].to_numpy()),
        (DATA[["y"]].to_numpy(), DATA["arm"]),
    ],
)
def test_every_way_to_give_labels_agrees(data, by):
    known = known_groups(data, by)
    assert list(known.labels) == ["a", "b"]
    assert [group.tolist() for group in known.split(known.frame.to_numpy())] == [[[2]], [[1], [4]]]
    assert known.rows.tolist() == [0, 1, 3]
    assert known.caveats == ("Left out: 1 case with no group label.",)


def test_categories_keep_their_order_and_unused_ones_are_dropped():
    labels = pd.Categorical(["low", "high", "low", "high"], ["low", "medium", "high"])
    assert list(known_groups(DATA, labels).labels) == ["low", "high"]


def test_labels_may_mix_numbers_and_text():
    assert list(known_groups(DATA, [2, "x", 1, 2]).labels) == [1, 2, "x"]


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("group", "no column named group"),
        (["a", "b"], "one group label for each of the 4 cases"),
        (np.ones((4, 2)), "one group label for each"),
        (["a", "a", None, "a"], "fall into 1 group"),
        (DATA["arm"].sort_index(), "in another order"),
    ],
)
def test_unusable_labels_are_refused(by, message):
    with pytest.raises(DataError, match=message):
        known_groups(DATA, by)
