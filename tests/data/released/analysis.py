"""Repeats an analysis made with MCAR Lab 1.0.0.

Run it where MCAR Lab is installed. Keep the data file beside it, or give the file's path:

    python analysis.py [DATA_FILE]
"""

import sys
from pathlib import Path

import mcar_core as mcar
from mcar_core import ReadOptions

HERE = Path(__file__).parent

FILE = sys.argv[1] if len(sys.argv) > 1 else HERE / 'airquality.csv'
table = mcar.read_table(
    FILE,
    sheet=None,
    missing_codes=[],
    options=ReadOptions(),
)
variables = ['Ozone', 'Solar.R', 'Wind', 'Temp', 'Month', 'Day']
data = table.data.copy()
data[variables] = table.variables(variables)

settings = dict(
    alpha=0.05,
    min_group_size=7,
    imputations=100,
    imputation='distribution-free',
    chi2_min_size=30,
    null_draws=10000,
    method='auto',
    shuffles=999,
    tolerance=1e-08,
    max_iterations=2000,
    rng=1,
)

# Each step lists the patterns that are left out. Report the first: the rest explore.
steps = []
for exclude in [()]:
    steps.append(mcar.diagnose(data[variables], exclude=exclude, **settings))
    print("Patterns left out:", list(exclude) or "none")
    print(steps[-1], end="\n\n")
