"""What the measurements did to the inputs and to the results."""

from collections.abc import Iterator, Sequence

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.calibrated import Calibrated, Calibration
from reweigh.report import posterior
from reweigh.report.numbers import supported
from reweigh.report.page import charts, subjects
from reweigh.report.page.canvas import Canvas, extent, placed
from reweigh.report.page.inputs import TAIL, categories
from reweigh.report.page.readings import readings_section
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN
from reweigh.studies.html import Html, figures, heading, paragraph, table

TIED = 0.7  # the rank correlation from which two inputs are shown as a pair
MOST_PAIRS = 6


def calibration_sections(result: Result, calibration: Calibration) -> Iterator[Html]:
    yield from readings_section(result, calibration)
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
        after = subjects.outcomes(setting, subject)
        bins = charts.bins_for(*_middle(after))
        if setting.prior.emulator.of(subject.of).usefulness:
            line, remark = bins.shares(subjects.outcomes(setting.prior, subject)), ""
        else:  # Such a fit has only the few drawn runs for outcomes, which would show as spikes.
            line, remark = None, "The runs are too few to show it before the readings."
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
