import argparse
import json

import pytest

from mcar_core.simulation import Design, command, run_study


@pytest.fixture
def simulate(capsys):
    def run(line):
        parser = argparse.ArgumentParser()
        command.add_arguments(parser)
        assert command.run(parser.parse_args(f"--workers 1 --replicates 5 {line}".split())) == 0
        return capsys.readouterr().out

    return run


def test_json_holds_the_same_numbers_as_the_api(simulate):
    line = "--n 80 --p 4 --mechanism mnar --correlated --tests little --alpha 0.3 --seed 7 --json"
    content = json.loads(simulate(line))
    design = Design(n=80, p=4, mechanism="mnar", correlated=True)
    study = run_study(design, tests="little", replicates=5, alpha=0.3, rng=7)
    assert Design(**content["design"]) == design
    assert content["rates"] == study.table.to_dict("records")


def test_the_default_seed_is_fixed(simulate):
    line = "--tests little,kim-bentler --alpha 0.5 --replicates 30"
    text = simulate(line)
    assert text == simulate(line)
    assert "Kim and Bentler's test" in text


def test_a_power_curve_with_an_untestable_point_is_valid_json(simulate):
    rates = json.loads(simulate("--tests kim-bentler --over n --values 10 200 --json"))["rates"]
    assert [(row["n"], row["failed"], row["rate"] is None) for row in rates] == [
        (10, 5, True),
        (200, 0, False),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [("--over n", "both --over and --values"), ("--missing 20", "a share"), ("--seed -1", "0 or")],
)
def test_unusable_options_raise_for_the_command_line_to_report(simulate, line, message):
    with pytest.raises(ValueError, match=message):
        simulate(line)
