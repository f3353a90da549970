"""The size of the errors against the bandwidth, the sample size and the model's parameters."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from reweigh.arguments import FloatArray
from reweigh.studies.figures import parts
from reweigh.studies.figures.parts import TARGET, curve, finish, look, name, panels, title
from reweigh.studies.results import Results
from reweigh.studies.statistics import Measured, mean, ratio_of_means, root_mean
from reweigh.studies.tables import number


def squares(results: Results, observable: str, estimator: str) -> FloatArray:
    """Each replicate's squared error, averaged over t where there is one."""
    errors = np.square(results.errors(observable, estimator))
    return errors.mean(axis=-1) if observable in results.observables(over_t=True) else errors


def error_label(results: Results, observable: str, squared: bool = False) -> str:
    names = (
        ("RMSE", "MSE") if results.has_target(observable) else ("standard deviation", "variance")
    )
    return names[squared] + " over t" * (observable in results.observables(over_t=True))


def rmse_against_size(results: Results) -> Figure:
    return _against_size(results, root_mean)


def mse_against_size(results: Results) -> Figure:
    return _against_size(results, mean)


def _against_size(results: Results, statistic: Callable[[FloatArray], Measured]) -> Figure:
    observables = results.observables()
    figure, axes = panels(len(observables), 2, size=(5.8, 3.3))
    for panel, observable in zip(axes, observables, strict=True):
        curves = {e: statistic(squares(results, observable, e)) for e in results.estimators()}
        parts.against_size(panel, results, curves)
        label = error_label(results, observable, squared=statistic is mean)
        panel.set(title=title(results, observable), ylabel=label)
    return finish(figure, results)


def against_parameters(results: Results) -> Figure:
    """Lines along one numerical parameter, and otherwise a mark for each point of the grid."""
    observables, cells = results.observables(), list(results.each())
    varied = [axis for axis in results.axes if len(results.grid(axis)) > 1]
    numerical = len(varied) == 1 and not isinstance(results.grid(varied[0])[0], str)
    x = np.array(results.grid(varied[0]) if numerical else range(len(cells)))
    width = 3.8 if numerical else min(20, max(3.8, 0.4 * len(cells)))
    figure, axes = panels(len(observables), 3 if width < 5 else 1, size=(width, 3.3))
    for panel, observable in zip(axes, observables, strict=True):
        errors = {
            e: root_mean(squares(results, observable, e).reshape(results.replicates, -1))
            for e in results.estimators()
        }
        parts.log_scale(panel, [error.value for error in errors.values()])
        panel.set(title=title(results, observable), ylabel=error_label(results, observable))
        panel.set_xlabel(", ".join(varied))
        if not numerical:
            ticks = [", ".join(str(cell.parameter(axis)) for axis in varied) for cell in cells]
            panel.set_xticks(x, ticks, rotation=35, ha="right", parse_math=False)
        elif x.min() > 0 and x.max() >= 10 * x.min():
            parts.log_axis(panel, x, varied[0])
        for estimator, error in errors.items():
            style = look(results, estimator) | {"linestyle": "-" if numerical else ""}
            curve(panel, x, error, label=name(results, estimator), **style)
    return finish(figure, results)


def gains(results: Results) -> Figure:
    observables = results.observables(over_t=False)
    estimators = [e for e in results.estimators() if e != results.baseline] or results.estimators()
    figure, axes = panels(len(observables), size=(6.5, 0.9 + 0.3 * len(estimators)), sharey=True)
    for panel, observable in zip(axes, observables, strict=True):
        panel.axvline(1, **TARGET)
        for i, estimator in enumerate(estimators):
            gain, stderr = ratio_of_means(
                results.plain_costs(observable), results.costs(observable, estimator)
            )
            if 0 < gain < np.inf:
                reach = gain * np.abs(np.expm1(np.array([[-1.96], [1.96]]) * stderr / gain))
                panel.errorbar(gain, i, xerr=np.nan_to_num(reach), **look(results, estimator))
                panel.annotate(
                    number(gain),
                    (float(gain), i),
                    (0, 4),
                    textcoords="offset points",
                    ha="center",
                    fontsize=7,
                )
        parts.log_scale(panel, [1], "x")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.set(xlabel=f"gain over the plain mean of {title(results, observable)}")
    parts.name_rows(axes[0], results, estimators)
    return finish(figure, results)
