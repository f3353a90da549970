"""Caveats on what the runs' curves cannot show, whatever is fitted to them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from reweigh.functionals.caveats import Caveat, UnequalSpans
from reweigh.questions.expressions import (
    Columns,
    Expression,
    Moment,
    Quantile,
    censored,
    curves_in,
    features_in,
)
from reweigh.questions.parser import Question
from reweigh.tables.curves import PRINTING, Curves
from reweigh.tables.table import quoted


class DummyValue(Caveat):
    cause = "A curve may hold a dummy value"


class NeverHappens(Caveat):
    cause = "In some runs the event never happens"


def with_doubts(estimate: Any, question: Question, columns: Columns) -> Any:
    """`estimate`, with such a caveat in place of its own, if there is one."""
    estimate = _with_never(estimate, question, columns)
    caveats = (*_on_dummies(question, columns), *_on_spans(question, columns))
    return replace(estimate, caveat=caveats[0], note=None) if caveats else estimate


def _on_dummies(question: Question, columns: Columns) -> Iterator[str]:
    for name in question.columns:
        if isinstance(curves := columns[name], Curves) and (dummies := curves.dummies):
            count = sum(np.isin(y, dummies).any() for _, y in curves.runs)
            yield DummyValue(
                f"the curve {quoted(name)} is {' or '.join(f'{d:.15g}' for d in dummies)} at some "
                f"points of {count:,} run(s), far from its other values; if that is a dummy value, "
                "the answer is wrong: leave those points out, or have those runs fail"
            )


def _on_spans(question: Question, columns: Columns) -> Iterator[str]:
    for feature in (one for one in features_in(*question.parts) if one.kind != "at"):
        curves = columns[curves_in(feature.of)[0]]
        late, early = (~curves.reach(end) for end in curves.span)
        if feature.kind == "first":
            early &= np.isinf(feature.values(columns))
        for short, words in ((early, "end before others"), (late, "start after others")):
            if short.any():
                yield UnequalSpans(
                    f"{short.sum():,} of the {len(short):,} runs {words}, and {feature.text} "
                    "is only of what each has; if that is not meant, have them cover the same span"
                )


def _with_never(estimate: Any, question: Question, columns: Columns) -> Any:
    """Of an event that never happens in a run, we know only that it comes after the end, if at all.

    An answer that depends on when is a bound, and its interval is open on that side.
    """
    times = (one for one in features_in(*question.parts) if one.kind == "first")
    if not (feature := next((one for one in times if np.isinf(one.values(columns)).any()), None)):
        return estimate
    rises = falls = False
    for part in () if question.curves else question.parts:
        value = part.exact if isinstance(part, Expression) else part.holds
        soon, never = value(censored(part, columns, PRINTING)), value(columns)
        up, down = ~(never <= soon), ~(never >= soon)
        if isinstance(question.statistic, Quantile):  # it needs only their side
            (low, high), at_end = estimate.interval(0.999), value(censored(part, columns))
            up, down = up & (at_end <= high), down & (at_end >= low)
        rises, falls = rises or bool(up.any()), falls or bool(down.any())
    if not (rises or falls or question.curves):
        return estimate
    curves, count = columns[curves_in(feature.of)[0]], np.isinf(feature.values(columns)).sum()
    end = f"{curves.span[1]:.6g}, the end of {curves.along}"
    caveat = NeverHappens(
        f"in {count:,} of the {len(curves):,} runs the event of {feature.text} has not happened by "
        f"{end}, and nothing shows when it would, so this answer is only a bound; run for longer, "
        "or ask for the chance that it comes by then"
    )
    if question.curves or question.is_probability:
        return replace(estimate, caveat=caveat)
    match question.statistic:
        case Moment("sd", _):
            rises, falls = True, False
        case Moment() | Quantile():
            pass
        case _:
            rises = falls = True

    def ends(level: float) -> tuple[float, float]:
        low, high = estimate.interval(level)
        return -math.inf if falls else low, math.inf if rises else high

    least, most = estimate.bounds
    bounds = -math.inf if falls else least, math.inf if rises else most
    return replace(estimate, caveat=caveat, ends=ends, bounds=bounds)
