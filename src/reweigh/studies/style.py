"""One look for every figure."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from numpy.typing import NDArray

GREY = "#555555"  # for the plain mean
SPARE = ("#997700", "#663333", "#6699CC")  # for methods that declare no colour
DPI = 200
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
    "savefig.dpi": DPI,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (3.4, 2.7), **options: Any
) -> tuple[Figure, NDArray[Any]]:
    """A figure and its 2-D array of axes. `size` is one panel's, in inches."""
    mpl.rcParams.update(_SETTINGS)  # type: ignore[arg-type, unused-ignore]
    figure = Figure(figsize=(size[0] * columns, size[1] * rows + 0.4), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def lighter(shade: str, amount: float) -> str:
    """`shade` mixed with that share of white."""
    red, green, blue = np.array(to_rgb(shade)) * (1 - amount) + amount
    return to_hex((red, green, blue))


def literal(text: str) -> str:
    """`text` escaped, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")
