"""Draw one figure, and save it as PNG and PDF."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from reweigh.studies.results import NotTested, Results
from reweigh.studies.style import DPI, literal, new_figure
from reweigh.sweep.files import atomically
from reweigh.sweep.fingerprint import is_plugin
from reweigh.sweep.running.functions import JobError, guarded, resolve


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    whole = Results.read(spec["about"], inputs[0])
    data = whole.data.isel(spec["index"])
    # An axis with a single value is a setting, unless the figure runs along it.
    results = replace(whole, data=data.isel(N=0) if spec["one_size"] and "N" in data.dims else data)
    try:
        figure = _drawn(spec["draw"], results)
    except NotTested as lack:
        figure, axes = new_figure(size=(5, 1))
        axes[0, 0].set_axis_off()
        axes[0, 0].text(0.5, 0.5, literal(f"This figure needs {lack}."), ha="center")
    # Laying the figure out is most of the work, and `savefig` would do it for each format.
    figure.set_dpi(DPI)
    figure.draw_without_rendering()
    figure.set_layout_engine(None)
    box = figure.get_tightbbox().padded(mpl.rcParams["savefig.pad_inches"])
    for path in outputs:
        # A PDF without a date is the same from run to run.
        metadata = {"CreationDate": None} if path.suffix == ".pdf" else {}
        with atomically(path) as scratch:
            figure.savefig(
                scratch, format=path.suffix[1:], dpi=DPI, metadata=metadata, bbox_inches=box
            )


def _drawn(source: Mapping[str, Any], results: Results) -> Figure:
    reference, function = source["function"], resolve(source)
    if not is_plugin(reference):
        return function(results)
    figure = guarded(reference, lambda: function(results.dataset))
    if not isinstance(figure, Figure):
        raise JobError(f"{reference} returned {type(figure).__name__}, not a Matplotlib Figure")
    return figure
