"""Write runs.csv: 200 runs of a toy beam under a random load.

Each run also draws a stiffness that the table does not record, so the controls explain most of
the outputs' variance, but not all of it.
"""

from pathlib import Path

import numpy as np
import pandas as pd

N = 200
rng = np.random.default_rng(1)
load = rng.normal(100, 15, N)
span = rng.uniform(3.8, 4.2, N)
stiffness = rng.lognormal(0, 0.04, N)
deflection = 12 * (load / 100) ** 1.5 * (span / 4) ** 3 / stiffness

runs = pd.DataFrame(
    {
        "run": [f"r{number:03}" for number in range(1, N + 1)],
        "load": load,
        "span": span,
        "deflection": deflection,
        "excess": np.maximum(deflection - 13, 0),
    }
)
runs.to_csv(Path(__file__).with_name("runs.csv"), index=False, float_format="%.4f")
