import pytest

from reweigh.cli.main import main

STUDY = {"model": "gaussian", "N": 10, "replicates": 2, "observables": "x", "figures": []}


def files(project):
    return {path for path in (project.folder / "results").rglob("*") if path.is_file()}


@pytest.fixture
def swept(project):
    project.configure(s=STUDY | {"seeds": 2})
    assert project.run_directly(dataset_only=True)
    project.configure(s=STUDY)
    project.write("results/jobs/notes.txt", "not a job file")
    return project


def test_clean_lists_first_and_then_deletes_exactly_what_it_listed(swept, capsys):
    before = files(swept)
    assert main(["clean"]) == 0
    listed = {swept.folder / line for line in capsys.readouterr().out.splitlines()[:-2]}
    assert files(swept) == before
    assert listed == {path for path in before if "seed1" in path.parts}
    assert len(listed) == 5
    assert main(["clean", "--delete"]) == 0
    assert files(swept) == before - listed
    assert not list(swept.folder.rglob("seed1"))


def test_every_config_that_is_named_keeps_its_files(swept):
    before = files(swept)
    swept.configure("other.yaml", other=STUDY | {"seeds": [1]})
    assert main(["clean", "config.yaml", "other.yaml", "--delete"]) == 0
    assert files(swept) == before


def test_a_study_from_an_unnamed_config_stops_the_deletion(swept, capsys):
    before = files(swept)
    swept.configure(renamed=STUDY | {"N": 12})
    assert main(["clean", "--delete"]) == 2
    assert "do not make results/s" in capsys.readouterr().err
    assert files(swept) == before


def test_nothing_is_deleted_under_a_running_sweep(swept, capsys):
    (swept.folder / ".snakemake/locks").mkdir(parents=True)
    swept.write(".snakemake/locks/0.output.lock", "")
    assert main(["clean", "--delete"]) == 2
    assert "a sweep is running" in capsys.readouterr().err
