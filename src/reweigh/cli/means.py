"""The means of one setting's outputs by the method that was named, beside the plain ones."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from reweigh.analysis.estimate import estimate
from reweigh.diagnostics.designs import design_of
from reweigh.functionals.calibrated import Calibrated
from reweigh.questions.parser import mean_of
from reweigh.report.result import Result
from reweigh.result import Estimate, gathered


class Means:
    def __init__(
        self, result: Result, k: int, method: str, parameters: Mapping[str, Any], *, as_run: bool
    ) -> None:
        """Of setting `k`: under the law of the runs, or else under the one that was asked about."""
        self.setting = setting = result.as_run.rows[k].setting
        emulator = (setting.prior if isinstance(setting, Calibrated) else setting).emulator
        self.inputs = result.runs.inputs
        self.outputs, self.x, law = result.runs.outputs, emulator.x[emulator.drawn], self.inputs.law
        self.chosen = len(emulator.x) - len(self.x)  # which only a fit can use
        columns = [emulator.columns[name][emulator.drawn] for name in self.outputs]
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
