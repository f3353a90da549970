"""A posterior as text, as JSON and as the groups of a file that ArviZ opens."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.belief import match_of
from reweigh.functionals.calibrated import Calibration
from reweigh.laws.levels import level_texts
from reweigh.laws.marginal import Marginal
from reweigh.laws.summary import level_shares
from reweigh.report.numbers import rounded
from reweigh.surrogates.replicates import BATCHES
from reweigh.tables.names import kept_apart, variable_name
from reweigh.tables.table import listed, printable

LEVELS = np.array([0.05, 0.5, 0.95])
MOST_NAMED = 12  # inputs, in a sentence


class Learned(NamedTuple):
    """An input or an unknown error, with its `law` before the measurements."""

    name: str
    law: Marginal
    draws: FloatArray
    unit: str

    @property
    def before(self) -> FloatArray:
        return self.law.ppf(LEVELS)

    @property
    def after(self) -> FloatArray:
        return np.quantile(self.draws, LEVELS, method="inverted_cdf")


def learned_in(calibration: Calibration) -> list[Learned]:
    inputs, measurements = calibration.priors[0].inputs, calibration.measurements
    found = [
        Learned(
            name, inputs.law.columns[j], calibration.posterior.x[:, j], inputs.units.get(name, "")
        )
        for j, name in enumerate(inputs.names)
        if name in measurements.learned
    ]
    labels, draws = (
        kept_apart([*calibration.errors], inputs.names, "error"),
        calibration.errors.values(),
    )
    for label, own, (name, error) in zip(labels, draws, measurements.unknown.items(), strict=True):
        assert error.law
        found.append(
            Learned(label, error.law, own, "%" if error.relative else inputs.units.get(name, ""))
        )
    return found


def given(calibration: Calibration) -> str:
    readings, cases = len(calibration.measurements), len(calibration.measurements.cases)
    words = f"{readings:,} readings" if readings > 1 else "1 reading"
    return f"{words} of {cases:,} cases" if cases > 1 else words


def what_is_learned(calibration: Calibration) -> str:
    """An input that is learned by mistake hides its scatter from every answer, so this is said."""
    names, learned = calibration.priors[0].inputs.uncertain.names, calibration.measurements.learned
    same = listed([printable(name) for name in names if name in learned] or ["none"], MOST_NAMED)
    others = listed([printable(k) for k in names if k not in learned] or ["none"], MOST_NAMED)
    return f"Learned, and taken to be the same in every case: {same}. Still varying: {others}."


def typical_miss(calibration: Calibration) -> float:
    """The root mean square of the misses, in the readings' own errors."""
    bands, errors, scores = match_of(calibration.posterior)
    return float(np.sqrt(np.square(bands[1] / errors * (scores != 0)).mean()))


def rows_of(
    calibration: Calibration, rounding: Callable[[list[float], float], list[str]] = rounded
) -> Iterator[list[str]]:
    """A header, and then what each is likely to be, before and after."""

    def cell(points: FloatArray) -> str:
        low, middle, high = rounding([*points], np.ptp(points))
        return f"{middle} [{low}, {high}]"

    yield ["median [5 %, 95 %]", "before", "after"]
    for own in learned_in(calibration):
        name = printable(f"{own.name} ({own.unit})" if own.unit else own.name)
        if own.law.levels:
            prior = own.law.ppf((np.arange(1000) + 0.5) / 1000)
            yield [name, *(printable(level_shares(x, own.law.levels)) for x in (prior, own.draws))]
        else:
            yield [name, cell(own.before), cell(own.after)]


def as_json(calibration: Calibration) -> dict[str, Any]:
    def summary(own: Learned) -> dict[str, Any]:
        if own.law.levels:
            return {"levels": {k: np.mean(own.draws == x) for k, x in own.law.levels.items()}}
        points = dict(zip(("q05", "median", "q95"), own.after.tolist(), strict=True))
        return {"mean": own.draws.mean(), "sd": own.draws.std()} | points

    return {
        "readings": len(calibration.measurements),
        "learned": {own.name: summary(own) for own in learned_in(calibration)},
        "caveat": calibration.caveat,
    }


def as_groups(calibration: Calibration) -> dict[str, Any]:
    """An xarray Dataset for each. The sampler's many short chains are joined into a few."""
    import xarray as xr  # slow to import

    taken, posterior, prior = {"chain", "draw"}, dict[str, Any](), dict[str, Any]()
    rng = np.random.default_rng(0)
    for own in learned_in(calibration):
        taken.add(name := variable_name(own.name, taken))
        attrs = {"long_name": own.name} | ({"unit": own.unit} if own.unit else {})
        before = own.law.ppf(rng.uniform(size=len(own.draws)))
        for group, x in ((posterior, own.draws), (prior, before)):
            cells = np.array(level_texts(x.tolist(), own.law.levels)) if own.law.levels else x
            group[name] = ("chain", "draw"), cells.reshape(BATCHES, -1), attrs
    coords = {
        "chain": np.arange(BATCHES),
        "draw": np.arange(len(calibration.posterior.x) // BATCHES),
    }
    measurements = calibration.measurements
    observed = {
        "value": ("reading", measurements.column("value")),
        "limit": ("reading", measurements.column("side")),
    }
    labels = {"subject": "subject", "source": "where"}
    return {
        "posterior": xr.Dataset(posterior, coords, {"caveat": calibration.caveat or ""}),
        "prior": xr.Dataset(prior, coords),
        "observed_data": xr.Dataset(
            observed, {k: ("reading", measurements.column(field)) for k, field in labels.items()}
        ),
    }
