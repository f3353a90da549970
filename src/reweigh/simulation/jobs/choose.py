"""The job between two rounds: read the runs so far, store the next ones, and say how it stands."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reweigh.acquisition.goals import Goal, as_precisions
from reweigh.analysis.loop import Loop
from reweigh.functionals.setting import Setting
from reweigh.questions.names import Names
from reweigh.report.numbers import named
from reweigh.report.posterior import typical_miss
from reweigh.report.wording import marked
from reweigh.simulation.config.measuring import measured_in
from reweigh.simulation.jobs.collect import gather
from reweigh.simulation.jobs.dataset import as_runs
from reweigh.simulation.storage import choices
from reweigh.simulation.storage.series import as_series
from reweigh.sweep.files import save_json
from reweigh.sweep.running.functions import JobError


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    (receipt,) = outputs
    results, name = receipt.parents[3], spec["name"]
    runs = as_runs(gather(spec, results).data)
    aims = {key: spec[key] for key in ("ask", "level", "batch", "seed", "kind", "budget", "aiming")}
    each, first = {p: as_series(spec["series"][p]) for p in spec["open"]}, len(spec["design"][0][1])
    draws = {p: {*range(1, first + 1), *(e.draw for e in own.entries)} for p, own in each.items()}
    try:
        wanted, measured = as_precisions(spec["precision"]), measured_in(spec, runs.inputs)
        loop, made, short = Loop(**aims, precision=wanted, measured=measured), [], []
        goals, proposals = loop.goals(runs), [*loop.proposals(runs, draws)]
    except ValueError as error:
        raise JobError(f"simulations.{name}: {error}. Every run is kept") from None
    for place, setting, chosen, fault, _ in proposals:
        series, done = each[place], len(setting.rows)
        if fault:  # which `answer` meets too, and reports in full
            print(f"warning: {name}: no runs can be chosen after {done:,}: {fault}")
        start = max([done, *(own.number for own in series.stored)]) + 1
        entries = [
            choices.Entry(series.rounds + 1, k, own.draw, own.inputs)
            for k, own in enumerate(chosen, start)
        ]
        if entries:
            choices.save(results, series.key, entries)
            made += entries
            short += [(setting, goal) for goal in goals if setting.answerable]
    if made:
        line = f"{name}, round {max(own.round for own in made)}: {len(made):,} more runs"
        if calibration := proposals[0].calibration:
            line += f"; the readings are missed by {typical_miss(calibration):.3g} errors"
        if (wanted or not measured) and not (runs.inputs.ranges or spec["aiming"]):
            line += _furthest(
                short, spec["level"], spec["names"], several=len(spec["settings"]) > 1
            )
        print(line)
    save_json(receipt, {"failed": 0, "messages": []})


def _furthest(
    short: list[tuple[Setting, Goal]], level: float, names: Names, *, several: bool
) -> str:
    """Words on the answer that is furthest from its precision."""

    def shortfall(setting: Setting, goal: Goal) -> float:
        estimate = setting.answer(goal.question).estimate
        met = goal.is_met(estimate, level)
        return 0.0 if met else goal.reached(estimate, level) / (goal.precision.half or 1.0)

    numbers = [(setting, goal) for setting, goal in short if not goal.question.curves]
    if not numbers:
        return ""
    setting, goal = max(numbers, key=lambda pair: shortfall(*pair))
    answer, precision = setting.answer(goal.question), goal.precision
    where = f" at {named(setting.point)}" if several else ""
    reached = precision.spelt(goal.reached(answer.estimate, level))
    asked = f", and {precision} is asked" if precision.half else ""
    return (
        f"; after {len(setting.rows):,}{where}, {marked(answer, names)} "
        f"is {answer.estimate.value:.4g} {reached}{asked}"
    )
