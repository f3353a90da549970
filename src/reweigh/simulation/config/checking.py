"""Check a simulation's entry in a config, before any run."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from reweigh.acquisition.goals import Goal, as_precisions, check_aims
from reweigh.acquisition.rounds import BATCH
from reweigh.decisions.aims import KEYS as AIMING
from reweigh.decisions.aims import aims_of, texts_in
from reweigh.declarations import parameters as kinds
from reweigh.declarations.parameters import ConfigError, refuse
from reweigh.laws.changes import with_changes
from reweigh.laws.design import DESIGNS, design
from reweigh.laws.inputs import KEYS as INPUTS_KEYS
from reweigh.laws.inputs import Inputs, as_inputs, with_ranges
from reweigh.laws.levels import Levels
from reweigh.laws.ranges import split_settings
from reweigh.measurements.given import KEYS as MEASURING
from reweigh.questions.names import Names, without_names
from reweigh.questions.on_runs import question_with_status
from reweigh.questions.parser import Question, levels_of
from reweigh.questions.typed import words_in
from reweigh.simulation.config.measuring import check_measuring
from reweigh.simulation.config.names import check_names
from reweigh.simulation.config.patterns import check_outputs, check_tests
from reweigh.simulation.config.simulator import Simulator, read_command, read_function
from reweigh.simulation.outputs.reader import Reader
from reweigh.suggestions import suggestion
from reweigh.sweep.config.checking import read_cost
from reweigh.sweep.study import Grid
from reweigh.tables.axes import DATE_FORMS

KEYS = (
    *("inputs", "correlations", "settings", "templates", "files", "command", "outputs", "function"),
    *("runs", "ask", "design", "seed", "timeout", "threads", "watch", "cost"),
    *("fail_if", "require", "at_once", "resources", "title", "units", "level", "what_if"),
    *("budget", "precision", "batch", "python", "dates", *MEASURING, *AIMING),
)
MOST_RUNS = 200_000  # over all settings
# Resources that a config may not set, each with the end of its message.
_NO_RESOURCES = {
    "attempt": "",
    "threads": "; give the simulation threads",
    "mem": "; give mem_mb",
    "mem_mib": "; give mem_mb",
}


@dataclass(frozen=True)
class Simulation:
    name: str
    laws: Mapping[str, Any]  # the keys of an inputs file, as the config has them
    inputs: Inputs
    design: dict[str, Any]  # a column for each input
    seed: int
    kind: str  # of the design
    budget: int | None
    precision: dict[str, float | str]  # as the config has it
    batch: int
    settings: Grid
    levels: Mapping[str, Levels]  # of the inputs and the settings that hold text
    simulator: Simulator
    reader: Reader
    dates: str | None
    ask: list[str]
    level: float
    what_if: list[tuple[str, Any]]
    measuring: Mapping[str, Any] | None
    aiming: Mapping[str, Any]  # the objective and its limits, as the config has them
    names: Names  # of the questions that have one
    timeout: float | None
    threads: int
    at_once: int | None
    resources: Mapping[str, int | str]
    cost: Mapping[str, float]


def check_simulation(name: str, entry: Any) -> Simulation:
    where = f"simulations.{name}"
    given = kinds.mapping(entry, where, KEYS)
    with _within(where):
        given, question_names = without_names(given)
    _check_keys(given, where)

    def checked(key: str, check: kinds.Check, default: Any = None) -> Any:
        return check(given[key], f"{where}.{key}") if key in given else default

    stated = kinds.mapping(given.get("settings") or {}, f"{where}.settings")
    aiming = {key: given[key] for key in AIMING if key in given}
    with _within(where):
        listed, ranges = split_settings(stated, "settings")
        aimed = texts_in(aiming)
    settings = check_settings(listed, f"{where}.settings")
    runs = checked("runs", kinds.whole(at_least=2, at_most=MOST_RUNS // settings.size))
    budget = checked("budget", kinds.whole(at_least=runs, at_most=MOST_RUNS // settings.size))
    if "batch" in given and not budget:
        raise ConfigError(f"{where}.batch needs a budget, the most runs in all")
    seed = checked("seed", kinds.whole(at_least=0, at_most=2**63 - 1), 0)
    kind = checked("design", kinds.choice(DESIGNS), DESIGNS[0])
    laws: dict[str, Any] = {key: given[key] for key in INPUTS_KEYS if key in given}
    with _within(where):
        inputs = with_ranges(as_inputs(laws), ranges)
        columns = design(inputs, runs, seed, kind)

    outputs = checked("outputs", check_outputs, {})
    check_names(where, inputs.uncertain.names, stated, outputs, bool(budget))
    names, levels = [*inputs.names, *settings.values], levels_of(inputs) | _levels(settings)
    if "function" in given:
        simulator = read_function(given, where, names)
        check_names(where, inputs.uncertain.names, stated, simulator.returns or (), bool(budget))
    else:
        simulator = read_command(given, where, names, levels)
        _check_units(where, inputs.units, names, outputs)

    ask, precision = given.get("ask") or [], checked("precision", _precision, {})
    places = {f"{where}.ask[{i}]": text for i, text in enumerate(ask)}
    places |= {f"{where}.precision: {text}": text for text in precision}
    places |= {f"{where}: {text}": text for text in aimed}
    questions = _questions(places, inputs, settings, outputs or simulator.returns)
    with _within(where):
        check_aims(aims_of(aiming, questions.__getitem__), bool(listed), [*ranges], precision)
    _check_goals(where, precision, questions)
    _check_used(where, inputs, settings, simulator, questions.values())
    return Simulation(
        name,
        laws,
        inputs,
        columns,
        seed,
        kind,
        budget,
        precision,
        checked("batch", kinds.whole(at_most=MOST_RUNS), BATCH),
        settings,
        levels,
        simulator,
        Reader(outputs, checked("fail_if", check_tests, []), checked("require", check_tests, [])),
        checked("dates", kinds.choice(DATE_FORMS)),
        ask,
        level=checked("level", kinds.real(above=0, below=1), 0.95),
        what_if=_what_if(given.get("what_if"), f"{where}.what_if", inputs),
        measuring=check_measuring(given, where, inputs, settings.values, outputs),
        aiming=aiming,
        names=question_names,
        timeout=checked("timeout", kinds.real(above=0)),
        threads=checked("threads", kinds.whole(at_most=10**6), 1),
        at_once=checked("at_once", kinds.whole(at_most=10**6)),
        resources=checked("resources", _resources, {}),
        cost=checked("cost", read_cost, {}),
    )


def _check_keys(given: Mapping[str, Any], where: str) -> None:
    """A simulator is a function or a command, and each has keys of its own."""
    required = ["inputs", "runs"]
    if "function" in given:
        if clashing := given.keys() & {"templates", "command", "outputs"}:
            raise ConfigError(
                f"{where} has both function and {min(clashing)}; a function takes its place"
            )
    elif "python" in given:
        raise ConfigError(f"{where}.python is for a function; a command names its own program")
    else:
        required += ["command", "outputs"]
    for key in required:
        if key not in given:
            raise ConfigError(f"{where}.{key} is missing; it has no default")


def _check_units(
    where: str, units: Mapping[str, str], names: list[str], outputs: Mapping[str, Any]
) -> None:
    """A unit is for one of the `names`, an output, or a curve's axis."""
    known = [*names, *outputs, *(own["along"] for own in outputs.values() if "along" in own)]
    for key in units:
        if key not in known:
            hint = suggestion(key, dict.fromkeys(known))
            raise ConfigError(f"{where}.units.{key} names nothing; {hint}")


