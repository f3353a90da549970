"""`Analysis`: the runs of a simulator, of which the library, the command and the workflow all ask
their questions.
"""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.acquisition.goals import Precision, aims_on, goals_of
from reweigh.acquisition.settling import standing
from reweigh.analysis.answers import answers_along, answers_at, predictions
from reweigh.analysis.description import Description
from reweigh.analysis.estimate import announced
from reweigh.analysis.fit import Sensitivity
from reweigh.analysis.frames import draws_frame, runs_frame
from reweigh.analysis.indices import sensitivity_of
from reweigh.analysis.optimum import Optimum, optimum_of
from reweigh.analysis.reading.points import settings_at
from reweigh.arguments import whole_number
from reweigh.decisions.aims import Aims
from reweigh.decisions.choice import Choice
from reweigh.diagnostics.notices import category_of
from reweigh.exceptions import SampleWarning, warn
from reweigh.functionals.along import free_in, middle_of
from reweigh.functionals.belief import remarks_on
from reweigh.functionals.calibrated import NO_INDICES, Calibration
from reweigh.functionals.setting import Setting, split
from reweigh.laws.changes import with_changes
from reweigh.laws.pinned import sampled_in
from reweigh.measurements.gathering import measurements_on
from reweigh.measurements.given import Measured, as_measured
from reweigh.questions.names import Named, Names, without_names
from reweigh.questions.on_runs import expression_on, question_on
from reweigh.report import records
from reweigh.report.decision import Decision
from reweigh.report.page.layout import as_snippet, write_page
from reweigh.report.result import Result, curves_along, rows_of, unanswered
from reweigh.result import Estimate
from reweigh.runs.table import Runs
from reweigh.tables.axes import date_form


