"""The best settings in words, as text and as JSON."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from reweigh.decisions.choice import Choice
from reweigh.decisions.trial import Trial
from reweigh.laws.pinned import sampled_in
from reweigh.questions.names import Names
from reweigh.questions.parser import Question
from reweigh.report.numbers import aligned, as_json, finite, named, with_interval
from reweigh.tables.table import listed, printable


@dataclass(frozen=True, eq=False)
class Decision:
    choice: Choice
    names: Names  # of the questions that have one

    def label(self, question: Question) -> str:
        return self.names.get(question.text, question.text)

    def named(self, trial: Trial) -> str:
        return named(trial.setting.point, trial.setting.inputs.units)

    @property
    def title(self) -> str:
        best = self.choice.best
        word = "Best" if best.is_safe else "Likeliest" if best.may_be_safe else "Nearest"
        return f"{word} settings: {self.named(best)}"

    @cached_property
    def caveat(self) -> str | None:
        best, limits = self.choice.best, self.choice.aims.limits
        if not best.is_safe:
            end = 2 if best.may_be_safe else 0
            short = "; ".join(
                f"{self.label(own.question)} {'may be' if end else 'is'} "
                f"{best.ends[max(end, 1), k + 1]:.4g}, against a limit of {own.bound:.6g}"
                for k, own in enumerate(limits)
                if best.excesses[end, k] > 0
            )
            return printable(
                f"the runs cannot yet show that any settings meet the limits: here {short}; "
                "make more runs"
                if end
                else f"no settings meet the limits: at the nearest, {short}; widen the settings, "
                "or loosen that limit"
            )
        caveats = (printable(f"{self.label(own.question)}: {why}") for own, why in best.caveats)
        return next(caveats, None)

    @cached_property
    def notes(self) -> list[str]:
        return [*map(printable, self._notes())]

    def _notes(self) -> Iterator[str]:
        choice, point = self.choice, self.choice.best.setting.point
        inputs = choice.best.setting.inputs
        if sampled_in(inputs.law) and any(own.question.parts for own in choice.aims.limits):
            yield (
                "The limits are judged on average over all that the readings leave open. For the "
                "one true value of what was learned they may still be passed, so leave a margin."
            )
        for name, own in inputs.ranged.items():
            if point[name] in (own.min, own.max):
                end = "lower" if point[name] == own.min else "upper"
                yield f"{name} is at the {end} end of its range, so a wider one may do better."
        if rivals := [f"({self.named(own)})" for own in choice.rivals()]:
            yield f"About as good: {listed(rivals, 4)}."
        for name, low, high in choice.leeway():
            yield f"With the others held, any {name} from {low:.4g} to {high:.4g} is about as good."
        for k, bound, saving in choice.savings():
            share = f", or {100 * saving / abs(choice.best.cost):.2g} %" if choice.best.cost else ""
            limit = self.label(choice.aims.limits[k].question)
            yield (
                f"Loosening the limit on {limit} to {bound:.4g} "
                f"would {'save' if choice.aims.side > 0 else 'gain'} about {saving:.3g}{share}."
            )

    def remarks(self) -> list[str]:
        """The regret of the objective, and then the bound of each limit."""
        choice, best = self.choice, self.choice.best
        regret, word = choice.regret, "above" if choice.aims.side > 0 else "below"
        least = abs(best.cost - regret)
        gap = f"{100 * regret / least:.2g} %" if regret < least else f"{regret:.3g}"
        remarks = [
            f"at most {gap} {word} the true best" if best.is_safe and math.isfinite(regret) else ""
        ]
        remarks += [
            f"{'limit' if own.side > 0 else 'at least'} {own.bound:.6g}"
            for own in choice.aims.limits
        ]
        return remarks


def as_text(decision: Decision) -> str:
    rows = []
    for answer in decision.choice.best.answers:
        own, level = answer.estimate, decision.choice.level
        cells = with_interval(own, level) if own.stderr else (f"{own.value:.6g}", "")
        rows.append([printable(decision.label(answer.question)), *cells])
    pairs = zip(aligned(rows), decision.remarks(), strict=True)
    lines = (f"{line}   {remark}".rstrip() for line, remark in pairs)
    caveats = [f"warning: {decision.caveat}"] if decision.caveat else []
    return "\n".join([decision.title, *lines, *caveats, *decision.notes])


def decision_as_json(decision: Decision) -> dict[str, Any]:
    choice = decision.choice
    objective, *others = (as_json(own.estimate, choice.level) for own in choice.best.answers)
    limits = zip(choice.aims.limits, others, strict=True)
    return {
        "settings": dict(choice.best.setting.point),
        "objective": objective,
        "constraints": {own.text: answer | {"limit": own.bound} for own, answer in limits},
        "regret": finite(choice.regret),
        "caveat": decision.caveat,
        "notes": decision.notes,
    }
