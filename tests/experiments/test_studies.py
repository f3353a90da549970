"""A tiny version of every shipped study gives its released numbers, figures and claims."""

import json
import re

import numpy as np
import pytest
from projects import ROOT

from reweigh.sweep.config.reading import read_config
from reweigh.weights.l2 import FACTOR_TOLERANCE

SMALLER = {
    "theory": {
        "N": [25, 100, 400],
        "methods": ["naive", "wasserstein", {"name": "l2", "h": [0, 0.05, 0.1, 0.2, 0.5, 0.8]}],
    },
    "theory_noise": {"model": {"name": "gaussian", "noise": [0, 0.1, 1]}, "replicates": 60},
    "efficiency": {
        "model": {"name": "noisy", "case": ["linear", "skewed", "faint_cos"]},
        "N": [30, 100],
    },
    "efficiency_several": {"model": {"name": "noisy", "case": ["two_controls"]}, "N": [100]},
    "simulators": {"N": [16], "replicates": 2},
    "overdamped": {
        "model": {
            "name": "overdamped",
            "crystal": ["none", "persistent"],
            "epsilon": [1, 0.25],
            "step_size": [0.25, 0.5],
        },
        "N": 200,
    },
    "sliced": {"model": {"name": "gaussian_clouds", "d": [3], "points": 20}, "N": [50, 100, 200]},
    "sliced_shapes": {
        "model": {"name": "clouds", "pair": [["plane", "bed"]], "points": 20},
        "N": [50, 100, 200],
    },
    "asian_option": {"N": 100},
}
# One statement of each that even so few replicates decide.
EXPECTED = {
    "theory": ("Conjecture 1.11.*h=0.5", "does not hold"),
    "theory_roughness": ("from cos to step", "holds"),
    "theory_noise": ("best δ", "holds"),
    "theory_twins": (r"within O\(ε\)", "holds"),
    "classical": ("auto reduces the variance", "holds"),
    "classical_bumps": ("reduces the variance", "holds"),
    "classical_rare_event": ("multilevel reduces the variance", "holds"),
    "overdamped": ("height 1, it does not", "holds"),
    "mcmc_logistic_d2": ("ZV is more effective", "holds"),
    "sliced": ("SHCV beats mc", "holds"),
}
STUDIES = {
    name: study
    for path in [
        ROOT / "config.yaml",
        *sorted(ROOT.glob("studies/*.yaml")),
        ROOT / "examples/asian_option.yaml",
    ]
    for name, study in read_config([path])["studies"].items()
}


# `signatures` of the datasets that the first release makes of the tiny studies. The standard
# errors of regression of degree 4 are today's, since the released ones were too small.
RELEASED = json.loads((ROOT / "tests/data/studies_1.json").read_text())


def tiny(name):
    size = (
        {"seeds": 3, "replicates": 7} if name.startswith("mcmc") else {"seeds": 1, "replicates": 20}
    )
    study = STUDIES[name] | size | SMALLER.get(name, {})
    if name.startswith("mcmc") and name not in EXPECTED:
        study["N"] = 150
    return study


def signatures(data):
    """For each variable and estimator: its size, and a sum that every number and its place move."""
    found = {}
    for name, variable in data.data_vars.items():
        each = variable.groupby("estimator") if "estimator" in variable.dims else [("", variable)]
        for estimator, part in each:
            values = np.nan_to_num(part.values.ravel(), nan=-1, posinf=-2)
            mixed = values @ np.cos(np.arange(values.size))
            found[f"{name} {estimator}"] = [np.linalg.norm(values), mixed]
    return found


def tolerance(key):
    """Relative to a variable's size, between processors.

    L² weights minimise a form whose eigenvalues go down to the tolerance of its factor, and
    rounding is amplified by the inverse of that. It moves them only where the form is flat, which
    an estimate hardly sees: moving the draws by one unit in the last place moved none by 4e-6.
    """
    if " l2(" not in key:
        return 1e-6
    of_weights = key.startswith(("ess ", "distance "))
    return np.finfo(float).eps / FACTOR_TOLERANCE if of_weights else 1e-4


def assert_as_released(data, released, exempt):
    found = signatures(data)
    assert found.keys() >= released.keys()
    for key, (size, mixed) in released.items():
        if not re.fullmatch(exempt, key):
            assert found[key] == pytest.approx([size, mixed], abs=tolerance(key) * size + 1e-9), key


@pytest.mark.parametrize("name", STUDIES)
def test_a_tiny_version_runs(project, name):
    study = tiny(name)
    project.configure(**{name: study})
    assert project.run_directly()
    # `auto` has better error bars now, and with several controls a better fit.
    improved = r"(?!sw)\w+_(stderr|df) auto" + ("|y auto" if "several" in name else "")
    # Where no weight lies at a step, its error bar is only rounding, and so are its degrees.
    assert_as_released(project.dataset(name), RELEASED.get(name, {}), improved + "|step_df l2.*")
    assert not project.plan().notes
    assert project.figures(name) or study["figures"] == []
    assert project.summary(name)["mean"].notna().all()
    if name in EXPECTED:
        statement, verdict = EXPECTED[name]
        claims = (project.folder / "results" / name / "claims.md").read_text()
        assert re.search(rf"{statement}.*\| {verdict} \|", claims)


def test_the_asian_options_closed_form_agrees_with_its_simulation(project):
    data = project.compute(**STUDIES["asian_option"] | {"methods": "naive", "N": 1000, "seeds": 1})
    errors = data.geometric - data.geometric_target
    assert (abs(errors.mean("replicate")) < 4 * errors.std("replicate") / 200**0.5).all()
