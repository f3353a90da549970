import os
import sys
from pathlib import Path

from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

WORKFLOW = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
if (WORKFLOW.parent / "src" / "reweigh").is_dir():  # a checkout runs its own code
    sys.path.insert(0, str(WORKFLOW.parent / "src"))

import reweigh
from reweigh.sweep.parameters import ConfigError
from reweigh.sweep.planning.plan import load_plan

# The config is read here, and not by `configfile:`, which would merge the default studies into a
# file named by --configfile.
try:
    PLAN = load_plan(
        [Path(path) for path in workflow.overwrite_configfiles], workflow.config_settings.config
    )
except ConfigError as error:
    sys.exit(str(error))
for note in PLAN.notes:
    logger.warning(note)
RULES = PLAN.rules()

# Every job runs the same command, and its spec says what to do. A `script:` job starts more slowly,
# and an argument could not hold the spec of a large study. The paths travel in the environment, so
# that moving a project reruns nothing.
CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
os.environ.update(
    REWEIGH_PYTHON="python" if CONDA else sys.executable,
    REWEIGH_JOB=str(WORKFLOW / "scripts" / "job.py"),
    REWEIGH_PACKAGE=str(Path(reweigh.__file__).parent),
)
START = 'printf %s {params.spec:q} | "$REWEIGH_PYTHON" "$REWEIGH_JOB" {output:q} --'
JOB = " ".join([START, "{input:q} > {log:q} 2>&1"])
# Aggregation finds its many inputs itself, and prints the warnings of their jobs.
AGGREGATION = " ".join([START, "2> {log:q}"])
ENVIRONMENT = "../../envs/environment.yaml"


wildcard_constraints:
    key="[0-9a-f]{16}",
    study="[^/]+",
    model="[^/]+",
    sampler="[^/]+",
    N=r"\d+",
    seed=r"\d+",
    method="[^/]+",
    observable="[^/]+",
    stage="[a-z]+",
    figure="[^/]+",
