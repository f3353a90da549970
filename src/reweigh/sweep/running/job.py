"""Run one job of the workflow."""

import json
import sys
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from reweigh.sweep.running.calls import JobError, resolve
from reweigh.sweep.study import label


def main(spec: str, paths: Sequence[str]) -> int:
    """`paths` is OUTPUT... -- INPUT... A failure ends with a line that names the grid point."""
    split = paths.index("--")
    outputs, inputs = list(map(Path, paths[:split])), list(map(Path, paths[split + 1 :]))
    content = json.loads(spec)
    try:
        resolve(content)(content, inputs, outputs)
    except Exception as error:
        if cause := error.__cause__ if isinstance(error, JobError) else error:
            traceback.print_exception(cause)
        place = ", ".join([*_grid_point(content), *getattr(error, "__notes__", ())])
        print(f"error: {error}\n   at: {place or outputs[0]}", file=sys.stderr)
        return 1
    return 0


def _grid_point(spec: dict[str, Any]) -> Iterator[str]:
    for earlier in ("weigh", "sample"):
        if earlier in spec:
            yield from _grid_point(spec[earlier])
    if setting := spec.get("setting"):
        yield f"model {label(setting['name'], setting['parameters'])}"
    yield from (f"{name}={spec[name]}" for name in ("N", "seed") if name in spec)
    calls = {
        "sampler": spec.get("sampler", {}).get("call"),
        "weights": spec.get("weights"),
        "estimator": spec.get("estimator"),
        "observable": spec.get("observable", {}).get("integrand"),
    }
    for role, call in calls.items():
        if call:
            yield f"{role} {label(call['function'].rpartition(':')[2], call['parameters'])}"
