"""The names that a simulation's inputs, settings and outputs may have."""

import re
import unicodedata
from collections.abc import Iterable

from reweigh.declarations.parameters import ConfigError, show

COLUMNS = dict.fromkeys(("run", "status"), "a column of runs.csv")
ROUND_COLUMNS = dict.fromkeys(("round", "chosen"), "a column of runs.csv, where there is a budget")
BUILT_IN = dict.fromkeys(("project", "seed"), "a placeholder of every simulation")
ANSWER_COLUMNS = ("question", "value", "stderr", "low", "high")


def check_names(
    where: str,
    inputs: Iterable[str],
    settings: Iterable[str],
    outputs: Iterable[str],
    rounds: bool = False,
) -> None:
    """Each is a placeholder, a column or a NetCDF variable, and must mean one thing."""
    owners = COLUMNS | (ROUND_COLUMNS if rounds else {})
    for key, names in {"inputs": inputs, "settings": settings, "outputs": outputs}.items():
        reserved = {} if key == "outputs" else dict(BUILT_IN)
        if key == "settings":
            reserved |= dict.fromkeys(ANSWER_COLUMNS, "a column of answers.csv")
        for name in names:
            if not re.fullmatch(r"[^\W\d][\w.-]*( [\w.-]+)*", name) or len(name) > 64:
                raise ConfigError(
                    f"{where}.{key}: {show(name)} is not a safe name; start with a letter, and use "
                    "up to 64 letters, digits, spaces, _, . and -"
                )
            stored = unicodedata.normalize("NFC", name)  # as NetCDF has it
            if owner := owners.get(stored) or reserved.get(name):
                raise ConfigError(f'{where}.{key}: the name "{name}" is taken by {owner}')
            owners[stored] = f"one of the {key}"
