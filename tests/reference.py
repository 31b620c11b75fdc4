"""Data with results from independent software: see data/reference/README.md."""

import json
from pathlib import Path

import pandas as pd

from mcar_core.simulation import Design, simulate

FOLDER = Path(__file__).parent / "data" / "reference"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
EXAMPLES = [
    "example1_normal_mcar",
    "example2_t_mcar",
    "example3_normal_mar",
    "example4_two_odd_groups",
]


def load(name):
    return pd.read_csv(FOLDER / f"{name}.csv")


def mcar_data(n=200, p=4, missing=0.15, seed=0, **design):
    """Return simulated data; MCAR unless a mechanism is named."""
    return simulate(Design(n=n, p=p, missing=missing, **design), rng=seed).data
