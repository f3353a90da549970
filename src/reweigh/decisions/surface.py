"""The objective and the limits as quick, smooth functions of the ranged settings.

Each statistic is taken of the emulator at a few hundred weighted points, which are the same at
every setting. A chance counts each point by a normal kernel about its limit, and is searched on the
scale of its normal score. That is good enough to search with, and the full answer then corrects it.
Settings are given here by how far along its range each lies, from 0 to 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Aims
from reweigh.functionals.setting import Setting
from reweigh.laws.arithmetic import evaluate
from reweigh.measures.measure import Places
from reweigh.questions.expressions import Moment, Probability, Quantile, Statistic
from reweigh.result import deviation
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.quadrature import sobol_points
from reweigh.surrogates.replicates import ALL, FIT, Which
from reweigh.tuning import SEARCH_POINTS, SMOOTHING


class Cloud(NamedTuple):
    """Standard normal points of the inputs, their scores for the emulator, and log weights."""

    u: FloatArray
    z: FloatArray
    weights: FloatArray


class Surface:
    """Each function is to be small: the objective, and then each limit's excess."""

    def __init__(self, setting: Setting, aims: Aims) -> None:
        self.setting, self.aims, answers = setting, aims, setting.answers
        self.ranges = setting.inputs.ranged
        self._formulas = [answers.normal_form(own, free=True) for own in aims.questions]
        self.statistics = {
            key: term
            for formula in self._formulas
            for key, term in formula.terms.items()
            if isinstance(term, Statistic)
        }
        for part in (part for question in aims.questions for part in question.parts):
            answers.emulator.check_finite(part)
        self._p = setting.inputs.law.dimension - len(self.ranges)
        self._normals = special.ndtri(sobol_points(self._p, SEARCH_POINTS // 2))
        self.plain = self._cloud(self._normals, np.zeros(len(self._normals)))
        self._wide = self._mixed(None)
        self.clouds = dict.fromkeys(self.statistics, self._wide)

    def fit_of(self, statistic: Statistic) -> Fitted:
        emulator = self.setting.emulator
        if isinstance(statistic, Probability):
            return emulator.event(statistic.of).fit
        return emulator.of(statistic.of)

    def keys_of(self, k: int) -> list[str]:
        """Of the statistics in function `k`."""
        return [key for key in self._formulas[k].terms if key in self.statistics]

    def values_of(self, shares: FloatArray) -> FloatArray:
        """Of the settings, with no heed of their steps."""
        return np.array([own.min for own in self.ranges.values()]) + shares * [
            own.width for own in self.ranges.values()
        ]

    def __call__(self, shares: FloatArray, which: Which = FIT) -> FloatArray:
        """(settings, functions), or with the replicates a last axis of those."""
        tables, each = dict[tuple[Fitted, int], FloatArray](), {}
        for key, statistic in self.statistics.items():
            fit = self.fit_of(statistic)
            cloud = self.plain if isinstance(statistic, Moment) else self.clouds[key]
            if (fit, id(cloud)) not in tables:
                tables[fit, id(cloud)] = self.outcomes(fit, cloud, shares, which)
            each[key] = self._statistic(statistic, tables[fit, id(cloud)], cloud.weights)
        held = dict(zip(self.ranges, self.values_of(shares).T[..., None], strict=True))
        shape = np.broadcast_shapes((len(shares), 1), *(a.shape for a in each.values()))
        columns = []
        for k, formula in enumerate(self._formulas):
            if self._is_chance(k) and isinstance(formula.term, Probability):
                limit = self.aims.limits[k - 1]
                columns.append(
                    limit.side * (each[next(iter(formula.terms))] - special.ndtri(limit.bound))
                )
                continue
            known = {
                key: special.ndtr(each[key])
                if isinstance(term, Probability)
                else each.get(key, held.get(str(term)))
                for key, term in formula.terms.items()
            }
            columns.append(self.height(k, evaluate(formula.tree, known)))
        table = np.stack([np.broadcast_to(own, shape) for own in columns], axis=1)
        table = np.nan_to_num(table, nan=1e100, posinf=1e100, neginf=-1e100)
        return table[..., 0] if which == FIT else table

    def _is_chance(self, k: int) -> bool:
        return k > 0 and self.aims.questions[k].is_probability

    def height(self, k: int, answer: FloatArray) -> FloatArray:
        """Function `k` where its question has this `answer`."""
        if not k:
            return self.aims.side * answer
        limit = self.aims.limits[k - 1]
        if self._is_chance(k):
            score = special.ndtri(np.clip(answer, 1e-300, 1 - 1e-16))
            return limit.side * (score - special.ndtri(limit.bound))
        return limit.side * (answer - limit.bound)

    def answer(self, k: int, height: FloatArray) -> FloatArray:
        """The inverse of `height`."""
        if not k:
            return self.aims.side * height
        limit = self.aims.limits[k - 1]
        if self._is_chance(k):
            return special.ndtr(limit.side * height + special.ndtri(limit.bound))
        return limit.side * height + limit.bound

    def errors(self, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The functions, and their standard errors as the replicates have them."""
        table = self(shares, ALL)
        changes = np.clip(table - table[..., :1], -1e50, 1e50)
        return table[..., FIT], np.sqrt(np.square(changes).mean(axis=-1))

    def scores(self, cloud: Cloud, shares: FloatArray) -> FloatArray:
        """For the emulator, (settings, points, inputs)."""
        marginals = self.setting.emulator.design.law.marginals[self._p :]
        z = np.tile(cloud.z, (len(shares), 1, 1))
        for j, (law, values) in enumerate(zip(marginals, self.values_of(shares).T, strict=True)):
            low, high = law.support  # it is uniform
            z[..., self._p + j] = special.ndtri(
                np.clip((values - low) / (high - low), 1e-9, 1 - 1e-9)
            )[:, None]
        return z

    def outcomes(
        self, fit: Fitted, cloud: Cloud, shares: FloatArray, which: Which = FIT
    ) -> FloatArray:
        """(settings, points, 1 or 65)."""
        z = self.scores(cloud, shares)
        return fit(z.reshape(-1, z.shape[-1]), which).reshape(*z.shape[:2], -1)

    def depths(
        self, statistic: Probability | Quantile, table: FloatArray, weights: FloatArray
    ) -> FloatArray:
        """How far each outcome lies into the event, or past the quantile, in kernel widths."""
        fit, masses = self.fit_of(statistic), np.exp(weights)
        mean = np.einsum("j,ijk->ik", masses, table)[:, None]
        spread = np.sqrt(np.einsum("j,ijk->ik", masses, np.square(table - mean)))[:, None]
        width = np.hypot(SMOOTHING * spread, _noise(fit)) + 1e-6 * (deviation(fit.values) or 1.0)
        if isinstance(statistic, Probability):
            margins = self.setting.emulator.event(statistic.of).window.margin(table)
            return np.clip(margins / width, -1e7, 1e7)
        return (table - _quantile(table, masses, statistic.q)[:, None]) / width

    def _statistic(
        self, statistic: Statistic, table: FloatArray, weights: FloatArray
    ) -> FloatArray:
        """For a chance it is its normal score."""
        noise = _noise(self.fit_of(statistic))
        if isinstance(statistic, Moment):
            return (
                table.mean(axis=1)
                if statistic.kind == "mean"
                else np.hypot(table.std(axis=1), noise)
            )
        if isinstance(statistic, Quantile):
            draws = special.ndtri(sobol_points(self._p + 1, len(weights))[:, -1:])
            return _quantile(table + noise * draws, np.exp(weights), statistic.q)
        depths = self.depths(statistic, table, weights)
        inside, outside = (
            special.logsumexp(special.log_ndtr(side * depths) + weights[:, None], axis=1)
            for side in (1, -1)
        )
        scores = -special.ndtri_exp(np.minimum(inside, outside))
        # Past the last point the kernel's own tail takes over, which is far too steep.
        scores = np.minimum(scores, 6 + np.log1p(np.maximum(scores - 6, 0)))
        return np.where(inside < outside, -scores, scores)

    def focus(self, shares: FloatArray | None) -> None:
        """Put half of each tail's points where it is decided at those settings, or else nowhere."""
        for key, statistic in self.statistics.items():
            self.clouds[key] = self._wide
            for _ in range(2 * (shares is not None and not isinstance(statistic, Moment))):
                assert shares is not None
                near = self.deciding(key, shares)
                self.clouds[key] = self._mixed(near @ self.clouds[key].u)

    def deciding(self, key: str, shares: FloatArray) -> FloatArray:
        """For each point of a tail's cloud, its share in the mass that lies on the limit."""
        statistic, cloud = self.statistics[key], self.clouds[key]
        assert not isinstance(statistic, Moment)
        table = self.outcomes(self.fit_of(statistic), cloud, shares[None])
        depths = self.depths(statistic, table, cloud.weights).ravel()
        depths /= max(np.sort(np.abs(depths))[len(depths) // 32], 1.0)
        return special.softmax(cloud.weights - np.square(depths) / 2)

    def _mixed(self, centre: FloatArray | None) -> Cloud:
        """Half of the points are spread widely, and half lie around any `centre`."""
        normals, spread = self._normals, np.sqrt(1 + 6 / self._p**0.75)
        middle = np.zeros(self._p) if centre is None else centre
        u = np.vstack([spread * normals, middle - normals])
        squares = np.square(u).sum(axis=1)
        wide = -squares / spread**2 / 2 - self._p * np.log(spread)
        density = np.logaddexp(wide, -np.square(u - middle).sum(axis=1) / 2)
        return self._cloud(u, -squares / 2 - density)

    def _cloud(self, u: FloatArray, weights: FloatArray) -> Cloud:
        u = u.clip(-6, 6)
        x = self.setting.inputs.law.from_scores(np.pad(u, [(0, 0), (0, len(self.ranges))]))
        return Cloud(
            u, Places.of(self.setting.emulator.design, x).nearest, special.log_softmax(weights)
        )

    def failing(self, shares: FloatArray) -> FloatArray:
        """The share of the runs that would fail at each of those settings."""
        if not self.setting.failed.any():
            return np.zeros(len(shares))
        x = self.setting.inputs.law.from_scores(
            np.pad(self.plain.u[:32], [(0, 0), (0, len(self.ranges))])
        )
        x = np.tile(x, (len(shares), 1, 1))
        x[..., -len(self.ranges) :] = self.values_of(shares)[:, None]
        return (
            self.setting.failure_at(x.reshape(-1, x.shape[-1]))
            .reshape(len(shares), -1)
            .mean(axis=1)
        )


def _noise(fit: Fitted) -> float:
    """Its size in a typical run. A close fit leaves too little of it to matter."""
    size = float(np.median(np.abs(fit.residuals)) / special.ndtri(0.75))
    return size * np.sqrt(fit.noise.share) if size > SMOOTHING * deviation(fit.values) / 10 else 0.0


def _quantile(table: FloatArray, masses: FloatArray, q: float) -> FloatArray:
    """The mean of the outcomes whose ranks lie around `q`, which changes smoothly with them."""
    order, reach = np.argsort(table, axis=1), 0.4 * min(q, 1 - q)
    below = np.cumsum(masses[order], axis=1).clip(q - reach, q + reach)
    shares = np.diff(below, axis=1, prepend=q - reach) / (2 * reach)
    return (shares * np.take_along_axis(table, order, axis=1)).sum(axis=1)
