"""Read config files as people save them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from reweigh.declarations.parameters import ConfigError
from reweigh.sweep.config.dialect import Loader
from reweigh.tables.encoding import decode


def read_config(
    paths: Iterable[Path],
    overrides: Mapping[str, Any] | None = None,
    sections: Sequence[str] = ("studies",),
) -> Any:
    """The content of the files, merged in order, and then `overrides`. Nothing is checked.

    The `sections` are suggested for a file that has no keys.
    """
    config: Any = {}
    for layer in [*(_read(path, sections) for path in paths), _typed(overrides or {})]:
        config = _merged(config, layer)
    return config


def _read(path: Path, sections: Sequence[str]) -> dict[str, Any]:
    try:
        content = read_yaml(path)
    except OSError as error:
        raise ConfigError(
            f"{path}: {error.strerror}; run in a folder that holds config.yaml, "
            "or name a config with --configfile"
        ) from None
    if not isinstance(content, dict):
        wanted = " or ".join(f'"{section}:"' for section in sections)
        raise ConfigError(f"{path} holds no keys; it must have {wanted}")
    return content


def read_yaml(path: Path) -> Any:
    """The content of one file, whatever it is."""
    try:
        text = decode(path.read_bytes(), str(path))
        # Pasting from a page brings no-break spaces, which YAML takes for letters.
        return yaml.load(re.sub("(?m)(^ *|(?<=[:,-]) *)\xa0[ \xa0]*", _spaces, text), Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        hint = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        raise ConfigError(f"{path}{place}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ConfigError(f"{path}: {error}") from None


def _spaces(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _typed(value: Any) -> Any:
    """Snakemake leaves the numbers and booleans within a --config value as text."""
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    if isinstance(value, str) and re.fullmatch(r"[-+.\w]*\w", value):
        with suppress(yaml.YAMLError):
            return yaml.load(value, Loader)
    return value


def _merged(base: Any, layer: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(layer, Mapping)):
        return layer
    return {**base, **{key: _merged(base.get(key), value) for key, value in layer.items()}}
