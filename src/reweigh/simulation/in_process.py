"""`simulate`: a simulation's rounds of runs, in the caller's process and with no files."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from reweigh.acquisition.goals import as_precisions
from reweigh.acquisition.rounds import BATCH, NextRun
from reweigh.analysis.analysis import Analysis, announce, calibrated
from reweigh.analysis.description import describe
from reweigh.analysis.loop import Loop
from reweigh.arguments import real_number, whole_number
from reweigh.decisions.aims import texts_in
from reweigh.declarations.parameters import ConfigError
from reweigh.exceptions import SampleWarning, warn
from reweigh.laws.design import design as design_of
from reweigh.laws.inputs import with_ranges
from reweigh.laws.ranges import split_settings
from reweigh.measurements.given import as_measured
from reweigh.questions.names import Named, without_names
from reweigh.questions.typed import words_in
from reweigh.runs.table import OK, Runs
from reweigh.simulation.config.checking import check_settings
from reweigh.simulation.in_memory import Made, Record
from reweigh.simulation.outputs.gathering import check_sizes
from reweigh.tables.axes import NO_DATES, Axis, date_form

PATIENCE = 8  # failures before any success


def simulate(
    function: Callable[..., Mapping[str, Any]],
    inputs: Any,
    *,
    runs: int = 32,
    budget: int | None = None,
    precision: Mapping[str, float | str] | None = None,
    ask: Sequence[Named] = (),
    batch: int = BATCH,
    seed: int = 0,
    design: str = "sobol",
    level: float = 0.95,
    dates: str | None = None,
    after: Any = None,
    settings: Mapping[str, Any] | None = None,
    measured: Any = None,
    error: Any = None,
    learn: Sequence[str] | None = None,
    minimize: Named | None = None,
    maximize: Named | None = None,
    subject_to: Sequence[Named] = (),
) -> Analysis:
    """Run a function on a first design, and then where the answers need further runs.

    Parameters
    ----------
    function
        It gets the inputs by name, and a `seed` for its own noise if it has that argument. It
        returns numbers or curves by name. A run fails if it raises, or returns a NaN.
    inputs
        The law of each input by its name, or the path of an inputs file.
    runs
        How many the first design has.
    budget
        The most runs in all. Without one, only the first design is run.
    precision
        For each question, half the width that its interval should have: a share of the answer, as
        in "20%", or a number in its units. The runs stop when all are met without a caveat.
    ask
        Further questions. With no `precision`, the whole budget is spent on these. A question may
        have a name for the page, as in {"Flooding": "P(head > 28)"}, and so may an objective or a
        limit.
    batch
        The runs in a round, after each of which the outputs are fitted again.
    seed, design
        Those of the first design, which is "sobol" or "random".
    level
        The confidence of the intervals that `precision` is about.
    dates
        "day-first" or "month-first", where the dates on a curve's axis do not show which.
    after
        The runs to go on from: an `Analysis`, its `runs`, or the `runs` of an error. They count
        towards `runs` and `budget`, and none is made again.
    settings
        Further arguments of the function, each a value or a list of them. Every combination is run
        on the same draws, and `runs` and `budget` count for each. A setting may also be a range,
        such as {"min": 2, "max": 12} with perhaps a "step", over which the runs are spread.
    measured, error, learn
        Measurements, as for `Analysis.given`. The later rounds then go where those are matched.
    minimize, maximize, subject_to
        An objective and its limits, as for `Analysis.optimum`. The later rounds then go where the
        choice of settings is in doubt, and questions are answered at the best.

    Returns
    -------
    An `Analysis`, whose answers are given any measurements. With a budget, its `runs` have the
    columns `round` and `chosen`.

    Raises
    ------
    ValueError
        If an argument is wrong, or a question cannot be answered. Once a run has finished, any
        error has an attribute `runs`, and so has the `KeyboardInterrupt` of Ctrl-C. It is a
        DataFrame of every finished run, which `analyze` and `after` both take.

    Warns
    -----
    SampleWarning
        If runs have failed, or a precision is not met. It says how many more runs that would take.

    Examples
    --------
    >>> import reweigh
    >>> analysis = reweigh.simulate(
    ...     lambda load, strength: {"margin": strength - load},
    ...     {"load": "norm(10, 3)", "strength": "norm(30, 4)"},
    ...     budget=128,
    ...     precision={"P(margin < 0)": "20%"},
    ... )
    >>> print(f"{analysis.ask('P(margin < 0)').value:.0e} from {len(analysis.runs)} runs")
    3e-05 from 48 runs
    """
    stated = {"minimize": minimize, "maximize": maximize, "subject_to": subject_to}
    aiming, names = without_names({**stated, "ask": ask, "precision": precision})
    questions, wanted = aiming.pop("ask") or [], as_precisions(aiming.pop("precision") or {})
    laws = describe(inputs).inputs
    if not isinstance(settings := settings or {}, Mapping):
        raise ValueError(
            f"settings is {settings!r:.60}; give a value, a list or a range for each name"
        )
    settings, ranges = split_settings(settings, "settings")
    laws = with_ranges(laws, ranges)
    texts_in(aiming)
    runs, batch = whole_number(runs, "runs", at_least=2), whole_number(batch, "batch")
    most = runs if budget is None else whole_number(budget, "budget", at_least=runs)
    if not real_number(level, "level", at_least=0, below=1):
        raise ValueError("level is 0; it must lie between 0 and 1, such as 0.95")
    record = Record(function, laws, _points(settings, laws.names), seed)
    measured = as_measured(laws, measured, error, learn, date_form(dates))
    if after is not None:
        if isinstance(after, Analysis):
            after = after._as_returned() if after._as_returned else after.runs
        record.resume(after, design)
    rounds = budget is not None or any(own.round for own in record.made)
    driver = _Driver(
        record,
        Loop(questions, level, batch, seed, design, most, wanted, measured, aiming),
        date_form(dates),
        rounds,
    )
    try:
        driver.first_design(runs, planned=(runs if wanted else most) * len(record.settings))
        driver.later_rounds()
        made = driver.runs(record.made)
        for note in made.notes:
            warn(note, SampleWarning)
        analysis = Analysis(made, questions, level, wanted, aiming, names)
        analysis._as_returned = partial(record.frame, rounds=rounds)
        return announce(calibrated(analysis, measured))
    except BaseException as fault:
        if record.made:
            fault.runs = record.frame(rounds=rounds)  # type: ignore[attr-defined]
            fault.add_note(
                f"The {len(record.made):,} finished run(s) are this error's attribute `runs` "
                "(at a prompt, sys.last_value.runs). Give that to simulate as `after`, to go on."
            )
        raise


def _points(settings: Any, inputs: Sequence[str]) -> list[dict[str, Any]]:
    if taken := {*inputs, "status", "round", "chosen"}.intersection(settings):
        raise ValueError(f'settings has "{min(taken)}", and that name is taken')
    lists = {k: own.tolist() if hasattr(own, "tolist") else own for k, own in settings.items()}
    lists = {k: [*own] if isinstance(own, tuple | range) else own for k, own in lists.items()}
    try:
        return [*check_settings(lists, "settings").points()]
    except ConfigError as error:
        raise ValueError(str(error)) from None


@dataclass(frozen=True)
class _Driver:
    """It adds to the `record` the runs that the `loop` proposes."""

    record: Record
    loop: Loop
    dates: str | None
    rounds: bool

    def runs(self, made: Sequence[Made]) -> Runs:
        texts = *self.loop.ask, *self.loop.precision, *texts_in(self.loop.aiming)
        asked = {word.casefold() for text in texts for word in words_in(text)}
        return self.record.runs(made, asked, self.dates, rounds=self.rounds)

    def first_design(self, count: int, planned: int) -> None:
        """A slip should cost one run, so the first that succeeds is checked for the `planned`."""
        record, due, proven = self.record, [], False
        columns = design_of(record.inputs, count, record.seed, self.loop.kind)
        for place, earlier in enumerate(record.at):
            draws = [own.choice.draw for own in earlier if not own.choice.is_chosen]
            missing = sorted(set(range(1, count + 1)).difference(draws))
            due += [(draw, place) for draw in missing[: max(0, count - len(draws))]]
        for draw, place in sorted(due):
            made = record.make(
                place, NextRun({k: own[draw - 1] for k, own in columns.items()}, draw), 0
            )
            if made.status == OK and not proven:
                check_sizes(made.readings, planned)
                self._check_questions(made)
            proven = proven or any(own.status == OK for own in record.made)
            if not proven and len(record.made) >= PATIENCE + len(record.settings) - 1:
                raise ValueError(
                    f"the first {len(record.made)} runs failed, the last with {made.status}"
                ) from record.last_error

    def _check_questions(self, made: Made) -> None:
        """One run may not show the form of its dates, nor that a single point is a curve."""
        if all(len(own.values) > 1 for own in made.points.values()):
            plain = {
                name: own._replace(axis=Axis({NO_DATES: next(iter(own.axis.readings.values()))}))
                for name, own in made.points.items()
            }
            self.loop.goals(self.runs([replace(made, points=plain)]))

    def later_rounds(self) -> None:
        at, going = self.record.at, set(range(len(self.record.at)))
        if number := max(own.round for own in self.record.made):
            # A round that was cut short is finished as it was chosen.
            last = [[own.choice for own in made if own.round == number] for made in at]
            short = {k for k in going if len(last[k]) < self.loop.batch}
            for place, choices in self._proposed(short, before=number):
                if _spelt(last[place]) == _spelt(choices[: len(last[place])]):
                    for choice in choices[len(last[place]) :]:
                        self.record.make(place, choice, number)
        while proposed := self._proposed(going, before=(number := number + 1)):
            going = {place for place, _ in proposed}
            for place, choices in proposed:
                for choice in choices:
                    self.record.make(place, choice, number)

    def _proposed(self, places: Collection[int], before: int) -> list[tuple[int, list[NextRun]]]:
        """From the runs of the rounds `before` that one."""
        at = [[own for own in made if own.round < before] for made in self.record.at]
        left = (k for k in places if len(at[k]) < (self.loop.budget or 0))
        if not (draws := {k: {own.choice.draw for own in at[k]} for k in left}):
            return []
        found = [*self.loop.proposals(self.runs([own for made in at for own in made]), draws)]
        for error in filter(None, (own.error for own in found)):
            raise error
        return [(own.place, own.choices) for own in found if own.choices]


def _spelt(choices: Sequence[NextRun]) -> list[Any]:
    """Their inputs, whatever a file has done to their last digits."""
    return [
        f"{x:.6g}" if isinstance(x, float) else x for own in choices for x in own.inputs.values()
    ]
