import numpy as np
import pandas as pd
import pytest

import reweigh

T = np.linspace(0, 10, 11)


def line(a, b):
    return {"far": a + 2 * b, "pit": pd.Series(a + b * T, pd.Index(T, name="day"))}


@pytest.fixture(scope="session")
def linear():
    """Two standard normal inputs, whose posteriors have closed forms."""
    return reweigh.simulate(line, {"a": "norm", "b": "norm"})
