"""Mark that a study's dataset, tables or figures are to be made anew, and withdraw the old ones.

Without this a failed run would leave old numbers under a new config, and a figure of a value that
has left the grid would stay for ever. Only files that an earlier stamp lists are removed.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reweigh.sweep.running.storage import atomically


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    (stamp,) = outputs
    results = stamp.parents[2]
    stage = stamp.name.partition(".")[0]
    # A new dataset outdates the tables and figures as well.
    for earlier in stamp.parent.glob("*.json" if stage == "dataset" else f"{stage}.*.json"):
        try:
            files = json.loads(earlier.read_text("utf-8"))
        except FileNotFoundError:  # the stamp of its own stage has just dealt with it
            continue
        for file in files:
            (results / file).unlink(missing_ok=True)
        if earlier.name.startswith(f"{stage}."):
            earlier.unlink()
    with atomically(stamp) as scratch:
        scratch.write_text(json.dumps(spec["products"]), "utf-8")
