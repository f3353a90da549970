import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from reweigh import estimate
from reweigh.diagnostics.designs import design_of
from reweigh.laws.given import as_law

LAWS = [stats.norm(3, 2), stats.gamma(2), stats.poisson(4), stats.uniform(), stats.beta(2, 5)]


def points(u):
    return np.column_stack([law.ppf(column) for law, column in zip(LAWS, u.T, strict=False)])


@pytest.mark.parametrize("N", [64, 100])
@pytest.mark.parametrize(
    ("engine", "name"),
    [
        (qmc.LatinHypercube, "Latin"),
        (qmc.Sobol, "low-discrepancy"),
        (qmc.Halton, "low-discrepancy"),
    ],
)
def test_a_design_is_named_from_its_rounded_points(engine, name, N):
    u = engine(5, rng=0).random(128)[:N] if engine is qmc.Sobol else engine(5, rng=0).random(N)
    assert name in design_of(points(u).round(5), as_law(LAWS))


@pytest.mark.parametrize(("N", "p"), [(8, 1), (8, 5), (100, 1), (100, 5)])
def test_independent_runs_are_no_design(N, p):
    samples, law = np.random.default_rng(0).random((200, N, p)), as_law(["uniform"] * p)
    assert not any(design_of(u, law) for u in samples)


@pytest.mark.parametrize("engine", [qmc.LatinHypercube, qmc.Sobol])
def test_a_fit_improves_on_its_design_and_raises_no_warning(engine):
    truth, errors = 3 * 2 + 4 / 2 + 2 / 7, []
    for seed in range(3):
        x = points(engine(5, rng=seed).random(64))
        values = x[:, 0] * x[:, 1] + x[:, 2] * x[:, 3] + x[:, 4]
        result = estimate(values, x, law=LAWS)
        assert abs(result.value - truth) < 4 * result.stderr
        errors.append([result.value - truth, values.mean() - truth])
    ours, plain = np.linalg.norm(errors, axis=0)
    assert ours < plain / 10
