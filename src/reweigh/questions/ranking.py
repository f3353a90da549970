"""Sobol' indices by the inputs' names, with the one that matters most first."""

from dataclasses import dataclass

from reweigh.arguments import FloatArray
from reweigh.questions.fits import Fits
from reweigh.result import Estimate


@dataclass(frozen=True)
class Share:
    """Of the variance, for one input or for a group that one law joins."""

    names: tuple[str, ...]
    first: Estimate
    total: Estimate


def ranked(fits: Fits, values: FloatArray) -> tuple[list[Share], float]:
    """The shares in the variance of `values`, and the share that the inputs leave unexplained."""
    output, names = fits.fit(values), fits.inputs.names
    shares = [
        Share(
            tuple(names[j] for j in group.columns),
            output.index(g, total=False),
            output.index(g, total=True),
        )
        for g, group in enumerate(fits.inputs.law.groups)
    ]
    return sorted(shares, key=lambda share: -share.total.value), float(output.indices.unexplained)
