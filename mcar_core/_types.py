"""Type aliases shared by the whole package."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Data: TypeAlias = pd.DataFrame | Array
Seed: TypeAlias = int | np.random.Generator | None
