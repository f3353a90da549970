"""The means of one setting's outputs by the method that was named, beside the plain ones."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from reweigh.answers.estimate import estimate
from reweigh.diagnostics.designs import design_of
from reweigh.questions.parser import mean_of
from reweigh.questions.result import Result
from reweigh.result import Estimate, gathered


class Means:
    def __init__(
        self, result: Result, k: int, method: str, parameters: Mapping[str, Any], *, as_run: bool
    ) -> None:
        """Of setting `k`: under the law of the runs, or else under the one that was asked about."""
        self.setting = setting = result.as_run.rows[k].setting
        inquiry, self.inputs = setting.inquiry, result.runs.inputs
        self.outputs, self.x, law = inquiry.outputs, inquiry.x[inquiry.drawn], self.inputs.law
        self.chosen = len(inquiry.x) - len(self.x)  # which only a fit can use
        columns = [inquiry.columns[name][inquiry.drawn] for name in self.outputs]
        self.values = np.column_stack(columns or [self.x[:, 0]])
        self.method, self.design = method, design_of(self.x, law)
        if self.outputs and method == "auto" and not parameters:
            asked = setting if as_run else result.rows[k].setting
            self.weighted: Estimate = gathered(
                [asked.answer(mean_of(n)).estimate for n in self.outputs]
            )
        else:
            self.weighted = estimate(self.values, self.x, law=law, method=method, **parameters)
        self.plain = plain = estimate(self.values, self.x, law=law, method="naive")
        if self.design:  # the plain error bar is that of independent runs
            self.plain = Estimate(plain.value, plain.stderr * math.nan, plain.weights, plain.df)
