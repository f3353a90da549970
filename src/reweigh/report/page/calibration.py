"""What the measurements did: the readings and their band, and the inputs before and after."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.functionals.belief import Match, match_of
from reweigh.functionals.calibrated import Calibrated, Calibration
from reweigh.measurements.readings import Case
from reweigh.measures.bulk import bulk_of
from reweigh.report import posterior
from reweigh.report.numbers import named, supported
from reweigh.report.page import charts, subjects
from reweigh.report.page.canvas import Canvas, extent, placed
from reweigh.report.page.fans import Panel, axis_label
from reweigh.report.page.inputs import TAIL, categories
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN
from reweigh.report.wording import varying
from reweigh.studies.html import Html, figures, heading, paragraph, table

TIED = 0.7  # the rank correlation from which two inputs are shown as a pair
MOST_PAIRS = 6
MOST_WIDE = 4  # figures of readings, each across the page
REACH = 1.645  # errors, on either side of the calibrated band


def calibration_sections(result: Result, calibration: Calibration) -> Iterator[Html]:
    drawn = [*_readings(result, calibration)]
    yield heading("The readings, and the calibrated model")
    yield paragraph(
        "Dots are readings, and a hollow one is only a limit. The dark band holds 90 % of what the "
        "calibrated model gives there. The light one adds the readings' errors, and should "
        "hold about nine dots in ten, with no pattern among them.",
        f" Only the first {MOST_SHOWN} of {len(drawn):,} figures are drawn."
        if len(drawn) > MOST_SHOWN
        else "",
    )
    of_curves = any(own.of.curves for own in calibration.measurements.readings)
    yield figures(drawn[:MOST_SHOWN], "wide" if of_curves and len(drawn) <= MOST_WIDE else "large")
    yield paragraph(
        "A band may be too thin to judge, so here is how far the model misses each reading, "
        "counted in that reading's errors. The typical miss is "
        f"{posterior.typical_miss(calibration):.2g}, and a right model gives about 1. About 19 "
        "dots in 20 should lie between the dashed lines."
    )
    yield figures([_misses(calibration)])
    learned = posterior.learned_in(calibration)
    header, *rows = posterior.rows_of(calibration, lambda points, span: supported(points, span / 4))
    yield heading("The inputs, before and after")
    yield table(header, rows)
    yield paragraph(
        "Bars show each input given the readings, and the line or the dots its law before."
    )
    yield figures(map(_before_and_after, learned), "small" if len(learned) > 3 else "large")
    if len(learned) < 2:
        return
    yield heading("What the readings cannot tell apart")
    pairs = [*_pairs([own for own in learned if np.ptp(own.draws) and not own.law.levels])]
    yield paragraph(
        "Along each of these figures, a change in one input makes up for a change in the other. So "
        "the readings fix their combination far better than either alone."
        if pairs
        else f"No two inputs have a correlation beyond ±{TIED}."
    )
    yield figures(pairs)


def spread_sections(result: Result, row: Row, depth: int) -> Iterator[Html]:
    setting = row.setting
    assert isinstance(setting, Calibrated)
    shown = subjects.subjects_of(setting, row.answers, result.names)[:MOST_SHOWN]
    shown = [own for own in shown if own.varies and own.text not in setting.inputs.names]
    if not shown:
        return
    yield heading("How the results are spread", depth)
    yield paragraph("Bars show each result given the readings, and the line shows it before them.")
    charted = []
    for subject in shown:
        after, before = (
            bulk_of(own.emulator.of(subject.of), own.answers.measure).whole.values
            for own in (setting, setting.prior)
        )
        bins = charts.bins_for(*_middle(after))
        # A useless fit has only the few drawn runs for outcomes, which would show as spikes.
        line = bins.shares(before) if setting.prior.emulator.of(subject.of).usefulness else None
        remark = "The runs are too few to show it before the readings." if line is None else ""
        title = setting.inputs.labelled(subject.text)
        charted.append(
            charts.histogram(title, remark, bins, bins.shares(after), line, subject.marks)
        )
    yield figures(charted)
    yield heading("How good the fit is", depth)
    yield paragraph(
        f"The answers come from a fit to the {len(setting.emulator.x):,} runs nearest the "
        "posterior. Here each is predicted by a fit that did not see it."
    )
    yield figures(subjects.check(setting, own) for own in shown)


def _middle(draws: FloatArray) -> tuple[FloatArray, float, float]:
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], method="inverted_cdf")
    return draws.clip(low, high), low, high


def _readings(result: Result, calibration: Calibration) -> Iterator[Html]:
    """A figure for each curve of each case, and one for each number over all the cases."""
    measurements, match = calibration.measurements, match_of(calibration.posterior)
    each = defaultdict(list)
    for k in np.argsort(measurements.column("place"), kind="stable").tolist():
        own = measurements.readings[k]
        each[own.of.text, own.case if own.of.curves else None].append(k)
    for (text, case), rows in each.items():
        along = ""
        if curves := measurements.readings[rows[0]].of.curves:
            along = axis_label(result, result.runs.columns[curves[0]])
        remark = _case_name(result, calibration, case) if case else ""
        yield _band(calibration, match, np.array(rows), along).figure(
            result.inputs.labelled(text), remark
        )


def _misses(calibration: Calibration) -> Html:
    scores = match_of(calibration.posterior).scores
    numbers = np.arange(len(scores)) + 1.0
    names = {x: f"{x:.0f}" for x in numbers} if len(numbers) <= 6 else None
    reach = 0.5, len(scores) + 0.5
    canvas = Canvas(reach, extent(scores, [-3, 3]), names=names, label="reading")
    for limit in (-2, 2):
        canvas.path("limit", reach, [limit, limit])
    canvas.dots("readings" if len(scores) < 100 else "dots", numbers, scores)
    return canvas.figure("The model less the reading", "in errors")


def _case_name(result: Result, calibration: Calibration, case: Case) -> str:
    known: dict[str, Any] = dict(case.known)
    for name, law in zip(result.runs.inputs.names, result.runs.inputs.law.columns, strict=True):
        if name in known and law.levels:
            known[name] = next(text for text, x in law.levels.items() if x == known[name])
    point = varying(result, calibration.priors[case.setting].point) | known
    return ", ".join(filter(None, [named(point, result.inputs.units), case.label]))


def _band(calibration: Calibration, match: Match, rows: IntArray, along: str) -> Canvas:
    measurements, (low, middle, high) = calibration.measurements, match.bands[:, rows]
    wide = (np.hypot(end - middle, REACH * match.errors[rows]) for end in (low, high))
    misses = np.array([middle - next(wide), low, middle, high, middle + next(wide)])
    bands, values = measurements.values_at(misses, rows), measurements.column("value")[rows]
    t: Any = measurements.column("place")[rows] if along else np.arange(len(rows)) + 1.0
    if along and len(np.unique(t)) > 2:
        canvas: Canvas = (panel := Panel(t, extent(bands, values), along))
        panel.area("fan", t, bands[0], bands[4])
        panel.area("fan dark", t, bands[1], bands[3])
        t = panel.scale(t)
    else:
        names = None if along or len(t) > 6 else {x: f"{x:.0f}" for x in t}
        reach = extent(t) if along else (0.5, len(t) + 0.5)
        canvas = Canvas(reach, extent(bands, values), names=names, label=along or "reading")
        half = min(np.ptp(reach) / 12, 0.35 if not along else np.inf)
        for x, own in zip(t, bands.T, strict=True):
            for kind, ends in (("fan", own[[0, 4]]), ("fan dark", own[[1, 3]])):
                canvas.path(kind, x + half * np.array([-1, 1, 1, -1]), ends.repeat(2))
    limits = measurements.column("side")[rows] != 0
    canvas.dots("readings" if len(t) < 100 else "dots", t, values)
    canvas.dots("hollow thin", t[limits], values[limits])
    return canvas


def _before_and_after(own: posterior.Learned) -> Html:
    if names := categories(own.law, own.draws):
        bins = charts.Bins(
            np.linspace(-0.5, len(names) - 0.5, len(names) + 1), True, placed(names.values())
        )
        after = np.array([np.mean(own.draws == value) for value in names])
        before = np.exp(own.law.log_density(np.array([*names])))
    else:
        bins = charts.bins_for(*_middle(own.draws), 14)
        after, before = bins.shares(own.draws), np.diff(own.law.cdf(bins.edges))
    share = np.ptp(own.after) / (np.ptp(own.before) or np.inf)
    remark = (
        f"{float(f'{1 / share:.2g}'):,g} times narrower" if 0 < share < 0.8 else "hardly narrower"
    )
    return charts.histogram(own.name, "" if names else remark, bins, after, before, small=True)


def _pairs(learned: Sequence[posterior.Learned]) -> Iterator[Html]:
    from scipy.stats import rankdata  # slow to import

    if len(learned) < 2:
        return
    ties = np.triu(np.corrcoef(rankdata([own.draws for own in learned], axis=1)), 1)
    for place in np.argsort(-np.abs(ties), axis=None, kind="stable")[:MOST_PAIRS]:
        if abs(tie := ties.flat[place]) >= TIED:
            one, other = (learned[k] for k in divmod(int(place), len(learned)))
            x, y = (own.draws[:: len(own.draws) // charts.MOST_DOTS] for own in (one, other))
            canvas = Canvas(extent(x), extent(y), label=one.name)
            canvas.dots("dots", x, y)
            yield canvas.figure(
                f"{other.name} against {one.name}", f"correlation {tie:+.2f}".replace("-", "−")
            )
