"""A chain drawn elsewhere: its states and gradients, checked and put in free coordinates."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, finite_array
from reweigh.exceptions import GradientWarning

# A coordinate is determined by the others if they leave less than this share of its variance.
COLLINEAR = 1e-11


def as_draws(x: ArrayLike, grad_log_density: ArrayLike, N: int) -> tuple[FloatArray, FloatArray]:
    """The centred states and their gradients, each (d, N), in the d coordinates that are free."""
    states, gradients = finite_array(x, "x"), finite_array(grad_log_density, "grad_log_density")
    if states.ndim not in (1, 2) or len(states) != N:
        raise ValueError(f"x has shape {states.shape}; values has {N} rows, so give ({N}, d)")
    if gradients.ndim not in (1, 2) or (len(gradients), gradients.size) != (N, states.size):
        raise ValueError(
            f"grad_log_density has shape {gradients.shape}; it must hold the gradient at each row "
            f"of x, shape {states.shape}"
        )
    states, gradients = (np.ascontiguousarray(a.reshape(N, -1).T) for a in (states, gradients))
    moves = np.ptp(states, axis=1) > 8 * np.finfo(float).eps * np.abs(states[:, 0])
    if not moves.any():
        raise ValueError(f"all {N} rows of x are the same: the chain never moved")
    states = states[moves] - states[moves].mean(axis=1, keepdims=True)
    states, gradients = _without_collinear(states, gradients[moves])
    # Integrating by parts, each coordinate has covariance −1 with its own gradient.
    if (covariance := np.vdot(states, gradients) / states.size) > 0:
        warnings.warn(
            f"grad_log_density seems to have the wrong sign: its mean covariance with x is "
            f"{covariance:.3g}, and should be near -1. For a potential U, pass minus its gradient",
            GradientWarning,
            stacklevel=4,
        )
    return states, gradients


def _without_collinear(x: FloatArray, gradients: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Drop each coordinate that is a linear function of earlier ones."""
    size = np.abs(x).max(axis=1)
    gram = (scaled := x / size[:, None]) @ scaled.T
    left, free = gram.copy(), []
    for i in range(len(x)):
        if left[i, i] > COLLINEAR * gram[i, i]:
            free.append(i)
            left -= np.outer(left[i], left[i] / left[i, i])
    if len(free) == len(x):
        return x, gradients
    # The gradients of the dropped coordinates may only repeat the others, or be partial
    # derivatives that the chain rule must add. Integration by parts tells which.
    slopes = np.linalg.solve(gram[np.ix_(free, free)], gram[free]) * size / size[free, None]
    readings = gradients[free], slopes @ gradients
    return x[free], min(readings, key=lambda g: abs(np.vdot(x[free], g) / g.size + 1))
