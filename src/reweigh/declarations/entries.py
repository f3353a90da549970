"""What a declaration of a method, a model, an observable or a report holds.

Functions are named, as "package.module:function", and not imported: planning stays quick, and a
job imports, and depends on, only the code that it calls.

Each function gets, by name, what its signature asks for: its declared parameters, the model's,
`law`, `problem` (a model's fixed data), and what is listed here. `reweigh.estimate` has no model,
and offers only a method's parameters, `values`, `x` and `law`.

A model
    `rng`, `N`; `x`, if a sampler draws it; `replicates`, if it draws them all at once. It returns
    a dict of arrays, with `y`, and `x` if it draws that itself.
`sampler`
    `rng`, `N`; if it `adapts`, `pilot_rng`, `respond(x)` and `integrand(x)`. It returns a dict of
    arrays, with `x`.
`weights`
    The arrays of one replicate, where `x` is (N,) or (N, p). It returns N weights, which for a
    `weighting` sum to 1.
`error`
    `values`, `weights` and `x`, for one replicate or with an axis of replicates second. It returns
    the standard error and its degrees of freedom.
`estimator`
    `values`, `weights`, `rng`, `prepared` and the arrays of one replicate, where `x` is (N, p). It
    returns an `Estimate`.
`prepare`
    `N`, `training_rng`, `simulate(rng, replicates)` and `integrand(x, y)`. It returns `prepared`.
An observable
    `t`, and the model's arrays. Replicates come joined, so it must treat each run alone. It returns
    a row for each run. Its `finish` gets `t`, and `means`, over whose later axes it broadcasts.
A target
    `rng`, `t` and the observable's parameters. It returns the value, or a dict of `value`, `stderr`
    and the `bound` E Var(φ|X).
A figure, or claims
    Only the `Results`, by position. They return a `Figure`, or `Claim`s.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from reweigh.declarations.parameters import Parameter

if TYPE_CHECKING:
    from reweigh.laws.joint import Law

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Step:
    """A function, and the parameters that a user may give it."""

    function: str
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()  # a plug-in gets these by position
    functions: Mapping[str, str] = field(default_factory=dict)  # further ones, as its arguments
    keywords: Mapping[str, bool] = field(default_factory=dict)  # a plug-in's; True for a float
    stream: str = "independent"  # names a sampler's random numbers, and so must never change


@dataclass(frozen=True)
class Observable:
    """Integrands whose means are estimated, or else a statistic of the weighted sample.

    Integrands are (N,), or (N, T) over t. With `finish` they are (N, J) or (N, J, T), and it
    turns their J means into the observable.
    """

    step: Step
    finish: Step | None = None
    conditional: Step | None = None  # its mean given the control
    over_t: bool = False
    statistic: bool = False
    event: bool = False  # it is 1 where y reaches the parameter `threshold`, and otherwise 0
    title: str = ""  # in figures, with its parameters in braces


class Case(NamedTuple):
    """One combination that a method would meet in a study. No `law` stands for N(0, 1)."""

    values: Values  # of the method's parameters
    takes_x: bool
    law: "Law | None"
    observable: Observable
    N: int


class Need(NamedTuple):
    """A condition on a study, and the words that follow "needs" where it is not met."""

    met: Callable[[Case], bool]
    what: str


@dataclass(frozen=True)
class Method:
    """At most three choices: the draws, their weights, and how the values are combined.

    It has either an `error`, for the error bar of Σw·values, or an `estimator` of its own.
    """

    sampler: Step | None = None  # the model's own by default
    weights: Step | None = None  # uniform by default
    error: Step | None = None
    estimator: Step | None = None
    prepare: Step | None = None  # runs once in a cell of estimates, for all its replicates
    library: Values | None = None  # its defaults in `estimate` where they differ; None if not there
    baseline: bool = False  # it is the plain mean, against which gains are measured
    adapts: bool = False  # the sampler looks at the observable
    fitted: bool = False  # the estimator finds weights of its own
    conditions: bool = False  # it averages the observable's mean given x
    needs: tuple[Need, ...] = ()
    colour: str = ""  # from Okabe and Ito's palette or Tol's muted one, and unique in its family
    symbol: str = ""  # for its name in figures
    seconds: Callable[[int, Values], float] = lambda N, _: 1e-4 + 3e-7 * N  # for one replicate
    numbers: Callable[[int, Values], float] = lambda N, _: 20 * N  # in memory, likewise

    @property
    def parameters(self) -> dict[str, Parameter]:
        return _parameters(self.sampler, self.weights, self.estimator, self.prepare)


@dataclass(frozen=True)
class Model:
    """A problem. `targets` lists its observables, each with the function of its exact value."""

    step: Step
    methods: Mapping[str, Method]  # a study that names none gets the first two
    targets: Mapping[str, str | None]
    law: Callable[[Values], Any] | None = lambda _: None  # of x, as text; the default is N(0, 1)
    sampler: Step | None = None  # draws x for a model that takes it
    problem: Step | None = None  # makes its fixed data from `rng`
    conditionals: Mapping[str, str] = field(default_factory=dict)  # observables' means given x
    observables: tuple[str, ...] = ("y",)  # those of a study that names none
    figures: tuple[str, ...] = ()  # likewise, as far as its grid allows
    claims: tuple[str, ...] = ()  # likewise
    seconds: Callable[[Values], float] = lambda _: 1e-7  # for one run
    numbers: Callable[[Values], float] = lambda _: 3  # in memory for one run
    target_seconds: float = 0.005
    independent: bool = True  # its N runs are; the steps of a chain are not
    redrawn: bool = False  # its samples are bulky and quick to draw, so they are not stored

    @property
    def parameters(self) -> dict[str, Parameter]:
        return _parameters(self.problem, self.step)


@dataclass(frozen=True)
class Report:
    """A figure, or a set of claims.

    A figure covers the swept names in `along` itself, "*" being all the model's. It is made once
    for each combination of the others.
    """

    function: str
    caption: str
    along: tuple[str, ...] = ()
    # A study that lacks one of these has no such figure.
    methods: tuple[str, ...] = ()
    observables: tuple[str, ...] = ()
    several: tuple[str, ...] = ()  # N, parameters or "*" that take two values or more
    over_t: bool | None = None  # an observable that is, or is not, a function of t


@dataclass(frozen=True)
class Experiment:
    """What one paper adds to the names that a config may use."""

    models: Mapping[str, Model] = field(default_factory=dict)
    observables: Mapping[str, Observable] = field(default_factory=dict)
    figures: Mapping[str, Report] = field(default_factory=dict)
    claims: Mapping[str, Report] = field(default_factory=dict)
    proposals: Mapping[str, str] = field(default_factory=dict)  # functions, as a plug-in's may be


@dataclass(frozen=True)
class Section:
    """A part of a config beside `studies`, whose entries have rules of their own."""

    noun: str  # for one entry
    campaign: str  # makes the sweep's `Campaign` of an entry
    outputs: Mapping[str, tuple[str, ...]]  # the patterns of each rule


@dataclass(frozen=True, kw_only=True)
class Catalog(Experiment):
    """All the experiments, and all else that the sweep must be told by the layers above it."""

    reference: str  # by which a job loads this catalog
    sections: Mapping[str, Section]  # by their keys in a config
    plugin_model: Callable[[Step, bool, bool], Model]  # whether it takes x, and x is N(0, 1)
    plugin_weighting: Callable[[Step], Method]
    coordinates: tuple[str, ...]  # parameters of methods that every dataset has
    reporters: Mapping[str, str]  # the function of each rule that follows the dataset


def _parameters(*steps: Step | None) -> dict[str, Parameter]:
    return {name: kind for step in steps if step for name, kind in step.parameters.items()}
