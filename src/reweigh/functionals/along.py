"""An answer as a curve along a ranged setting."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reweigh.functionals.bands import CurveEstimate, curve_estimate
from reweigh.functionals.setting import Setting
from reweigh.questions.parser import Question
from reweigh.tuning import ALONG


def free_in(setting: Setting) -> list[str]:
    """The ranged settings that are not held."""
    return [name for name in setting.inputs.ranged if name not in setting.point]


def middle_of(setting: Setting) -> Mapping[str, Any]:
    return {name: setting.inputs.ranged[name].at(0.5)[0] for name in free_in(setting)}


def answer_along(setting: Setting, name: str, question: Question) -> CurveEstimate:
    """The answer along the range `name`. Any other free range is held at its middle."""
    values, held = setting.inputs.ranged[name].grid(ALONG), middle_of(setting)
    each = [setting.at({**held, name: x}).answer(question).estimate for x in values]
    heights, runs = np.array([own.value for own in each]), np.full(len(each), len(setting.fitted))
    return curve_estimate(name, np.array(values, dtype=float), heights, runs, dict(enumerate(each)))
