"""One look for every figure, with one colour for each method wherever it appears."""

import zlib
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from numpy.typing import NDArray

# Okabe and Ito's palette and Tol's muted one, both safe for colour-blind readers. Methods share
# a colour only if they belong to different families, which never meet in a figure.
_COLOURS = {
    "#555555": ("naive", "mc"),
    "#D55E00": ("wasserstein", "martingale", "shcv"),
    "#0072B2": ("l2", "zero_variance", "rqmc"),
    "#009E73": ("poststratification", "brosse", "cvnn"),
    "#E69F00": ("smoothed", "cv_low"),
    "#56B4E9": ("cv_up",),
    "#8C510A": ("regression",),
    "#882255": ("auto",),
    "#332288": ("importance",),
    "#CC79A7": ("cross_entropy",),
    "#AA4499": ("multilevel",),
    "#225555": ("neyman",),
    "#44AA99": ("control_variate",),
    "#999933": ("antithetic",),
    "#117733": ("stratified",),
    "#CC6677": ("conditioning",),
}
_BY_METHOD = {method: shade for shade, methods in _COLOURS.items() for method in methods}
_FOR_OTHERS = ("#997700", "#663333", "#6699CC")
MARKERS = "osD^v<>PX*"

_SETTINGS = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "figure.titlesize": 10,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (3.4, 2.7), **options: Any
) -> tuple[Figure, NDArray[Any]]:
    """A figure and its 2-D array of axes. `size` is one panel's, in inches."""
    mpl.rcParams.update(_SETTINGS)  # type: ignore[arg-type, unused-ignore]
    figure = Figure(figsize=(size[0] * columns, size[1] * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def colour(method: str) -> str:
    """The colour of a method. That of a user's own follows from its name."""
    return _BY_METHOD.get(method) or _FOR_OTHERS[zlib.crc32(method.encode()) % len(_FOR_OTHERS)]


def lighter(shade: str, amount: float) -> str:
    """`shade` mixed with that share of white."""
    red, green, blue = np.array(to_rgb(shade)) * (1 - amount) + amount
    return to_hex((red, green, blue))


def literal(text: str) -> str:
    """`text` escaped, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")
