"""Draw every replicate of one (model point, sampler, N, seed)."""

from collections.abc import Mapping
from typing import Any

from reweigh.arguments import Arrays, FloatArray
from reweigh.diagnostics.law import check_law
from reweigh.laws.samples import as_controls
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.storage import stack
from reweigh.sweep.stages.setting import Integrand, Setting


def identity(spec: Mapping[str, Any]) -> list[Any]:
    """What names a sample's random streams, beside the model and its parameters."""
    return [spec["sampler"]["name"], spec["sampler"]["notable"], spec["N"], spec["seed"]]


def sample(spec: Mapping[str, Any]) -> Arrays:
    setting = Setting(spec["setting"])
    N, count, sampler = spec["N"], spec["replicates"], spec["sampler"]
    rng, pilot_rng = (setting.stream(purpose, *identity(spec)) for purpose in ("sample", "pilot"))
    if not setting.model.plugin and "replicates" in setting.model.names:
        return setting.model(rng=rng, N=N, replicates=count)

    observable = sampler["observable"] and Integrand(setting, sampler["observable"])
    extra = observable.extra if observable else {}
    draw = sampler["call"] and setting.bind(sampler["call"], **extra, N=N)

    def trial(x: FloatArray) -> Arrays:
        return setting.simulate(pilot_rng, len(x), x=_flat(x))

    def one(_: int) -> Arrays:
        if not draw:
            return _in_support(setting, setting.simulate(rng, N))
        draws = draw(
            rng=rng,
            pilot_rng=pilot_rng,
            respond=lambda x: trial(x)["y"],
            integrand=lambda x: observable(**trial(x)),
        )
        return setting.simulate(rng, len(draws["x"]), **draws | {"x": _flat(draws["x"])})

    arrays = stack(one, count)
    if setting.model.plugin and setting.law and not draw:
        # A wrong law biases every weighting, and shows best on all the replicates together.
        check_law(arrays["x"].reshape(count * N, -1), setting.law)
    return arrays


def _flat(x: FloatArray) -> FloatArray:
    """Models see one control as (N,)."""
    return x[:, 0] if x.shape[1:] == (1,) else x


def _in_support(setting: Setting, arrays: Arrays) -> Arrays:
    if setting.model.plugin:
        try:
            as_controls(arrays["x"], setting.law)
        except ValueError as error:
            raise JobError(f"{setting.model.name} does not follow its law: {error}") from None
    return arrays
