"""An analysis that uses every option, on a file with awkward names."""

from dataclasses import replace

import numpy as np

from mcar_core import ReadOptions, diagnose, false_alarm_check
from mcar_core.diagnosis.optional_tests import KimBentler, LittleVariant
from mcar_core.diagnosis.trail import Trail
from mcar_core.report.files import plain_record
from mcar_core.study.selection import Condition, Selection, Source
from tests.reference import load

NAMES = ["=1+1", "<script>alert(1)</script>", '*a* {p} """\'', "@SUM(A1)", "$x$ %{y}"]
OPTIONS = {"rng": 5, "imputations": 20, "shuffles": 399, "alpha": 0.1}


def full_record():
    data = load("example4_two_odd_groups").set_axis(NAMES, axis=1).fillna(-99)
    rows = np.arange(len(data))
    data["pain"] = np.array(["None", "Mild", "Severe"])[rows * 7 % 11 % 3]
    data["site"] = np.where(rows % 30, "=cmd|north", "south")
    data["age"] = np.where(rows % 50 == 1, np.nan, 20 + rows % 41)
    content = data.to_csv(index=False, sep=";", decimal=",").encode("utf-16")
    options = ReadOptions(orders={"pain": ["None", "Mild", "Severe"]})
    source = Source("it's my data.csv", content, None, [-99], options)
    conditions = Condition("site", ("=cmd|north",)), Condition("pain", ("None", "Mild", "Severe"))
    selection = Selection.of(source.read(), [*NAMES, "pain"], conditions)
    trail = Trail([(), (2,), (2, 4), (2, 4, 3), (2, 3)])
    diagnoses = [diagnose(selection.numbers, exclude=step, **OPTIONS) for step in trail.steps]
    tests = (
        KimBentler("both"),
        LittleVariant(("age",), unequal=True, drop_incomplete=True, drop_small=True),
    )
    return replace(
        plain_record(source, selection, diagnoses[0]),
        trail=trail,
        diagnoses=diagnoses,
        further=tuple(
            t.run(selection.everything, selection.variables, diagnoses[0].settings) for t in tests
        ),
        false_alarms=false_alarm_check(selection.numbers, runs=20, **OPTIONS),
    )
