"""What a law means, whatever its spelling, so that two texts can be told to be one law."""

from typing import Any

import numpy as np

from reweigh.laws.inputs import Inputs
from reweigh.laws.marginal import Marginal

DIGITS = 8  # since another SciPy, or another way to state a law, moves the last ones
# No quantile of a usual law is 0 or a round number at these, where rounding would decide a digit.
TAILS = np.array([0.00137, 0.0213, 0.1171, 0.2693, 0.3847, 0.4721])


def meaning(inputs: Inputs) -> dict[str, Any]:
    """Plain data that is equal for equal laws, in whatever order their inputs are listed."""
    law, names = inputs.law, np.array(inputs.names)
    joined = [] if law.correlation is None else np.argwhere(np.triu(law.correlation, 1)).tolist()
    return {
        "marginals": dict(zip(inputs.names, map(_of_marginal, law.columns), strict=True)),
        "correlations": sorted(
            [*sorted(names[law.places[[i, j]]].tolist()), _rounded(law.correlation[i, j])]
            for i, j in joined
            if law.correlation is not None
        ),
        "shares": sorted(sorted(names[block.columns].tolist()) for block in law.shares),
    }


def _of_marginal(marginal: Marginal) -> Any:
    if marginal.table is None:
        quantiles = np.concatenate([marginal.ppf(TAILS), marginal.isf(TAILS)])
        masses = marginal.pmf(quantiles) if marginal.pmf else ()
        return list(map(_rounded, [*quantiles, *masses]))
    texts = {number: text for text, number in (marginal.levels or {}).items()}
    return {
        texts.get(point) or _rounded(point): _rounded(mass)
        for point, mass in zip(*marginal.atoms, strict=True)
    }


def _rounded(number: float) -> str:
    return f"{number + 0.0:.{DIGITS}g}"
