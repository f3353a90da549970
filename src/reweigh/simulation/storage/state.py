"""What `collect` leaves for later plans, so that a finished simulation need not read its runs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from reweigh.sweep.files import save_json
from reweigh.sweep.layout import STAMPS


class State(NamedTuple):
    key: str  # of the simulator and the runs, for which the rest holds
    killed: int  # runs that are to be tried again
    depends: dict[str, list[str]]  # the digests that the runs saw of files that are not watched
    entries: Mapping[str, int] = {}  # how many each series of rounds has in its files

    def save(self, folder: Path) -> None:
        save_json(folder / STAMPS / "state", self)


def read_state(folder: Path, key: str) -> State:
    try:
        state = State(*json.loads((folder / STAMPS / "state").read_bytes()))
    except (OSError, ValueError, TypeError):
        return State(key, 0, {})
    return state if state.key == key else State(key, 0, {})
