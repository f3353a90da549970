"""What a config asks for: its cells, and the files that each study ends in."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from reweigh.declarations.entries import Catalog
from reweigh.declarations.parameters import ConfigError
from reweigh.sweep.config.checking import Config, check_config
from reweigh.sweep.config.reading import read_config
from reweigh.sweep.layout import under
from reweigh.sweep.planning.costs import check_costs
from reweigh.sweep.planning.grid import Cells
from reweigh.sweep.planning.products import lacks, products

DEFAULT_CONFIG = Path("config.yaml")


def load_plan(
    catalog: Catalog, paths: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None
) -> "Plan":
    """The plan of the config files `paths`, or of config.yaml if there are none."""
    paths = paths or [DEFAULT_CONFIG]
    content = read_config(paths, overrides, ["studies", *catalog.sections])
    try:
        return Plan(check_config(catalog, content))
    except ConfigError as error:
        raise ConfigError(f"{', '.join(map(str, paths))}: {error}") from None


class Plan:
    """All but `notes`, which a user should be told, are by name. No stored cell is read."""

    def __init__(self, config: Config) -> None:
        self.results = config.results
        self.cells = {study.name: Cells(study) for study in config.studies}
        for cells in self.cells.values():
            check_costs(cells)
        self.products = {name: products(cells) for name, cells in self.cells.items()}
        self.campaigns, self.outputs = config.campaigns, config.outputs
        self.products |= {name: own.products for name, own in self.campaigns.items()}
        self.goals = {
            name: under(self.results, (path for stage in stages for path in stage.files))
            for name, stages in self.products.items()
        }
        self.notes = [
            f"studies.{study.name}: the figure {name} is left out, since it needs {need}"
            for study in config.studies
            for name, figure in study.figures.items()
            if study.asks_figures and (need := lacks(study, figure))
        ]
        self.notes += [note for own in self.campaigns.values() for note in own.notes]
