import numpy as np
import pytest


@pytest.fixture
def assert_honest():
    """Check runs of an estimator: centred on the truth, with intervals that cover 95 %."""

    def check(run, truth, repeats=300):
        rng = np.random.default_rng(0)
        results = [run(rng) for _ in range(repeats)]
        values = np.array([result.value for result in results])
        low, high = np.transpose([result.interval() for result in results])
        assert abs(values.mean() - truth) < 4 * values.std() / np.sqrt(repeats)
        covered = np.mean((low <= truth) & (truth <= high))
        assert abs(covered - 0.95) < 4 * np.sqrt(0.95 * 0.05 / repeats)
        return values

    return check
