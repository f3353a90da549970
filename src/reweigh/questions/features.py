"""A number from one run's curve, taken from its own points."""

from collections.abc import Callable

import numpy as np

from reweigh.arguments import FloatArray


def _first(t: FloatArray, margin: FloatArray, holds: FloatArray) -> float:
    """Infinite if the event never holds."""
    if (k := int(holds.argmax())) == 0:
        return t[0] if holds[0] else np.inf
    return t[k] - (t[k] - t[k - 1]) * _share(margin[k : k + 1], margin[k - 1 : k])[0]


def _duration(t: FloatArray, margin: FloatArray, holds: FloatArray) -> float:
    shares = _share(np.maximum(margin[1:], margin[:-1]), np.minimum(margin[1:], margin[:-1]))
    return float(np.diff(t) @ np.where(holds[1:] == holds[:-1], holds[1:], shares))


def _share(inside: FloatArray, outside: FloatArray) -> FloatArray:
    """Of a step, on the side of the event, by the line between two margins."""
    return np.clip(inside / np.where(inside > outside, inside - outside, 1.0), 0, 1)


OF_CURVES: dict[str, Callable[[FloatArray, FloatArray], float]] = {
    "max": lambda _, y: y.max(),
    "min": lambda _, y: y.min(),
    "argmax": lambda t, y: t[y.argmax()],
    "argmin": lambda t, y: t[y.argmin()],
    "integral": lambda t, y: float(np.diff(t) @ (y[1:] + y[:-1]) / 2),
}
OF_EVENTS = {"first": _first, "duration": _duration}
FORMS = {name: f"{name}(CURVE)" for name in OF_CURVES} | {"at": "at(CURVE, 60)"}
FORMS |= {name: f"{name}(CURVE > 0.2)" for name in OF_EVENTS}
