"""The same inputs with another law for some of them, to ask what that would change."""

from dataclasses import replace

import numpy as np

from reweigh.laws.arithmetic import shortened
from reweigh.laws.inputs import Inputs
from reweigh.laws.joint import Law
from reweigh.laws.levels import Levels, level_numbers
from reweigh.laws.marginal import Marginal, as_marginal
from reweigh.suggestions import suggestion


def changed(inputs: Inputs, entry: Inputs) -> Inputs:
    """`inputs`, with the law of `entry` for the columns that it names.

    One input keeps its correlations with the others. A block replaces a whole group.
    """
    old, new = inputs.law, entry.law
    columns = tuple(map(inputs.names.index, entry.names))
    group = next(group for group in old.groups if columns[0] in group.columns)
    blocks = [block for block in old.shares if block.start in group.columns]
    whole = columns == group.columns and len(blocks) == len(new.shares)
    if (blocks or new.width > 1) and not whole:
        names = ",".join(inputs.names[j] for j in group.columns)
        kind = "a dirichlet law" if blocks else "each a law of its own, or one multivariate_normal"
        kind = kind if len(group.columns) > 1 else "a law of its own"
        raise ValueError(f"give {shortened(names)} {kind}, as in the runs")
    scores = np.searchsorted(old.places, columns[: new.dimension])
    marginals, texts = list(old.marginals), list(inputs.texts)
    for j, marginal in zip(scores, new.marginals, strict=True):
        marginals[j] = _in_place_of(marginals[j], marginal)
    for j, text in zip(columns, entry.texts, strict=True):
        texts[j] = text
    correlation = old.correlation
    if correlation is not None and new.correlation is not None:
        correlation = correlation.copy()
        correlation[np.ix_(scores, scores)] = new.correlation
    shares = [replace(b, alpha=new.shares[0].alpha) if b in blocks else b for b in old.shares]
    return replace(
        inputs, texts=tuple(texts), law=Law(tuple(marginals), correlation, tuple(shares))
    )


def _in_place_of(old: Marginal, new: Marginal) -> Marginal:
    kinds = ["text" if m.levels else "discrete" if m.discrete else "continuous" for m in (old, new)]
    if kinds[0] != kinds[1]:
        raise ValueError(f"the runs' law is {kinds[0]}, and this one is {kinds[1]}; keep the kind")
    return new if old.levels is None else _renumbered(new, old.levels)


def _renumbered(marginal: Marginal, levels: Levels) -> Marginal:
    """A law on some of `levels`, in any order, with the numbers that stand for them in the runs."""
    from reweigh.laws.lists import choice  # SciPy's laws are slow to import

    assert marginal.levels is not None
    masses = dict.fromkeys(levels.values(), 0.0)
    for text, own in marginal.levels.items():
        (number,) = level_numbers([text], levels)
        if np.isnan(number):
            hint = suggestion(text, levels)
            raise ValueError(f'"{shortened(text)}" is not a level of the runs\' law; {hint}')
        masses[number] += np.exp(marginal.log_density(np.array([own])))[0]
    return as_marginal(choice(list(levels), list(masses.values())))
