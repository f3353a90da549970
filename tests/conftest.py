import os

# The tests run in several processes, and BLAS's own threads would only fight them for the cores.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

import pytest  # noqa: E402
from projects import Project  # noqa: E402

# Folders under tests/ whose files take longest. "" is for the files that lie in tests/ itself.
SLOWEST = ("workflow", "", "experiments", "simulation", "surrogates", "functionals")


def pytest_collection_modifyitems(items):
    """Slow files go first, so that no worker is left with one when the others have finished."""

    def rank(item):
        folder = item.nodeid.partition("::")[0].removeprefix("tests/").rpartition("/")[0]
        return SLOWEST.index(folder) if folder in SLOWEST else len(SLOWEST)

    items.sort(key=rank)


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the workflow, as the working directory, in a folder with an awkward name."""
    made = Project.create(tmp_path / "my projé")
    monkeypatch.chdir(made.folder)
    return made