class Analysis:
    """Named runs, of which each quantity is fitted once. `analyze` makes one.

    Where the runs have several `settings`, every answer has a first axis with an entry for each.
    With a range it is a curve along that, and with an objective it is at the best settings.
    The page, `to_pandas` and a notebook show all that has been asked, and each output's mean.

    Examples
    --------
    >>> import reweigh
    >>> reweigh.analyze({"x": [-1.0, 0.2, 1.0], "y": [1.0, 2.0, 4.0]}, {"x": "norm"})
    Analysis(runs=3, inputs=['x'], outputs=['y'])
    """

    def __init__(
        self,
        runs: Runs,
        ask: Sequence[str] = (),
        level: float = 0.95,
        precision: Mapping[str, Precision] | None = None,
        aiming: Mapping[str, Any] | None = None,
        names: Names | None = None,
    ) -> None:
        self._aims = aims_on(runs, aiming or {}, precision or {})
        self._names = _by_question(names or {}, self._aims)
        self._decided: Decision | None = None
        self._runs, self._inputs, self._level = runs, runs.inputs, level
        self._settings = split(runs)
        self._as_run = self  # after `under`, the analysis whose laws were changed
        self._calibration: Calibration | None = None
        self._as_returned: Callable[[], Any] | None = None  # the runs as `simulate` got them
        self._goals = goals_of(runs, (), precision) if precision else []
        questions = [
            *(question_on(runs, text) for text in ask),
            *(goal.question for goal in self._goals),
        ]
        self._asked = {question.text: question for question in questions}

    def __repr__(self) -> str:
        inputs, outputs = list(self._inputs.names), list(self._runs.outputs)
        return f"Analysis(runs={self._count}, inputs={inputs}, outputs={outputs})"

    def ask(self, question: str) -> Estimate:
        """Answer one question.

        Parameters
        ----------
        question
            Such as "quantile(gain, 0.05)", "P(gain > 8 and bass > -4.7)", or any arithmetic of
            answers, numbers and settings, such as "mean(cost) + 2 * sd(cost)". A question that a
            config or `simulate` has named may be asked by its name.

        Returns
        -------
        An `Estimate`. If it has a `caveat`, that is also given as a `SampleWarning`.
        For a curve it has an entry for each point of its `along`, and `band(level)` gives two
        curves that hold the whole true one.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=50)
        >>> analysis = reweigh.analyze({"x": x, "y": 3 + x}, {"x": "norm"})
        >>> print(f"{analysis.ask('mean(x * y) / mean(y)').value:.3f}")
        0.333
        """
        if not isinstance(question, str):
            raise ValueError(f'question is {question!r:.60}; it must be text, such as "mean(y)"')
        texts = {name: text for text, name in self._names.items()}
        asked = question_on(self._runs, texts.get(question, question))
        ranges = free_in(self._settings[0])
        if ranges and not (self._aims or asked.curves):
            answer = answers_along(self._settings, asked, ranges[0])
        else:
            answer = answers_at(self._shown, asked)
        self._asked[asked.text] = asked
        return announced(answer, asked.text)

    def sensitivity(self, output: str) -> Sensitivity:
        """Sobol' indices: how much of the variance is due to each input.

        Parameters
        ----------
        output
            Its name, or any expression that a question may hold.

        Returns
        -------
        A `Sensitivity`, with the inputs in the order of their laws.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> a, b = np.random.default_rng(0).normal(size=(2, 50))
        >>> analysis = reweigh.analyze({"a": a, "b": b, "y": a + 2 * b}, {"a": "norm", "b": "norm"})
        >>> print(analysis.sensitivity("y").total.value.round(2))
        [0.2 0.8]
        """
        of = expression_on(self._runs, output)
        if self._calibration:
            raise ValueError(NO_INDICES)
        return sensitivity_of(of, self._shown, self._inputs.uncertain.names, self.settings)

    def predict(self, output: str, at: Any) -> Estimate:
        """The simulator's value at given inputs, or its mean there if it is noisy.

        Parameters
        ----------
        output
            Its name, or any expression that a question may hold.
        at
            A DataFrame, or a mapping from each input to one value or a list of them. If it has
            columns for the settings too, each point is at its own setting.

        Returns
        -------
        An `Estimate` with an entry for each point, and a last axis if the output is a curve. An
        entry far beyond the runs has a `caveat`.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> a, b = np.random.default_rng(0).normal(size=(2, 50))
        >>> analysis = reweigh.analyze({"a": a, "b": b, "y": a * b}, {"a": "norm", "b": "norm"})
        >>> print(analysis.predict("y", {"a": [0.5, 1.0], "b": 1.5}).value.round(2))
        [0.75 1.5 ]
        """
        of = expression_on(self._runs, output)
        return announced(predictions(self._runs, self._settings, of, at), of.text)

    def under(self, laws: Any) -> Analysis:
        """The same runs, asked about other laws for some inputs. Nothing is fitted again.

        Parameters
        ----------
        laws
            For each input that changes, by its name, a new law or a fixed value. The key
            "correlations" takes a list as an inputs file does. Or else a DataFrame of draws, of
            some inputs or all. The inputs that are not named keep their laws.

        Returns
        -------
        An `Analysis`, whose answers have a caveat if the new laws reach far beyond the runs.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=100)
        >>> analysis = reweigh.analyze({"x": x, "y": x**2}, {"x": "norm"})
        >>> print(f"{analysis.under({'x': 'norm(0, 0.5)'}).ask('mean(y)').value:.3f}")
        0.250
        """
        if not hasattr(laws, "items"):
            raise ValueError(f"laws is a {type(laws).__name__}; give a mapping, or a DataFrame")
        changes = dict(laws.items())
        if isinstance(changes.get("inputs"), Mapping):  # as an inputs file has them
            changes = {**changes.pop("inputs"), **changes}
        other = copy.copy(self)
        other._inputs, other._asked = with_changes(self._inputs, changes.items()), dict(self._asked)
        if ranged := changes.keys() & self._inputs.ranged.keys():
            raise ValueError(f'"{min(ranged)}" is a setting; give it a value with at()')
        other._settings = [setting.under(other._inputs) for setting in self._settings]
        other._decided = None
        return other

    def at(self, settings: Mapping[str, Any]) -> Analysis:
        """The same runs, asked about given values of some settings or all.

        Parameters
        ----------
        settings
            By name: one of the values of a listed setting, or any number for a ranged one.

        Returns
        -------
        An `Analysis` with no objective, whose answers are for those values.

        Warns
        -----
        SampleWarning
            If a value lies outside its range, where the fit can only guess.

        Examples
        --------
        >>> import reweigh
        >>> analysis = reweigh.simulate(
        ...     lambda x, d: {"y": x + d}, {"x": "norm"}, settings={"d": {"min": 0, "max": 3}}
        ... )
        >>> print(f"{analysis.at({'d': 1.25}).ask('mean(y)').value:.2f}")
        1.25
        """
        other = copy.copy(self)
        other._settings = settings_at(self._settings, settings)
        other._aims, other._decided, other._asked = None, None, dict(self._asked)
        other._inputs = other._settings[0].inputs
        other._as_run = other if self._as_run is self else self._as_run.at(settings)
        return other

    def optimum(
        self,
        *,
        minimize: Named | None = None,
        maximize: Named | None = None,
        subject_to: Sequence[Named] | None = None,
    ) -> Optimum:
        """The best settings that the runs show to meet every limit.

        Parameters
        ----------
        minimize, maximize
            The objective: any arithmetic of answers and settings. By default it is the one that
            the runs were made for. It may have a name, as in {"Cost": "mean(cost)"}, and so may
            each limit.
        subject_to
            Limits such as "P(head > 28) <= 2%". By default they are those of that objective.

        Returns
        -------
        An `Optimum`. If it has a `caveat`, that is also given as a `SampleWarning`.

        Examples
        --------
        >>> import reweigh
        >>> analysis = reweigh.simulate(
        ...     lambda x, d: {"y": (x + d - 2) ** 2}, {"x": "norm"}, settings={"d": [1, 2, 4]}
        ... )
        >>> analysis.optimum(minimize="mean(y)").settings
        {'d': 2}
        """
        given, names = without_names(
            {"minimize": minimize, "maximize": maximize, "subject_to": subject_to}
        )
        if self._aims and minimize is None and maximize is None:
            given["minimize" if self._aims.side > 0 else "maximize"] = self._aims.objective.text
            if subject_to is None:
                given["subject_to"] = [own.text for own in self._aims.limits]
        if not (aims := aims_on(self._runs, given, {})):
            raise ValueError("there is no objective; give minimize or maximize")
        if minimize is None and maximize is None and subject_to is None:
            decision = self._decision
        else:
            choice = Choice(self._settings, aims, self._level)
            decision = Decision(choice, self._names | _by_question(names, aims))
        if decision.caveat:
            warn(f"the best settings: {decision.caveat}", SampleWarning)
        return optimum_of(decision)

    def given(
        self,
        measured: Any,
        error: Any = None,
        learn: Sequence[str] | None = None,
        *,
        dates: str | None = None,
    ) -> Analysis:
        """The same runs, calibrated to measurements: every answer is then given those.

        Parameters
        ----------
        measured
            A table of readings, as a path or a DataFrame, or a list of tables. Or else readings by
            name, as in {"far": 32.5, "at(pit, 11)": [30.6, 30.9]}.
        error
            The standard deviation of a reading, by name or one for all: a number, a share such as
            "5%", both as in "0.1 + 5%", or a law if it is unknown. Left out, it has a wide law.
        learn
            The inputs that are the same in every case, by default all whose values the table does
            not give. The others differ from case to case, and keep their laws in the answers.
        dates
            "day-first" or "month-first", where the table's dates do not show which.

        Returns
        -------
        An `Analysis`. If the readings are not explained, or the runs do not pin the posterior
        down, all its answers have a caveat that says so.

        Warns
        -----
        SampleWarning
            Of what was assumed, and of any column that matches nothing.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=50)
        >>> posterior = reweigh.analyze({"x": x, "y": 2 * x}, {"x": "norm"}).given({"y": 1.5}, 1)
        >>> print(f"{posterior.ask('mean(x)').value:.1f}")
        0.6
        """
        if self._calibration:
            raise ValueError("it is calibrated already; give all the tables together, as a list")
        changed = self._as_run is not self or self._inputs is not self._runs.inputs
        if changed or self._count < len(self._runs.columns[self._inputs.names[0]]):
            raise ValueError("call given() first, and under() or at() after it")
        read = as_measured(self._inputs, measured, error, learn, date_form(dates))
        if read is None:
            raise ValueError("measured is None; give a table, or readings by name")
        other = calibrated(self, read)
        for message in remarks_on(other._calibration.posterior) if other._calibration else ():
            warn(message, SampleWarning)
        return other

    def sample(self, count: int, *, seed: int = 0) -> Any:
        """Draws of the inputs from their law, which is the posterior if there are measurements.

        Parameters
        ----------
        count
            How many. A posterior has about 8,000 distinct ones.
        seed
            Another seed gives other draws.

        Returns
        -------
        A DataFrame with a column for each input, and NAME_sd for each unknown error. A
        posterior's caveat, if it has one, is given as a `SampleWarning`.

        Examples
        --------
        >>> import reweigh
        >>> analysis = reweigh.analyze({"x": [-1.0, 0.2, 1.0], "y": [1.0, 2.0, 4.0]}, {"x": "norm"})
        >>> analysis.sample(100).shape
        (100, 1)
        """
        rng = np.random.default_rng(whole_number(seed, "seed", at_least=0))
        draws = draws_frame(self._inputs, self._calibration, whole_number(count, "count"), rng)
        if self._calibration and sampled_in(self._inputs.law) and self._calibration.caveat:
            warn(f"the posterior: {self._calibration.caveat}", SampleWarning)
        return draws

    def page(self, path: str | os.PathLike[str]) -> None:
        """Write the answers, with their figures, as one HTML file that needs no network.

        Parameters
        ----------
        path
            Where to write it.

        Returns
        -------
        Nothing.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import reweigh
        >>> analysis = reweigh.analyze({"x": [-1.0, 0.2, 1.0], "y": [1.0, 2.0, 4.0]}, {"x": "norm"})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     analysis.page(path := pathlib.Path(folder, "answers.html"))
        ...     "mean(y)" in path.read_text(encoding="utf-8")
        True
        """
        write_page(Path(path), result_of(self))

    def to_pandas(self) -> Any:
        """The answers, as a simulation's answers.csv has them.

        Returns
        -------
        A DataFrame with a row for each setting and question.

        Examples
        --------
        >>> import reweigh
        >>> analysis = reweigh.analyze({"x": [-1.0, 0.2, 1.0], "y": [1.0, 2.0, 4.0]}, {"x": "norm"})
        >>> list(analysis.to_pandas())
        ['question', 'value', 'stderr', 'low', 'high', 'caveat']
        """
        import pandas as pd  # slow to import

        header, rows = records.answers(result_of(self))
        return pd.DataFrame(rows, columns=header)

    @property
    def settings(self) -> list[dict[str, Any]]:
        """The settings at which the runs were made, in the order of an answer's entries.

        Returns
        -------
        A dict for each.

        Examples
        --------
        >>> import reweigh
        >>> runs = {"x": [-1.0, 1.0] * 2, "mesh": [1, 1, 2, 2], "y": [1.0, 2.0, 1.5, 2.5]}
        >>> reweigh.analyze(runs, {"x": "norm"}, settings=["mesh"]).settings
        [{'mesh': 1}, {'mesh': 2}]
        """
        return [dict(setting.point) for setting in self._settings]

    @property
    def runs(self) -> Any:
        """The runs that the answers rest on.

        Returns
        -------
        A DataFrame of the settings, the inputs and the outputs, or with curves an xarray Dataset.

        Examples
        --------
        >>> import reweigh
        >>> reweigh.analyze({"x": [-1.0, 0.2, 1.0], "y": [1.0, 2.0, 4.0]}, {"x": "norm"}).runs.shape
        (3, 2)
        """
        return runs_frame(self._runs)

    @property
    def _count(self) -> int:
        """The number of runs at its settings, which `at` may have narrowed."""
        return sum(len(setting.rows) for setting in self._settings)

    @property
    def _decision(self) -> Decision:
        assert self._aims
        if self._decided is None:
            self._decided = Decision(Choice(self._settings, self._aims, self._level), self._names)
        return self._decided

    @property
    def _shown(self) -> list[Setting]:
        """The settings at which answers are given.

        With an objective that is the best one, as chosen before any change of laws. Otherwise it is
        every one, with its ranges held at their middles.
        """
        if not self._aims:
            return [own.at(held) if (held := middle_of(own)) else own for own in self._settings]
        best = self._as_run._decision.choice.best.setting
        return [best] if self._as_run is self else settings_at(self._settings, best.point)

    def _repr_html_(self) -> str:
        return as_snippet(result_of(self))


