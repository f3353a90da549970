"""Write a study's claims, with their verdicts."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from reweigh.studies.results import NotTested, Results
from reweigh.studies.statistics import Measured
from reweigh.studies.tables import Table, write_html, write_markdown
from reweigh.studies.verdicts import Claim, normal
from reweigh.sweep.fingerprint import is_plugin
from reweigh.sweep.running.functions import JobError, guarded, resolve

HEADER = ("Statement", "Prediction", "Measured (95 % interval)", "Verdict")


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    results = Results.read(spec["about"], *inputs[:2])
    tables, verdicts = [], Counter[str]()
    for source in spec["sets"]:
        try:
            found = list(_claims(source, results))
        except NotTested as lack:
            found = [Claim("Every statement", "", None, 0, 0, str(lack))]
        claims = [item for item in found if isinstance(item, Claim)]
        rows = [
            (c.statement, c.prediction * bool(c.quantity), c.measurement, c.verdict) for c in claims
        ]
        tables += [
            Table(source["title"], HEADER, rows),
            *(t for t in found if isinstance(t, Table)),
        ]
        verdicts.update(c.verdict for c in claims)
    introduction = (
        f"Measured on {results.replicates:,} replicates. A statement holds where the whole 95 % "
        "interval meets its prediction, and does not where none of it does; otherwise the test "
        "is inconclusive. Where a source speaks in words, the bounds of the prediction are ours. "
        f"Verdicts: {'; '.join(f'{verdict}, {n}' for verdict, n in verdicts.most_common())}."
    )
    title = f"{results.data.attrs['study']}: claims"
    write_markdown(outputs[0], title, introduction, tables)
    write_html(outputs[1], title, introduction, tables)


def _claims(source: Mapping[str, Any], results: Results) -> Iterator[Claim | Table]:
    reference, function = source["function"], resolve(source)
    if not is_plugin(reference):
        yield from function(results)
        return
    for given in guarded(reference, lambda: list(function(results.dataset))):
        try:
            claim = _from_mapping(**given)
        except (TypeError, ValueError):
            raise JobError(
                f"{reference} gave {given!r}; a claim is a dict with a statement, a quantity, its "
                "finite value and stderr, and one or both of the bounds above and below"
            ) from None
        yield claim


def _from_mapping(
    statement: str,
    quantity: str,
    value: Any,
    stderr: Any,
    above: float = -math.inf,
    below: float = math.inf,
) -> Claim:
    interval, bounds = normal(Measured(value, stderr)), (float(above), float(below))
    if not all(map(math.isfinite, interval)) or not any(map(math.isfinite, bounds)):
        raise ValueError
    return Claim(str(statement), str(quantity), interval, *bounds)
