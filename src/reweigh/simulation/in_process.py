"""`simulate`: a simulation's rounds of runs, in the caller's process and with no files."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from reweigh.analysis.description import describe
from reweigh.analysis.door import Analysis, announce
from reweigh.arguments import real_number, whole_number
from reweigh.laws.design import design as design_of
from reweigh.laws.inputs import Inputs
from reweigh.questions.goals import as_precisions, goals_of
from reweigh.questions.rounds import BATCH, Choice, next_round
from reweigh.questions.settings import OK, Runs, split
from reweigh.simulation.calling import plain_outputs
from reweigh.simulation.sources import returned_curve
from reweigh.simulation.store import run_seed
from reweigh.tables.curves import gathered_curves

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

    Returns
    -------
    An `Analysis`. With a budget, its `runs` have the columns `round` and `chosen`.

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
    ask, record = [ask] if isinstance(ask, str) else list(ask), _Record(function, laws, seed)
    columns = design_of(laws, runs, seed, design)
    for draw, row in enumerate(zip(*columns.values(), strict=True), 1):
        record.make(Choice(dict(zip(columns, row, strict=True)), draw), 0)
        if record.statuses.count(OK) == 1 and record.statuses[-1] == OK:
            goals_of(record.runs(rounds=False), ask, wanted)  # a slip should cost one run
    while count := min(batch, most - len(record.choices)):
        made, number = record.runs(rounds=True), record.rounds[-1] + 1
        goals = goals_of(made, ask, wanted)
        if not (choices := next_round(split(made)[0], goals, level, count, seed, design)):
            break
        for choice in choices:
            record.make(choice, number)
    return announce(Analysis(record.runs(rounds=budget is not None), ask, level, wanted))


class _Record:
    """The runs so far."""

    def __init__(self, function: Callable[..., Any], inputs: Inputs, seed: int) -> None:
        if not callable(function):
            raise ValueError(f"function is {function!r:.60}; it must be something to call")
        self.function, self.inputs, self.seed = function, inputs, seed
        self.seeded = "seed" in inspect.signature(function).parameters.keys() - inputs.names
        self.choices: list[Choice] = []
        self.rounds: list[int] = []
        self.outputs: list[dict[str, Any]] = []
        self.statuses: list[str] = []

    def make(self, choice: Choice, number: int) -> None:
        seed = run_seed(self.seed, choice.draw, len(self.choices) + 1)
        try:
            returned = self.function(**choice.inputs, **({"seed": seed} if self.seeded else {}))
            outputs, status = {k: _checked(k, v) for k, v in plain_outputs(returned).items()}, OK
        except Exception as error:
            outputs, status = {}, f"{type(error).__name__}: {error}"[:200]
            if OK not in self.statuses and len(self.statuses) + 1 >= PATIENCE:
                raise ValueError(
                    f"the first {PATIENCE} runs failed, the last with {status}"
                ) from error
        if outputs and (lacking := next(filter(None, self.outputs), {}).keys() - outputs.keys()):
            outputs, status = {}, f"no {min(lacking)}: it was not returned"
        self.choices.append(choice)
        self.rounds.append(number)
        self.outputs.append(outputs)
        self.statuses.append(status)

    def runs(self, *, rounds: bool) -> Runs:
        if OK not in self.statuses:
            raise ValueError(f"every run failed, the last with {self.statuses[-1]}")
        first, names = self.outputs[self.statuses.index(OK)], self.inputs.names
        if taken := first.keys() & {*names, "status", *(("round", "chosen") if rounds else ())}:
            raise ValueError(f'the function returns "{min(taken)}", and that name is taken')
        columns: dict[str, Any] = {k: np.array([c.inputs[k] for c in self.choices]) for k in names}
        for name, example in first.items():
            cells = [own.get(name) for own in self.outputs]
            if len({type(cell) for cell in cells if cell is not None}) > 1:
                raise ValueError(f"{name} is a curve in some runs, and one number in others")
            if isinstance(example, tuple):
                columns[name] = gathered_curves(name, example[0], [c and c[1] for c in cells])
            else:
                columns[name] = np.array(cells, dtype=float)
        return Runs(
            self.inputs,
            columns,
            [name for name, example in first.items() if isinstance(example, float)],
            status=np.array(self.statuses),
            rounds=np.array(self.rounds) if rounds else None,
            chosen=np.array([not own.draw for own in self.choices]) if rounds else None,
        )


def _checked(name: str, value: Any) -> Any:
    """A finite number, or a curve as its axis's name and its points."""
    if isinstance(value, list | dict):
        return returned_curve(value)
    if not (isinstance(value, float) and math.isfinite(value)):
        raise ValueError(f"{name} is {value}, which is not a finite number")
    return value