def analysis_of(runs: Runs, described: Description) -> Analysis:
    """With the questions and the aims that are `described`, but not yet any measurements."""
    asked = described.ask, described.level, described.precision, described.aiming
    return Analysis(runs, *asked, described.names)


def calibrated(analysis: Analysis, measured: Measured | None) -> Analysis:
    """A copy whose answers are given the measurements, if there are any."""
    if measured is None:
        return analysis
    other = copy.copy(analysis)
    calibration = Calibration(analysis._settings, measurements_on(analysis._runs, measured))
    other._calibration, other._settings = calibration, calibration.settings
    other._decided = None
    other._inputs, other._asked, other._as_run = calibration.inputs, dict(analysis._asked), other
    return other


def _by_question(names: Names, aims: Aims | None) -> Names:
    """The name of a limit becomes that of the question that it limits."""
    if not aims:
        return names
    questions = {own.text: own.question.text for own in aims.limits}
    return {questions.get(text, text): name for text, name in names.items()}


def announce(analysis: Analysis) -> Analysis:
    """Warn of what is wrong with its runs, and of any precision that they fall short of."""
    messages: list[str] = []
    for setting in analysis._settings:
        messages += [*setting.failure_notes(), *(setting.warnings if setting.answerable else ())]
    if analysis._goals:
        for setting in (own for own in analysis._shown if own.answerable):
            standings = (standing(setting, goal, analysis._level) for goal in analysis._goals)
            messages += [str(own) for own in standings if not own.met]
    for message in dict.fromkeys(messages):
        warn(message, category_of(message))
    return analysis


def result_of(analysis: Analysis, *, answered: bool = True) -> Result:
    """All that a report shows. Unless it is `answered`, it fits nothing and only lists settings."""
    runs, asked, level = analysis._runs, list(analysis._asked.values()), analysis._level
    if not answered:
        return Result(runs, runs.inputs, asked, level, [*map(unanswered, analysis._settings)])
    origin = analysis._as_run
    rows = [*rows_of(runs, origin._shown, asked, analysis._goals, level)]
    if not origin._aims:
        rows = [
            replace(row, along=curves_along(own, row))
            for row, own in zip(rows, origin._settings, strict=True)
        ]
    unchanged = Result(
        runs,
        origin._inputs,
        asked,
        level,
        rows,
        None,
        origin._calibration,
        origin._decision if origin._aims else None,
        analysis._names,
    )
    if origin is analysis:
        return unchanged
    rows = [*rows_of(runs, analysis._shown, asked)]
    return replace(unchanged, inputs=analysis._inputs, rows=rows, unchanged=unchanged)
