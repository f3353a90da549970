"""The same inputs with another law for some of them, to ask what that would change."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.arithmetic import shortened
from reweigh.laws.inputs import Inputs, correlation_matrix, one_entry
from reweigh.laws.joint import Law, with_correlation
from reweigh.laws.levels import Levels, as_number, level_numbers, level_texts
from reweigh.laws.marginal import Marginal, as_marginal
from reweigh.laws.pinned import pinned, unpinned, without
from reweigh.suggestions import suggestion
from reweigh.tables.table import folded, listed, quoted


def with_changes(inputs: Inputs, changes: Iterable[tuple[Any, Any]]) -> Inputs:
    """Each change gives an input a law, a fixed value or draws, or else gives correlations."""
    alike = {folded(name): name for name in inputs.names} | {name: name for name in inputs.names}
    done, draws = set[str](), dict[str, FloatArray]()

    def known(given: str) -> str:
        name = alike.get(given, alike.get(folded(given), given))
        if name not in inputs.names:
            controls = listed(list(map(quoted, inputs.names)), 20)
            raise ValueError(f"{quoted(name)} is no control; the controls are {controls}")
        if name in done:
            raise ValueError(f"{quoted(name)} is given two new laws")
        done.add(name)
        return name

    for key, given in changes:
        if key == "correlations" and key not in alike:
            inputs = _with_correlations(inputs, given)
            continue
        try:
            if _is_law(given, inputs, alike.get(folded(str(key)))):
                entry = one_entry(str(key), given)
                inputs = changed(inputs, replace(entry, names=tuple(map(known, entry.names))))
            else:
                name = known(str(key))
                draws[name] = checked_values(inputs, name, given)
        except ValueError as error:
            raise ValueError(f"{shortened(str(key), 60)}: {error}") from None
    return _with_draws(inputs, draws) if draws else inputs


def _is_law(given: Any, inputs: Inputs, name: str | None) -> bool:
    if isinstance(given, str):
        levels = name and inputs.law.columns[inputs.names.index(name)].levels
        return math.isnan(as_number(given)) and given not in (levels or ())
    if isinstance(given, list | tuple) and given:
        return all(_is_law(own, inputs, name) for own in given)
    return hasattr(given, "rvs") or hasattr(given, "icdf")


def checked_values(inputs: Inputs, name: str, given: Any) -> FloatArray:
    """One or more values of an input, with numbers in place of any text."""
    marginal = unpinned(inputs.law)[0].columns[inputs.names.index(name)]
    cells = np.atleast_1d(np.asarray(given, dtype=object))
    if cells.ndim > 1 or not len(cells):
        raise ValueError(f"its values have shape {cells.shape}; give one, or a list of them")
    levels = marginal.levels
    texts = [str(float(k) if k is True or k is False else k) for k in cells]
    values = np.array(level_numbers(texts, levels) if levels else [*map(as_number, texts)])
    wrong = ~np.isfinite(values)
    if marginal.discrete and not wrong.any():
        wrong = marginal.outside(values := marginal.unrounded(values))
    if wrong.any():
        row = f" in row {wrong.argmax() + 1:,}" if len(cells) > 1 else ""
        kind = "a value of its law" if marginal.discrete else "a finite number"
        raise ValueError(f"{quoted(texts[wrong.argmax()])}{row} is not {kind}")
    return values


def _with_draws(inputs: Inputs, draws: Mapping[str, FloatArray]) -> Inputs:
    """A single value is held. The others are the columns of one table."""
    table = {inputs.names.index(name): own for name, own in draws.items()}
    if len(counts := {len(own) for own in table.values()} - {1}) > 1:
        raise ValueError(
            f"the draws have {min(counts):,} and {max(counts):,} rows; they must match"
        )
    free, pins = unpinned(inputs.law)
    several = {j: own for j, own in table.items() if len(own) > 1}
    new = [{j: own} for j, own in table.items() if j not in several]
    for block in (range(own.columns.start, own.columns.stop) for own in free.shares):
        if held := [j for j in block if j in table]:
            if len(held) < len(block) or not np.allclose(sum(table[j] for j in block), 1):
                names = ", ".join(inputs.names[j] for j in block)
                raise ValueError(f"{shortened(names)} are shares; give them all, with a sum of 1")
            new = [pin for pin in new if min(pin) not in block]
            several |= {j: np.resize(table[j], max(counts, default=1)) for j in block}
    order = np.lexsort([*several.values()][::-1]) if several else np.arange(0)
    new.append({j: own[order] for j, own in several.items()})
    texts = list(inputs.texts)
    for j, own in table.items():
        levels = free.columns[j].levels
        value = level_texts(own[:1].tolist(), levels)[0] if levels else f"{own[0]:.10g}"
        texts[j] = f"the {len(own):,} given draws" if len(own) > 1 else f"the fixed value {value}"
    law = pinned(free, [*without(pins, table), *new])
    return replace(inputs, texts=tuple(texts), law=law)


def _with_correlations(inputs: Inputs, entries: Any) -> Inputs:
    """The pairs that are not named keep theirs."""
    free, pins = unpinned(inputs.law)
    matrix = np.eye(free.width)
    if free.correlation is not None:
        matrix[np.ix_(free.places, free.places)] = free.correlation
    matrix = correlation_matrix(entries, inputs.names, matrix)
    try:
        free = with_correlation(
            replace(free, correlation=None), matrix, [*map(quoted, inputs.names)]
        )
    except ValueError as error:
        raise ValueError(f"correlations: {error}") from None
    return replace(inputs, law=pinned(free, pins))


def changed(inputs: Inputs, entry: Inputs) -> Inputs:
    """`inputs`, with the law of `entry` for the columns that it names.

    One input keeps its correlations with the others. A block replaces whole groups.
    """
    (old, pins), new = unpinned(inputs.law), entry.law
    columns = tuple(map(inputs.names.index, entry.names))
    group = next(group for group in old.groups if columns[0] in group.columns)
    blocks = [block for block in old.shares if block.start in group.columns]
    whole = columns == group.columns and len(blocks) == len(new.shares)
    alone = {own.columns[0] for own in old.groups if len(own.columns) == 1}
    whole = whole or (alone.issuperset(columns) and not new.shares)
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
    if new.correlation is not None:
        correlation = np.eye(old.dimension) if correlation is None else correlation.copy()
        correlation[np.ix_(scores, scores)] = new.correlation
    shares = [replace(b, alpha=new.shares[0].alpha) if b in blocks else b for b in old.shares]
    law = pinned(Law(tuple(marginals), correlation, tuple(shares)), without(pins, columns))
    return replace(inputs, texts=tuple(texts), law=law)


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
