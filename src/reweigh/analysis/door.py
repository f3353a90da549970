"""`analyze`: ask named runs any question, by the code that the workflow and the command use."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from reweigh.acquisition.goals import Precision, aims_on, goals_of
from reweigh.acquisition.settling import standing
from reweigh.analysis.description import Description, describe
from reweigh.analysis.estimate import announced
from reweigh.analysis.fit import Sensitivity
from reweigh.analysis.optimum import Optimum, optimum_of
from reweigh.analysis.reading.datasets import to_dataset
from reweigh.analysis.reading.files import read_runs
from reweigh.analysis.reading.points import checked_points, settings_at
from reweigh.arguments import whole_number
from reweigh.decisions.aims import Aims
from reweigh.decisions.choice import Choice
from reweigh.diagnostics.notices import category_of, collected
from reweigh.exceptions import SampleWarning, warn
from reweigh.functionals.along import answer_along, free_in, middle_of
from reweigh.functionals.bands import stacked_curves
from reweigh.functionals.belief import remarks_on
from reweigh.functionals.calibrated import NO_INDICES, Calibration
from reweigh.functionals.indices import Share
from reweigh.functionals.setting import Setting, split
from reweigh.laws.changes import with_changes
from reweigh.laws.design import at_scores
from reweigh.laws.inputs import with_ranges
from reweigh.laws.levels import level_texts
from reweigh.laws.pinned import sampled_in, score_of
from reweigh.laws.ranges import split_settings
from reweigh.measurements.gathering import measurements_on
from reweigh.measurements.given import Measured, as_measured
from reweigh.questions.names import Named, Names, without_names
from reweigh.questions.on_runs import expression_on, question_on
from reweigh.report import records
from reweigh.report.decision import Decision
from reweigh.report.numbers import named
from reweigh.report.page.layout import as_snippet, write_page
from reweigh.report.result import Result, curves_along, rows_of, unanswered
from reweigh.result import Estimate, gathered
from reweigh.runs.table import Runs
from reweigh.tables.axes import date_form
from reweigh.tables.names import kept_apart

# Messages name the command's flags. These are the library's words for them.
_ARGUMENTS = {
    "--values": "outputs",
    "--settings": "settings",
    "use --drop-incomplete": "remove them",
    "--drop-incomplete": "removing them",
    "--marks yes": "marks=True",
    "--marks no": "marks=False",
}


def analyze(
    runs: Any,
    inputs: Any,
    *,
    outputs: Sequence[str] = (),
    settings: Sequence[str] | Mapping[str, Any] = (),
    along: str | None = None,
    dates: str | None = None,
    marks: bool | None = None,
) -> Analysis:
    """Take finished runs with named columns, to ask them questions in words.

    Parameters
    ----------
    runs
        A DataFrame, a mapping of columns, an xarray Dataset, or the path of a table.
    inputs
        The law of each input by its name, or the path of an inputs file or a simulation's config.
        The answers are given any measurements that such a config has.
    outputs
        The columns that are results, by default all the other columns of numbers.
    settings
        Columns that you chose, whose values are answered apart. A simulation's are known.
        In a mapping, as `simulate` takes, those with a `min` and a `max` are fitted as ranges.
    along
        For a table with a row for each run and point of a curve, the column of its axis. A variable
        with a further dimension is a curve without it, as is a column of arrays or Series.
    dates
        "day-first" or "month-first", where the dates on an axis do not show which. With "none",
        a number such as 20240131 stays a number.
    marks
        Whether the columns `status`, `round` and `chosen` mark failed and chosen runs, as a
        simulation's do, or are your own data. By default the table's cells decide.

    Returns
    -------
    An `Analysis`.

    Warns
    -----
    LawWarning, SampleWarning
        As for `estimate`, and if runs have failed or a column is left out.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> load = np.random.default_rng(0).normal(10, 2, size=100)
    >>> analysis = reweigh.analyze({"load": load, "sag": load**2}, {"load": "norm(10, 2)"})
    >>> print(f"{analysis.ask('P(sag > 144)').value:.3f}")
    0.159
    """
    path = os.fspath(runs) if isinstance(runs, str | os.PathLike) else ""
    described = describe(inputs, path)
    if isinstance(settings, Mapping):
        settings, ranges = split_settings(settings, "settings")
        inputs = with_ranges(described.inputs, described.inputs.ranged | ranges)
        described = replace(described, inputs=inputs)
    outputs, settings = (
        [own] if isinstance(own, str) else list(own) for own in (outputs, settings)
    )
    if marks not in (None, True, False):
        raise ValueError(f"marks is {marks!r:.40}; it must be True, False or None")
    described = replace(
        described,
        settings=[*described.settings, *settings],
        dates=date_form(dates) or described.dates,
        marks=marks,
    )
    paths, data = ([path], None) if path else ([], runs)
    try:
        with collected() as messages:
            selection = read_runs(paths, data, described, outputs=outputs, along=along, wide=True)
    except ValueError as error:
        raise ValueError(_for_the_library(str(error))) from None
    analysis = analysis_of(selection.runs, described)
    for message in messages:
        warn(_for_the_library(message), SampleWarning)
    return announce(calibrated(analysis, described.measured))


def _for_the_library(message: str) -> str:
    for flag, argument in _ARGUMENTS.items():
        message = message.replace(flag, argument)
    return message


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
        self._settings, self._as_run = split(runs), self
        self._calibration: Calibration | None = None
        self._as_returned: Callable[[], Any] | None = None  # the runs as `simulate` got them
        self._goals = goals_of(runs, (), precision) if precision else []
        questions = [
            *(question_on(runs, text) for text in ask),
            *(goal.question for goal in self._goals),
        ]
        self._asked = {question.text: question for question in questions}

    def __repr__(self) -> str:
        count, inputs = sum(len(own.rows) for own in self._settings), list(self._inputs.names)
        return f"Analysis(runs={count}, inputs={inputs}, outputs={list(self._runs.outputs)})"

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
        along = not (self._aims or asked.curves) and free_in(self._settings[0])
        if along:
            answers: list[Any] = [answer_along(own, along[0], asked) for own in self._settings]
            held = named(
                {k: own for k, own in middle_of(self._settings[0]).items() if k != along[0]}
            )
            answers = [replace(own, note=f"it is for {held}") if held else own for own in answers]
        else:
            answers = [setting.answer(asked).estimate for setting in self._shown]
        self._asked[asked.text] = asked
        if len(answers) == 1:
            return announced(answers[0], asked.text)
        if asked.curves or along:
            return announced(stacked_curves(answers), asked.text)
        return announced(
            gathered(answers, (-1,), self._weights(answers), self.settings), asked.text
        )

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
        if not of.curves:
            return self._indices([setting.answers.shares(of) for setting in self._shown])
        found = [setting.answers.curve_shares(of) for setting in self._shown]
        if not all(own.whole for own in found):
            raise ValueError(f"too few runs share a stretch of {of.text} for it to be fitted")
        whole = self._indices([(own.whole, own.unexplained) for own in found])
        along = [self._in_order(own.along) for own in found]
        first, total = (
            stacked_curves(
                [stacked_curves([getattr(s, kind) for s in own]) for own in along], squeeze=True
            )
            for kind in ("first", "total")
        )
        return Sensitivity(first, total, whole.unexplained, whole)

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
        held = {k: own for k, own in self._settings[0].point.items() if k in self._inputs.ranged}
        at = held | dict(at.items()) if held and hasattr(at, "items") else at
        x, places = checked_points(self._runs, at, self.settings)
        rows = np.broadcast_to(range(len(x)), places.shape)
        entries = np.empty(places.shape, dtype=object)
        for k in np.unique(places):
            entries[places == k] = self._settings[k].answers.predict(of, x[rows[places == k]])
        if of.curves:
            each = [stacked_curves(own) for own in np.atleast_2d(entries).tolist()]
            return announced(stacked_curves(each, squeeze=True), of.text)
        labels = [
            (self.settings[k] if places.ndim > 1 else {}) | {"point": row}
            for k, row in zip(places.flat, rows.flat, strict=True)
        ]
        weights = entries.flat[0].weights
        return announced(gathered([*entries.flat], places.shape, weights, labels), of.text)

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
        if (
            self._as_run is not self
            or self._inputs is not self._runs.inputs
            or sum(len(own.rows) for own in self._settings)
            < len(self._runs.columns[self._inputs.names[0]])
        ):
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
        import pandas as pd  # slow to import

        law, calibration = self._inputs.law, self._calibration
        rng = np.random.default_rng(whole_number(seed, "seed", at_least=0))
        z = rng.standard_normal((whole_number(count, "count"), law.dimension))
        errors = {}
        if calibration and (pin := sampled_in(law)):
            rows = np.resize(rng.permutation(len(pin.tilts)), count)
            z[:, score_of(law, pin)] = special.ndtri((rows + 0.5) / len(pin.tilts))
            errors = {name: own[rows] for name, own in calibration.errors.items()}
            for caveat in filter(None, [calibration.caveat]):
                warn(f"the posterior: {caveat}", SampleWarning)
        names = kept_apart([*errors], self._inputs.names, "error")
        draws = at_scores(self._inputs, z) | dict(zip(names, errors.values(), strict=True))
        return pd.DataFrame(draws).drop(columns=[*self._inputs.ranged])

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
        import pandas as pd

        runs = self._runs
        columns: dict[str, Any] = {name: runs.columns[name].tolist() for name in runs.settings}
        if runs.rounds is not None:
            columns |= {"round": runs.rounds, "chosen": runs.chosen}
        for name, law in zip(runs.inputs.names, runs.inputs.law.columns, strict=True):
            own = runs.columns[name]
            columns[name] = (
                level_texts(own, law.levels) if law.levels and own.dtype.kind == "f" else own
            )
        columns |= {name: runs.columns[name] for name in runs.outputs}
        frame = pd.DataFrame(columns | ({} if runs.status is None else {"status": runs.status}))
        if not runs.curves:
            return frame
        (index,) = kept_apart(["run"], [*frame, *runs.curves], "number")
        curves = {name: runs.columns[name] for name in runs.curves}
        return frame.rename_axis(index).to_xarray().merge(to_dataset(curves, [*frame], index))

    @property
    def _decision(self) -> Decision:
        assert self._aims
        if self._decided is None:
            self._decided = Decision(Choice(self._settings, self._aims, self._level), self._names)
        return self._decided

    @property
    def _shown(self) -> list[Setting]:
        """Each with its ranges held: at the best settings as they were run, or in the middle."""
        if not self._aims:
            return [own.at(held) if (held := middle_of(own)) else own for own in self._settings]
        best = self._as_run._decision.choice.best.setting
        return [best] if self._as_run is self else settings_at(self._settings, best.point)

    def _repr_html_(self) -> str:
        return as_snippet(result_of(self))

    def _in_order(self, shares: Sequence[Share]) -> list[Share]:
        return [
            next(own for own in shares if name in own.names)
            for name in self._inputs.uncertain.names
        ]

    def _indices(self, found: Sequence[tuple[Sequence[Share], float]]) -> Sensitivity:
        """From each setting's shares, and what they leave unexplained."""
        names, several = self._inputs.uncertain.names, len(found) > 1
        shares = [share for own, _ in found for share in self._in_order(own)]
        labels = [
            {**point, "input": k} for point in (self.settings if several else [{}]) for k in names
        ]
        shape, weights = (len(found),) * several + (len(names),), shares[0].first.weights
        first, total = (
            announced(
                gathered([getattr(own, kind) for own in shares], shape, weights, labels),
                "the index",
            )
            for kind in ("first", "total")
        )
        return Sensitivity(first, total, np.reshape([own for _, own in found], shape[:-1])[()])

    def _weights(self, answers: Sequence[Estimate]) -> Any:
        """Of every run, from those of each setting's answer."""
        weights = np.zeros((1 + max(own.rows.max() for own in self._settings), len(answers)))
        for column, setting, answer in zip(weights.T, self._settings, answers, strict=True):
            every = len(answer.weights) == len(setting.rows)
            column[setting.rows if every else setting.fitted] = answer.weights
        return weights if len(answers) > 1 else weights[:, 0]


def analysis_of(runs: Runs, described: Description) -> Analysis:
    """With the questions and the aims that are `described`, but not yet any measurements."""
    asked = described.ask, described.level, described.precision, described.aiming
    return Analysis(runs, *asked, described.names)


def calibrated(analysis: Analysis, measured: Measured | None) -> Analysis:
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
    for setting in (own for own in analysis._shown if own.answerable) if analysis._goals else ():
        standings = (standing(setting, goal, analysis._level) for goal in analysis._goals)
        messages += [str(own) for own in standings if not own.met]
    for message in dict.fromkeys(messages):
        warn(message, category_of(message))
    return analysis


def result_of(analysis: Analysis, *, answered: bool = True) -> Result:
    """Unless it is to be `answered`, nothing is fitted, and it only lists the settings."""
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
