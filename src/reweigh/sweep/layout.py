"""Where each rule writes, under the results folder.

A job that computes cells stores them in packs, in its own folder. Its declared output is only a
receipt, which tells Snakemake that the job has ended.
"""

import re
from collections.abc import Iterable
from pathlib import Path

JOBS, LOGS, STAMPS = "jobs", "logs", ".stamps"
RECEIPT = "receipt.json"
STAGES = ("target", "sample", "weigh", "estimate")  # the rules whose jobs compute cells

OUTPUTS = {
    **{rule: (f"{JOBS}/{rule}/{{job}}/{RECEIPT}",) for rule in STAGES},
    "stamp": (f"{{study}}/{STAMPS}/{{stage}}.{{key}}.json",),
    "aggregate": ("{study}/estimates.nc", "{study}/timings.csv"),
    "summary": ("{study}/summary.csv", "{study}/summary.html"),
    "claims": ("{study}/claims.md", "{study}/claims.html"),
    "figure": ("{study}/figures/{figure}.png", "{study}/figures/{figure}.pdf"),
}
# A study is a target and a folder, so it cannot be called any of these.
RESERVED_NAMES = (*OUTPUTS, "all", JOBS, LOGS)


def log_of(output: str) -> str:
    """The log that goes with a rule's first output."""
    if output.endswith(RECEIPT):
        return f"{LOGS}/{output.removeprefix(f'{JOBS}/').removesuffix(f'/{RECEIPT}')}.log"
    return f"{LOGS}/{Path(output).with_suffix('.log')}"


def under(results: Path, relative: Iterable[str]) -> list[str]:
    """Paths as the rules spell them."""
    prefix = "" if results == Path() else f"{results.as_posix().rstrip('/')}/"
    return [prefix + path for path in relative]


def slug(text: str) -> str:
    """`text` as a part of a file name: `f(h=0.5)` becomes `f_h0.5`."""
    return re.sub(r"[^\w.+-]+", "_", text.replace("=", ""), flags=re.ASCII).strip("_.-")[:60] or "_"
