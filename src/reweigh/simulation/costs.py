"""Rough forecasts of the time, the memory and the disk that a simulation's jobs take."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from reweigh.acquisition.settling import MOST_STAGES
from reweigh.decisions.aims import texts_in
from reweigh.simulation.config.checking import Simulation
from reweigh.simulation.decks.files import within
from reweigh.simulation.storage import store
from reweigh.sweep.limits import Cost
from reweigh.tuning import ALONG, SHORT_CURVE

GUESSED_SECONDS, CLUSTER_SECONDS = 1, 60  # for a run, until one has been timed
POSTERIOR_FITS = 3  # that take as long as a posterior
SEARCH_FITS = 5  # that take as long as the search, for an objective or a limit
FIT_MARGIN = 100  # for a time limit, since many inputs or a hard output make a fit far slower
FOLDER_BYTES = 16_000  # the blocks that the smallest run takes
CURVE_NUMBERS = 5e7  # allowed for a curve, whose length is not known before the runs


def one_run(simulation: Simulation, made: Sequence[store.Run], *, cluster: bool) -> Cost:
    """From the runs that have been `made`, if there are any."""
    stated = simulation.cost.get("seconds")
    seconds = [run.seconds for run in made if run.ending == store.OK]
    # A cluster's time limit is five times the forecast, and must outlast the timeouts.
    guess = max(CLUSTER_SECONDS, (simulation.timeout or 0) / 5) if cluster else GUESSED_SECONDS
    deck = simulation.simulator.spec["digests"]
    files = (file for path in deck for _, file in within("", Path(path)))
    size = fmean(run.size for run in made) if made else sum(f.stat().st_size for f in files)
    return Cost(
        stated or (fmean(seconds) if seconds else guess),
        simulation.cost.get("megabytes", 0) * 2**20 / 16,
        FOLDER_BYTES + size,
        guessed=not (stated or seconds),
    )


def collecting(simulation: Simulation, runs: int) -> Cost:
    """Of gathering so many `runs`, over all the settings."""
    numbers = 30.0 * runs * (len(simulation.design) + 20)
    if any("along" in source for source in simulation.reader.outputs.values()):
        numbers += CURVE_NUMBERS
    return Cost(2 + 1e-2 * runs, numbers)


def choosing(simulation: Simulation, settings: int, runs: float) -> Cost:
    """Of choosing a round for so many `settings`, each of which has so many `runs`."""
    return _fitting(simulation, settings, runs, for_page=False)


def answering(simulation: Simulation, settings: int, runs: float) -> Cost:
    """The same for the tables and the page."""
    return _fitting(simulation, settings, runs, for_page=True)._replace(disk=2e5)


def _fitting(simulation: Simulation, settings: int, runs: float, *, for_page: bool) -> Cost:
    """The fits of all the `settings` are held at once, but only the last few laws' points."""
    outputs = simulation.reader.outputs
    # A function's outputs are not known, and one may be a curve.
    curves = sum("along" in source for source in outputs.values()) if outputs else 1
    asked = len(simulation.ask) + len(simulation.precision)
    kept = 1 + len(outputs) + asked  # the fits of one setting that stay in memory
    passing = SEARCH_FITS * len(texts_in(simulation.aiming))
    if for_page:  # it shows curves, answers along each range, and how the answers settled
        kept += 2 * SHORT_CURVE * curves
        passing += asked * ALONG * len(simulation.inputs.ranges)
        passing += asked * MOST_STAGES if simulation.budget else 0
    fits = settings * (kept + passing)
    held = settings * kept * (2e3 + 200 * runs) + CURVE_NUMBERS * curves
    if simulation.measuring:  # every answer is given before the measurements too
        posteriors = 1 + MOST_STAGES if for_page else 1
        fits, held = 2 * fits + POSTERIOR_FITS * posteriors, 2 * held
    return Cost(0.25 + fits * (0.05 + 5e-4 * runs), 3e7 + held, margin=FIT_MARGIN)
