"""Each input beside its law."""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.setting import Setting
from reweigh.laws.marginal import Marginal
from reweigh.report.page.canvas import placed
from reweigh.report.page.charts import BINS, Bins, bins_for, histogram
from reweigh.studies.html import Html

MOST_CATEGORIES = 12
TAIL = 0.002  # of a law, at each end, that a figure may leave out


def input_figures(setting: Setting) -> list[Html]:
    inputs, charts = setting.inputs.uncertain, []
    small = len(inputs.names) > 3
    for name, text, law in zip(inputs.names, inputs.texts, inputs.law.columns, strict=True):
        x = setting.emulator.columns[name][setting.emulator.drawn]
        if named := categories(law, x):
            values, places = np.array(list(named)), np.arange(len(named) + 1.0)
            bins = Bins(places - 0.5, True, placed(named.values()))
            seen = np.array([np.mean(x == value) for value in values])
            expected = np.exp(law.log_density(values))
        else:
            low, high = law.ppf(np.array([TAIL, 1 - TAIL]))
            bins = bins_for(x, low, high, 14 if small else BINS)
            below = law.cdf(np.append(np.nextafter(bins.edges[:-1], -np.inf), bins.edges[-1]))
            seen, expected = bins.shares(x), np.diff(below)
        charts.append(histogram(name, text, bins, seen, expected, small=small))
    return charts


def categories(law: Marginal, x: FloatArray) -> dict[float, str]:
    """The name of each value, if `law` has levels or lists a few numbers."""
    if law.levels is not None:
        return {number: text for text, number in law.levels.items()}
    values = [] if law.table is None else np.union1d(law.table, x).tolist()
    return {value: f"{value:.6g}" for value in values if len(values) <= MOST_CATEGORIES}
