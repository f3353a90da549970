"""The answers at one setting, given measurements.

They come from an emulator of the runs near the posterior, since far ones would spoil it there.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.arguments import BoolArray, FloatArray
from reweigh.functionals import belief
from reweigh.functionals.answers import Answer, Answers
from reweigh.functionals.needs import Need
from reweigh.functionals.setting import Setting
from reweigh.laws.inputs import Inputs
from reweigh.laws.marginal import narrowed
from reweigh.laws.pinned import Sampled, pinned
from reweigh.measurements.readings import Measurements
from reweigh.measures.calibration.posterior import Posterior
from reweigh.questions.parser import Question
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.grid import REACH
from reweigh.tuning import FARTHER, FEWEST_STACKED, POSTERIOR_CURVE, WAVE_RUNS

NO_INDICES = (
    "Sobol' indices need independent inputs, and a posterior ties them together; "
    "ask for the indices without the measurements"
)


class Calibration:
    """The posterior from the runs of all the `settings`, and each setting's answers under it."""

    def __init__(self, priors: Sequence[Setting], measurements: Measurements) -> None:
        self.priors, self.measurements = priors, measurements
        emulators = [own.emulator if own.answerable else None for own in priors]
        failed = [own.scores[own.failed] for own in priors]
        self.posterior = Posterior(measurements, priors[0].inputs, emulators, failed)
        self._earlier: dict[int, Calibration] = {}

    @cached_property
    def caveat(self) -> str | None:
        return belief.caveat_on(self.posterior)

    @property
    def errors(self) -> dict[str, FloatArray]:
        """The draws of each unknown error, in the units of its law."""
        posterior = self.posterior
        sizes = posterior.experiments.error_sizes(posterior.draws) * self.measurements.medians
        return {f"{name}_sd": sizes[:, k] for k, name in enumerate(self.measurements.unknown)}

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs, with the posterior as their law."""
        inputs = self.priors[0].inputs
        draws = {
            j: self.posterior.x[:, j] for j in map(inputs.names.index, self.measurements.learned)
        }
        pin = Sampled(draws, self.posterior.tilts, self.caveat)
        return replace(inputs, law=pinned(inputs.law, [pin]))

    @cached_property
    def settings(self) -> list[Setting]:
        return [Calibrated(self, place) for place in range(len(self.priors))]

    def after(self, count: int) -> "Calibration":
        """The calibration as it was after so many runs at each setting."""
        if count not in self._earlier:
            self._earlier[count] = Calibration(
                [s.first(count) for s in self.priors], self.measurements
            )
        return self._earlier[count]

    def near(self, emulator: Emulator) -> BoolArray:
        """Which of its runs are as near the posterior as those that the readings are fitted to.

        The readings' fit tames wild runs, and may keep them all. A question's fit does not. So
        where plenty of runs lie close, those that are many times farther off are left out too.
        """
        posterior = self.posterior
        fitted = np.vstack([own.compared.z[own.kept] for own in posterior.waves.best.values()])
        ours, theirs = (self._distances(z) for z in (emulator.design.z, fitted))
        fewest = max(FEWEST_STACKED, int(WAVE_RUNS * fitted.shape[1]))
        least, plenty = (np.sort(ours)[:count][-1] for count in (fewest, 2 * fewest))
        reach = np.clip(np.quantile(theirs, 0.95, method="higher"), least, FARTHER * max(plenty, 1))
        return (ours <= reach)[emulator.design.rows]

    def _distances(self, z: FloatArray) -> FloatArray:
        posterior = self.posterior
        both = (
            z.clip(-REACH, REACH)[:, posterior.experiments.learned],
            posterior.learned(posterior.u),
        )
        return cdist(*(own @ posterior.whitening for own in both)).min(axis=1)

    def law_around(self, x: FloatArray) -> Inputs:
        """The inputs, with the learned laws narrowed to cover the posterior and the runs `x`."""
        inputs = self.priors[0].inputs
        marginals = list(inputs.law.marginals)
        runs, draws = map(inputs.law.coordinates, (x, self.posterior.x))
        for j in (j for j in self.posterior.experiments.learned if not marginals[j].discrete):
            own, drawn = (marginals[j].scores(a[:, j]).clip(-REACH, REACH) for a in (runs, draws))
            spread = max(np.sqrt(np.square(own - drawn.mean()).mean()), drawn.std(), 1e-6)
            marginals[j] = narrowed(marginals[j], drawn.mean(), spread)
        return replace(inputs, law=replace(inputs.law, marginals=tuple(marginals)))


class Calibrated(Setting):
    """A setting under the posterior. `prior` is the same setting without the measurements."""

    def __init__(self, calibration: Calibration, place: int) -> None:
        self.calibration, self.place, self.prior = calibration, place, calibration.priors[place]
        vars(self).update(vars(self.prior.under(calibration.inputs)))
        if self.prior.answerable:
            whole = self.prior.emulator
            near = calibration.near(whole)
            self.fitted = self.fitted[near]
            columns: dict[str, Any] = {name: own[near] for name, own in whole.columns.items()}
            groups, numbers = (
                a[whole.design.rows][near] for a in (whole.design.groups, whole.design.numbers)
            )
            around = calibration.law_around(whole.x[near])
            emulator = Emulator(around, columns, groups, None, numbers, tolerance=POSTERIOR_CURVE)
            self._good = Answers(emulator, calibration.inputs)

    def at(self, values: Mapping[str, Any]) -> Setting:
        other: Any = super().at(values)
        other.prior = self.prior.at(values)
        return other

    def first(self, count: int) -> Setting:
        if count >= len(self.rows):
            return self
        held = {k: own for k, own in self.point.items() if k in self.inputs.ranged}
        return self.calibration.after(count).settings[self.place].at(held)

    def answer(self, question: Question) -> Answer:
        """It has no worth in plain runs, since no number of those would give it."""
        return replace(super().answer(question), worth=np.nan)

    def need(self, question: Question) -> Need:
        """All the answers need the same: runs where the posterior is."""
        return Need(np.zeros((1, self.inputs.law.dimension)), np.ones(1), np.ones(1))

    def lost(self, need: Need) -> float:
        return self.calibration.posterior.lost

    def _blind_spot(self, answer: Answer) -> None:
        return None

    @property
    def findings(self) -> list[str]:
        return [*self.prior.law_findings, *belief.remarks_on(self.calibration.posterior)]

    def bounds(self, question: Question) -> Iterator[str]:
        yield from ()