def _check_goals(
    where: str, precision: Mapping[str, float | str], questions: Mapping[str, Question]
) -> None:
    for text, own in as_precisions(precision).items():
        try:
            Goal(questions[text], own)  # which refuses a precision that does not suit its question
        except ValueError as error:
            raise ConfigError(f"{where}.precision: {error}") from None


@contextmanager
def _within(where: str) -> Iterator[None]:
    """For checks whose messages start with a key, and raise `ValueError`."""
    try:
        yield
    except ValueError as error:
        raise ConfigError(f"{where}.{error}") from None


def _what_if(value: Any, where: str, inputs: Inputs) -> list[tuple[str, Any]]:
    laws = list(kinds.mapping(value or {}, where).items())
    try:
        if not all(
            isinstance(law, str | int | float) or key == "correlations" for key, law in laws
        ):
            raise refuse(where, value, "a law, as text, or a value for each input that changes")
        with_changes(inputs, laws)
    except ValueError as error:
        raise error if isinstance(error, ConfigError) else ConfigError(f"{where}.{error}") from None
    return laws


def _precision(value: Any, where: str) -> dict[str, float | str]:
    with _within(where.removesuffix(".precision")):
        as_precisions(value)
    return dict(value)


def check_settings(value: Any, where: str) -> Grid:
    def plain(item: Any, path: str) -> Any:
        if item is None or isinstance(item, list | dict) or "\0" in str(item):
            raise refuse(path, item, "a number or text, or a list of those")
        checked = kinds.canonical(item, path, str)
        return item if isinstance(item, float) else checked  # to Fortran, 2 is not 2.0

    given = kinds.mapping(value or {}, where)
    values = {key: kinds.grid(item, f"{where}.{key}", plain) for key, item in given.items()}
    settings = Grid(values, tuple(key for key in values if len(values[key]) > 1))
    if settings.size > MOST_RUNS // 2:
        raise ConfigError(f"{where} has {settings.size:,} combinations, which is too many")
    return settings


