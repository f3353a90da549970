"""A `Law` from whatever a user gives: text, a SciPy distribution, or a list of those."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from numpy.typing import ArrayLike

from reweigh.laws.arithmetic import shortened
from reweigh.laws.joint import Law, joined, side_by_side, wrapped
from reweigh.laws.text import read_call
from reweigh.laws.typing import OneLaw


def as_law(law: Any) -> Law:
    """Wrap whatever the `law` argument of a public function may be."""
    if isinstance(law, str):
        return _from_text(law)
    if isinstance(law, list | tuple):
        if not law:
            raise ValueError("law is an empty list; give one law for each control")
        return side_by_side([as_law(part) for part in law])
    return wrapped(law)


@lru_cache(maxsize=256)
def _from_text(text: str) -> Law:
    return as_law(parse_law(text))


@lru_cache(maxsize=256)
def parse_law(text: str) -> Any:
    """The SciPy distribution that `text` names, or the `Law` of `correlated(...)`."""
    from reweigh.laws.families import build  # SciPy's laws are slow to import

    call = read_call(text)
    try:
        return build(call)
    except ValueError as error:
        raise ValueError(f'law "{shortened(text)}": {error}') from None


def correlated(laws: Sequence[OneLaw], correlation: ArrayLike) -> Law:
    """Join continuous laws by a Gaussian copula. Each input keeps its own law.

    Parameters
    ----------
    laws
        A law for each input, as text or from SciPy. An input that is correlated with no other
        may also be discrete, or part of a block.
    correlation
        The matrix of the correlations between the inputs' normal scores, Φ⁻¹(F(x)), or one number
        for two inputs. For normal inputs these are the usual correlations. A rank correlation r
        corresponds to 2·sin(πr/6).

    Returns
    -------
    A law for any `law` argument, or for a list of laws. Its `rvs(size, random_state)` draws.

    Examples
    --------
    >>> import reweigh
    >>> laws = ["lognormal(mean=200, cv=0.25)", "uniform(min=2, max=5)"]
    >>> law = reweigh.correlated(laws, [[1, 0.8], [0.8, 1]])
    >>> x = law.rvs(200, random_state=0)
    >>> print(f"{reweigh.estimate(x[:, 0] + x[:, 1], x, law=law).value:.1f}")
    203.5
    """
    return joined(as_law(laws), correlation)
