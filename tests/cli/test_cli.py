import json
import socket
from pathlib import Path

import pytest

from mcar_core import diagnose
from mcar_core.cli import main
from tests.reference import FOLDER, load

AIR = str(FOLDER / "airquality.csv")
INPUTS = Path(__file__).parents[1] / "data" / "inputs"


def as_json(capsys, *words):
    assert main(["test", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_json_is_the_apis_result_under_a_fixed_seed(capsys):
    printed, expected = as_json(capsys, AIR), diagnose(load("airquality"), rng=1)
    assert (printed["format_version"], printed["n"], printed["columns"][0]) == (1, 153, "Ozone")
    assert printed["verdict"] == "evidence against MCAR"
    assert printed["little"]["statistic"] == pytest.approx(34.87672278, rel=1e-5)
    assert printed["little"]["df"] == 14
    assert printed["permutation"]["pvalue"] == expected.permutation.pvalue
    assert printed["hawkins"]["pvalue"] == expected.jamshidian_jalal.hawkins.pvalue
    assert printed["nonparametric"] != as_json(capsys, AIR, "--seed", 2)["nonparametric"]


def test_a_test_that_cannot_run_has_an_error(capsys):
    printed = as_json(capsys, AIR, "--min-group-size", 50)
    assert list(printed["hawkins"]) == list(printed["nonparametric"]) == ["error"]


@pytest.mark.parametrize("words", [["Ozone,Wind,Temp"], ["Ozone", "Wind", "Temp"]])
def test_columns(capsys, words):
    printed = as_json(capsys, AIR, "--columns", *words)
    assert printed["columns"] == ["Ozone", "Wind", "Temp"]
    assert any("Solar.R" in note for note in printed["notes"])


@pytest.mark.parametrize("words", [["--missing-codes=-99,9999"], ["--missing-codes", "-99,9999"]])
def test_missing_codes(capsys, words):
    printed = as_json(capsys, INPUTS / "sentinel_codes.csv", *words)
    assert printed["little"]["statistic"] == pytest.approx(34.877, abs=5e-4)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ([INPUTS / "sentinel_codes.csv"], "-99 (37) in Ozone"),
        ([INPUTS / "one_typo.csv", "--columns", "Ozone,Wind"], "11..5"),
        (["absent.csv"], "absent.csv"),
        ([AIR, "--columns", "Ozone,Rain"], "Rain"),
        ([AIR, "--alpha", "5"], "alpha"),
        ([AIR, "--report", "out.pdf"], ".html"),
        ([AIR, "--report", AIR], "overwrite"),
        ([AIR, "--report", "absent/out.html"], "cannot be written"),
    ],
)
def test_unusable_input_is_one_line_and_status_2(capsys, words, named):
    assert main(["test", *map(str, words)]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert named in printed.err


def test_text_leads_with_the_verdict_and_reports_are_written(capsys, tmp_path):
    paths = [tmp_path / "a.html", tmp_path / "a.docx"]
    assert main(["test", AIR, "--report", str(paths[0]), "--report", str(paths[1])]) == 0
    text = capsys.readouterr().out
    assert text.index("Evidence against MCAR") < text.index("34.877")
    assert "34.88" in paths[0].read_text(encoding="utf-8")
    assert paths[1].read_bytes().startswith(b"PK")


def test_simulate(capsys):
    words = ["--mechanism", "mar", "--tests", "little", "--replicates", "5", "--workers", "1"]
    assert main(["simulate", *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rates"][0]["rate"] == 1


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1]), "--no-browser"]) == 2
    assert "in use" in capsys.readouterr().err
