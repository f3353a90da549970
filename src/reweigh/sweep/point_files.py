"""The clouds that a config names: generated shapes, or the user's own point files."""

from pathlib import Path

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.models.clouds import SHAPES, shape
from reweigh.tables.points import read_points


def named_pair(rng: np.random.Generator, pair: list[str], points: int) -> list[FloatArray]:
    return [
        shape(name, rng, points) if name in SHAPES else read_points(Path(name)) for name in pair
    ]
