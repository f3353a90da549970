"""Answer a simulation's questions for each setting, in tables, on a page and in the log."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reweigh.acquisition.goals import as_precisions
from reweigh.analysis.analysis import Analysis, calibrated, result_of
from reweigh.report import records
from reweigh.report.decision import decision_as_json
from reweigh.report.page.layout import write_page
from reweigh.report.terminal import as_text
from reweigh.simulation.config.measuring import measured_in
from reweigh.simulation.jobs.dataset import curve_answers, read_runs, write_posterior
from reweigh.sweep.dataset import write_dataset
from reweigh.sweep.files import save_csv, save_json
from reweigh.sweep.running.functions import JobError


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    runs, paths = read_runs(inputs[0]), {path.name: path for path in outputs}
    try:
        precision = as_precisions(spec["precision"])
        analysis = Analysis(
            runs, spec["ask"], spec["level"], precision, spec["aiming"], spec["names"]
        )
        analysis = calibrated(analysis, measured_in(spec, runs.inputs))
        result = result_of(analysis.under(dict(spec["what_if"])) if spec["what_if"] else analysis)
    except ValueError as error:
        raise JobError(f"simulations.{runs.name} has no answers: {error}") from None
    header, changed = records.answers(result)
    save_csv(paths["answers.csv"], *records.answers(result.as_run))
    save_csv(paths["what_if.csv"], header, changed if result.unchanged else [])
    save_csv(paths["differences.csv"], *records.differences(result.as_run))
    save_csv(paths["sensitivity.csv"], *records.sensitivities(result.as_run))
    save_csv(paths["curves.csv"], *records.curves(result.as_run))
    save_csv(paths["curve_differences.csv"], *records.curve_differences(result.as_run))
    write_dataset(curve_answers(result.as_run), paths["curves.nc"])
    write_posterior(result, paths["posterior.nc"])
    save_json(paths["optimum.json"], decision_as_json(result.decision) if result.decision else {})
    write_page(paths["report.html"], result)
    print(as_text(result))
