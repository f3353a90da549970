"""`simulate`: a simulation's rounds of runs, in the caller's process and with no files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from reweigh.analysis.description import describe
from reweigh.analysis.door import Analysis, announce
from reweigh.arguments import real_number, whole_number
from reweigh.exceptions import SampleWarning, warn
from reweigh.laws.design import design as design_of
from reweigh.questions.goals import Precision, as_precisions, goals_of
from reweigh.questions.rounds import BATCH, Choice, next_round
from reweigh.questions.settings import OK, Runs, split
from reweigh.questions.typed import words_in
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
    ask: Sequence[str] = (),
    batch: int = BATCH,
    seed: int = 0,
    design: str = "sobol",
    level: float = 0.95,
    dates: str | None = None,
    after: Any = None,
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
        Further questions. With no `precision`, the whole budget is spent on these.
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

    Returns
    -------
    An `Analysis`. With a budget, its `runs` have the columns `round` and `chosen`.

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
    laws, wanted = describe(inputs).inputs, as_precisions(precision or {})
    runs, batch = whole_number(runs, "runs", at_least=2), whole_number(batch, "batch")
    most = runs if budget is None else whole_number(budget, "budget", at_least=runs)
    if not real_number(level, "level", at_least=0, below=1):
        raise ValueError("level is 0; it must lie between 0 and 1, such as 0.95")
    ask, record = [ask] if isinstance(ask, str) else list(ask), Record(function, laws, seed)
    if after is not None:
        if isinstance(after, Analysis):
            after = after._as_returned() if after._as_returned else after.runs
        record.resume(after, design)
    rounds = budget is not None or any(own.round for own in record.made)
    loop = _Loop(record, ask, wanted, level, design, date_form(dates), rounds)
    try:
        loop.first_design(runs, planned=runs if wanted else most)
        loop.later_rounds(batch, most)
        made = loop.runs(record.made)
        for note in made.notes:
            warn(note, SampleWarning)
        analysis = Analysis(made, ask, level, wanted)
        analysis._as_returned = partial(record.frame, rounds=rounds)
        return announce(analysis)
    except BaseException as error:
        if record.made:
            error.runs = record.frame(rounds=rounds)  # type: ignore[attr-defined]
            error.add_note(
                f"The {len(record.made):,} finished run(s) are this error's attribute `runs` "
                "(at a prompt, sys.last_value.runs). Give that to simulate as `after`, to go on."
            )
        raise


@dataclass(frozen=True)
class _Loop:
    """It adds to the `record` the runs that its questions need."""

    record: Record
    ask: Sequence[str]
    precision: Mapping[str, Precision]
    level: float
    kind: str  # of the design
    dates: str | None
    rounds: bool

    def runs(self, made: Sequence[Made]) -> Runs:
        asked = {
            word.casefold() for text in (*self.ask, *self.precision) for word in words_in(text)
        }
        return self.record.runs(made, asked, self.dates, rounds=self.rounds)

    def first_design(self, count: int, planned: int) -> None:
        """A slip should cost one run, so the first that succeeds is checked for the `planned`."""
        record = self.record
        columns = design_of(record.inputs, count, record.seed, self.kind)
        draws = [own.choice.draw for own in record.made if not own.choice.is_chosen]
        due = sorted(set(range(1, count + 1)).difference(draws))[: max(0, count - len(draws))]
        proven = False
        for draw in due:
            made = record.make(Choice({k: own[draw - 1] for k, own in columns.items()}, draw), 0)
            if made.status == OK and not proven:
                check_sizes(made.readings, planned)
                self._check_questions(made)
            proven = proven or any(own.status == OK for own in record.made)
            if not proven and len(record.made) >= PATIENCE:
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
            goals_of(self.runs([replace(made, points=plain)]), self.ask, self.precision)

    def later_rounds(self, batch: int, budget: int) -> None:
        made = self.record.made
        number = max(own.round for own in made)
        if number and len(last := [own for own in made if own.round == number]) < batch:
            # A round that was cut short is finished as it was chosen.
            choices = self._next([own for own in made if own.round < number], batch, budget)
            done, begun = (
                [f"{x:.6g}" if isinstance(x, float) else x for c in each for x in c.inputs.values()]
                for each in ([own.choice for own in last], choices[: len(last)])
            )
            for choice in choices[len(last) :] if done == begun else ():
                self.record.make(choice, number)
        while choices := self._next(made, batch, budget):
            number += 1
            for choice in choices:
                self.record.make(choice, number)

    def _next(self, made: Sequence[Made], batch: int, budget: int) -> list[Choice]:
        if (count := min(batch, budget - len(made))) <= 0:
            return []
        runs, draws = self.runs(made), {own.choice.draw for own in made}
        goals, design = goals_of(runs, self.ask, self.precision), (self.record.seed, self.kind)
        return next_round(split(runs)[0], goals, self.level, count, *design, draws)