def _levels(settings: Grid) -> dict[str, Levels]:
    texts = {k: own for k, own in settings.values.items() if str in map(type, own)}
    return {k: {str(value): float(i) for i, value in enumerate(own)} for k, own in texts.items()}


def _resources(value: Any, where: str) -> dict[str, int | str]:
    given = dict(kinds.mapping(value, where))
    for name, amount in given.items():
        if not str(name).isidentifier() or name.startswith("_") or name in _NO_RESOURCES:
            raise ConfigError(f"{where}.{name} cannot be set here{_NO_RESOURCES.get(name, '')}")
        if name in ("mem_mb", "runtime"):  # which a retry doubles
            given[name] = kinds.whole()(amount, f"{where}.{name}")
        elif not isinstance(amount, str):
            given[name] = kinds.whole(at_least=0)(amount, f"{where}.{name}")
    return given


def _questions(
    places: Mapping[str, str], inputs: Inputs, settings: Grid, outputs: Iterable[str] | None
) -> dict[str, Question]:
    """Where a function's `outputs` cannot be told from its source, any word may be one."""
    questions = {}
    numbers = [k for k, values in settings.values.items() if {*map(type, values)} <= {int, float}]
    # What a function returns may be a number or a curve.
    curves = (
        [k for k, own in outputs.items() if "along" in own] if isinstance(outputs, dict) else None
    )
    for where, text in places.items():
        try:
            names = [*(outputs or words_in(text))]
            questions[text] = question_with_status(text, inputs, numbers, names, curves)
        except ValueError as error:
            raise ConfigError(f"{where}: {error}") from None
    return questions


def _check_used(
    where: str, inputs: Inputs, settings: Grid, simulator: Simulator, questions: Iterable[Question]
) -> None:
    """The simulator must use every setting, and it or a question must use every input."""
    asked = {name for question in questions for name in question.columns}
    unused = {
        "settings": [k for k in (*settings.values, *inputs.ranged) if k not in simulator.uses]
    }
    for group in inputs.uncertain.law.groups:
        names = [inputs.names[j] for j in group.columns]
        spare = len(group.columns) - len(group.scores)  # a last share follows from the others
        idle = [name for name in names if name not in simulator.uses | asked]
        unused.setdefault("inputs", []).extend(idle[spare:])
    for key, names in unused.items():
        if names:
            how = f"put {{{{ {names[0]} }}}} in a template or the command"
            if simulator.function:
                how = "give the function that argument"
            raise ConfigError(f"{where}.{key}.{names[0]} is used by nothing; {how}, or remove it")
