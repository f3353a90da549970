"""The objective and the limits as quick, smooth functions of the ranged settings.

Each statistic is taken over a cloud of points of the inputs, which is the same at every setting.
That is good enough to search with, and the full answers then correct it.

Settings are given as `shares`: how far along its range each lies, from 0 to 1. A function's value
is called its *height*. Function 0 is the objective, with the sign that makes low good. Function k
is the excess over limit k − 1, which for a chance is on the scale of its normal score.
"""

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Aims
from reweigh.decisions.clouds import (
    LAST_SCORE,
    Cloud,
    kernel_width,
    noise_of,
    smooth_quantile,
    smooth_score,
    tail_points,
)
from reweigh.functionals.setting import Setting
from reweigh.laws.arithmetic import evaluate
from reweigh.measures.measure import Places
from reweigh.questions.expressions import Moment, Probability, Quantile, Statistic
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.quadrature import sobol_points
from reweigh.surrogates.replicates import ALL, FIT, Which
from reweigh.tuning import SEARCH_POINTS

HUGE = 1e100  # the height of a function that has no finite value
FAILURE_POINTS = 32  # of the inputs, over which the chance that a run fails is averaged
FOCUSINGS = 2  # moves of a tail's cloud towards the points that decide it
FEWEST_DECIDING = 1 / 32  # the share of a cloud that counts as on the edge, however far that is


