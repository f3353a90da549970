"""Random streams, named by what they are for and never by their place in a grid."""

import hashlib
from typing import Any

import numpy as np

from reweigh.sweep.fingerprint import as_json


def stream(*identity: Any) -> np.random.Generator:
    """The generator of `identity`, which is made of plain values."""
    entropy = hashlib.sha256(as_json(identity).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(entropy, "little")))
