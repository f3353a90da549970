import os

# The tests run in several processes, and BLAS's own threads would only fight them for the cores.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import pytest  # noqa: E402
from projects import Project  # noqa: E402


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the workflow, as the working directory, in a folder with an awkward name."""
    made = Project.create(tmp_path / "my projé")
    monkeypatch.chdir(made.folder)
    return made