class Surface:
    """`statistics` has those in the `aims` by key, and `clouds` has the points of each tail."""

    def __init__(self, setting: Setting, aims: Aims) -> None:
        self.setting, self.aims, self.ranges = setting, aims, setting.inputs.ranged
        self._formulas = [setting.answers.normal_form(own, free=True) for own in aims.questions]
        self.statistics = {
            key: term
            for formula in self._formulas
            for key, term in formula.terms.items()
            if isinstance(term, Statistic)
        }
        for question in aims.questions:
            for part in question.parts:
                setting.emulator.check_finite(part)
        self.dimension = setting.inputs.law.dimension - len(self.ranges)  # of the uncertain inputs
        self._normals = special.ndtri(sobol_points(self.dimension, SEARCH_POINTS // 2))
        self.plain = self._cloud(self._normals, np.zeros(len(self._normals)))
        self._unfocused = self._cloud(*tail_points(self._normals, np.zeros(self.dimension)))
        self.clouds = {
            key: self._unfocused
            for key, own in self.statistics.items()
            if not isinstance(own, Moment)
        }

    def __call__(self, shares: FloatArray, which: Which = FIT) -> FloatArray:
        """The heights, (settings, functions), or with the replicates a last axis of those."""
        tables: dict[tuple[Fitted, int], FloatArray] = {}  # statistics often share their outcomes
        values = {}
        for key, statistic in self.statistics.items():
            fit, cloud = self.fit_of(statistic), self.clouds.get(key, self.plain)
            if (fit, id(cloud)) not in tables:
                tables[fit, id(cloud)] = self.outcomes(fit, cloud, shares, which)
            values[key] = self._statistic(statistic, tables[fit, id(cloud)], cloud)
        settings = dict(zip(self.ranges, self.values_of(shares).T[..., None], strict=True))
        shape = np.broadcast_shapes((len(shares), 1), *(own.shape for own in values.values()))
        columns = [self._function(k, values, settings) for k in range(len(self._formulas))]
        heights = np.stack([np.broadcast_to(own, shape) for own in columns], axis=1)
        heights = np.nan_to_num(heights, nan=HUGE, posinf=HUGE, neginf=-HUGE)
        return heights[..., 0] if which == FIT else heights

    def errors(self, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The heights, and their standard errors as the replicates have them."""
        heights = self(shares, ALL)
        changes = np.clip(heights - heights[..., :1], -np.sqrt(HUGE), np.sqrt(HUGE))
        return heights[..., FIT], np.sqrt(np.square(changes).mean(axis=-1))

    def failing(self, shares: FloatArray) -> FloatArray:
        """The share of the runs that would fail at each of those settings."""
        if not self.setting.failed.any():
            return np.zeros(len(shares))
        x = np.tile(self.inputs_at(self.plain.u[:FAILURE_POINTS]), (len(shares), 1, 1))
        x[..., -len(self.ranges) :] = self.values_of(shares)[:, None]
        chances = self.setting.failure_at(x.reshape(-1, x.shape[-1]))
        return chances.reshape(len(shares), -1).mean(axis=1)

    def height(self, k: int, answer: FloatArray) -> FloatArray:
        """That of function `k` where its question has this `answer`."""
        if k == 0:
            return self.aims.side * answer
        limit = self.aims.limits[k - 1]
        if limit.question.is_probability:
            score = special.ndtri(np.clip(answer, 1e-300, 1 - 1e-16))
            return limit.side * (score - special.ndtri(limit.bound))
        return limit.side * (answer - limit.bound)

    def answer(self, k: int, height: FloatArray) -> FloatArray:
        """The inverse of `height`."""
        if k == 0:
            return self.aims.side * height
        limit = self.aims.limits[k - 1]
        if limit.question.is_probability:
            return special.ndtr(limit.side * height + special.ndtri(limit.bound))
        return limit.side * height + limit.bound

    def values_of(self, shares: FloatArray) -> FloatArray:
        """The settings in their own units, with no heed of their steps."""
        lows, widths = np.transpose([(own.min, own.width) for own in self.ranges.values()])
        return lows + shares * widths

    def inputs_at(self, u: FloatArray) -> FloatArray:
        """The inputs at standard normal points, followed by the middle of each range."""
        return self.setting.inputs.law.from_scores(np.pad(u, [(0, 0), (0, len(self.ranges))]))

    def keys_of(self, k: int) -> list[str]:
        """The keys of the statistics in function `k`."""
        return [key for key in self._formulas[k].terms if key in self.statistics]

    def fit_of(self, statistic: Statistic) -> Fitted:
        emulator = self.setting.emulator
        if isinstance(statistic, Probability):
            return emulator.event(statistic.of).fit
        return emulator.of(statistic.of)

    def outcomes(
        self, fit: Fitted, cloud: Cloud, shares: FloatArray, which: Which = FIT
    ) -> FloatArray:
        """The `fit` at each of the settings and each of the points."""
        laws = self.setting.emulator.design.law.marginals[self.dimension :]
        lows, highs = np.transpose([own.support for own in laws])  # each is uniform
        below = np.clip((self.values_of(shares) - lows) / (highs - lows), 1e-9, 1 - 1e-9)
        z = np.tile(cloud.z, (len(shares), 1, 1))
        z[..., self.dimension :] = special.ndtri(below)[:, None]
        return fit(z.reshape(-1, z.shape[-1]), which).reshape(*z.shape[:2], -1)

    def focus(self, shares: FloatArray | None) -> None:
        """Put half of each tail's points where that tail is decided at these settings.

        The heights are then most accurate near them. None undoes that.
        """
        for key in self.clouds:
            self.clouds[key] = self._unfocused
            if shares is None:
                continue
            for _ in range(FOCUSINGS):
                centre = self.edge_weights(key, shares) @ self.clouds[key].u
                self.clouds[key] = self._cloud(*tail_points(self._normals, centre))

    def edge_weights(self, key: str, shares: FloatArray) -> FloatArray:
        """For each point of a tail's cloud, its share in the mass on the edge of that tail."""
        statistic, cloud = self.statistics[key], self.clouds[key]
        assert not isinstance(statistic, Moment)
        table = self.outcomes(self.fit_of(statistic), cloud, shares[None])
        distances = np.abs(self._depths(statistic, table, cloud)).ravel()
        distances /= max(np.sort(distances)[int(FEWEST_DECIDING * len(distances))], 1.0)
        return special.softmax(cloud.log_masses - np.square(distances) / 2)

    def _function(
        self, k: int, values: dict[str, FloatArray], settings: dict[str, FloatArray]
    ) -> FloatArray:
        """Its heights, from the `values` of the statistics and those of the `settings`."""
        formula = self._formulas[k]
        if k and self.aims.questions[k].is_probability and isinstance(formula.term, Probability):
            # The score is used as it is, since a chance far out would round to 0 or 1.
            limit, (key,) = self.aims.limits[k - 1], formula.terms
            return limit.side * (values[key] - special.ndtri(limit.bound))
        known = {}
        for key, term in formula.terms.items():
            if isinstance(term, Probability):
                known[key] = special.ndtr(values[key])
            else:
                known[key] = values[key] if key in values else settings[str(term)]
        return self.height(k, evaluate(formula.tree, known))

    def _statistic(self, statistic: Statistic, table: FloatArray, cloud: Cloud) -> FloatArray:
        """Its value at each setting, or for a chance its normal score."""
        if isinstance(statistic, Probability):
            return smooth_score(self._depths(statistic, table, cloud), cloud.log_masses)
        if isinstance(statistic, Moment) and statistic.kind == "mean":
            return table.mean(axis=1)
        noise = noise_of(self.fit_of(statistic))
        if isinstance(statistic, Moment):
            return np.hypot(table.std(axis=1), noise)
        draws = special.ndtri(sobol_points(self.dimension + 1, len(cloud.u))[:, -1:])
        return smooth_quantile(table + noise * draws, cloud.masses, statistic.q)

    def _depths(
        self, statistic: Probability | Quantile, table: FloatArray, cloud: Cloud
    ) -> FloatArray:
        """How far each outcome lies into the event, or past the quantile, in kernel widths."""
        width = kernel_width(self.fit_of(statistic), table, cloud.masses)
        if isinstance(statistic, Probability):
            margins = self.setting.emulator.event(statistic.of).window.margin(table)
            return np.clip(margins / width, -1e7, 1e7)
        return (table - smooth_quantile(table, cloud.masses, statistic.q)[:, None]) / width

    def _cloud(self, u: FloatArray, log_ratios: FloatArray) -> Cloud:
        u = u.clip(-LAST_SCORE, LAST_SCORE)
        z = Places.of(self.setting.emulator.design, self.inputs_at(u)).nearest
        return Cloud(u, z, special.log_softmax(log_ratios))
