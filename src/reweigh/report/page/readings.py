"""The readings, beside the calibrated model and as they were understood."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.functionals.belief import Match, match_of
from reweigh.functionals.calibrated import Calibration
from reweigh.measurements.readings import Case, Reading
from reweigh.report import posterior
from reweigh.report.numbers import named
from reweigh.report.page.canvas import Canvas, extent
from reweigh.report.page.fans import Panel, axis_label
from reweigh.report.result import Result
from reweigh.report.terminal import MOST_SHOWN
from reweigh.report.wording import varying
from reweigh.studies.html import Html, figures, folded, heading, paragraph, table

MOST_WIDE = 4  # figures of readings, each across the page
REACH = 1.645  # errors, on either side of the calibrated band
MOST_OPEN, MOST_LISTED = 20, 200  # rows of readings: in plain view, and on a click


def readings_section(result: Result, calibration: Calibration) -> Iterator[Html]:
    match = match_of(calibration.posterior)
    drawn = [*_readings(result, calibration, match)]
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
        f"{posterior.typical_miss(calibration):.2g}, and a right model gives about 1 or less. "
        "About 19 dots in 20 should lie between the dashed lines."
    )
    yield figures([_misses(match.scores)])
    yield from _as_understood(result, calibration)


def _as_understood(result: Result, calibration: Calibration) -> Iterator[Html]:
    """Each reading with its error and its case, for a reader to check against the measurements."""
    readings = calibration.measurements.readings
    rows = [
        [
            result.inputs.labelled(own.subject),
            {-1: "below ", 0: "", 1: "above "}[own.side] + f"{own.value:.10g}",
            _error(own),
            _case_name(result, calibration, own.case),
        ]
        for own in readings[:MOST_LISTED]
    ]
    width = 4 if any(row[3] for row in rows) else 3
    listing = table(["of", "reading", "its error", "taken at"][:width], [r[:width] for r in rows])
    if len(rows) <= MOST_OPEN:
        yield paragraph("These are the readings in that order, as they were understood.")
        yield listing
    else:
        which = "The" if len(rows) == len(readings) else "The first"
        yield folded(f"{which} {len(rows):,} readings", [listing])


def _error(reading: Reading) -> str:
    assert reading.error
    absolute, relative = reading.error.absolute, reading.error.relative
    parts = (f"{absolute:.4g}" if absolute else "", f"{100 * relative:.4g} %" if relative else "")
    return "learned" if reading.error.law else " + ".join(filter(None, parts))


def _readings(result: Result, calibration: Calibration, match: Match) -> Iterator[Html]:
    """A figure for each curve of each case, and one for each number over all the cases."""
    measurements, each = calibration.measurements, defaultdict(list)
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


def _misses(scores: FloatArray) -> Html:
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
