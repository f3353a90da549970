"""Where each rule writes, under the results folder.

A job file's path spells out its grid point for people, and ends in a key: the digest of all that
its content depends on. So a file that exists is up to date, whatever its time stamp, and studies
that need the same job share it.
"""

import re
from pathlib import Path

JOBS, LOGS, STAMPS = "jobs", "logs", ".stamps"
_SAMPLE = "{model}/{sampler}/N{N}/seed{seed}"

OUTPUTS = {
    "sample": (f"{JOBS}/sample/{_SAMPLE}/{{key}}.npz",),
    "weigh": (f"{JOBS}/weigh/{_SAMPLE}/{{method}}.{{key}}.npz",),
    "estimate": (f"{JOBS}/estimate/{_SAMPLE}/{{method}}/{{observable}}.{{key}}.npz",),
    "target": (f"{JOBS}/target/{{model}}/{{observable}}.{{key}}.npz",),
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
    return f"{LOGS}/{Path(output.removeprefix(f'{JOBS}/')).with_suffix('.log')}"


def slug(text: str) -> str:
    """`text` as a part of a file name: `l2(h=0.5)` becomes `l2_h0.5`."""
    return re.sub(r"[^\w.+-]+", "_", text.replace("=", ""), flags=re.ASCII).strip("_.-")[:60] or "_"
