"""Read a table from named arrays: NumPy's .npy and .npz files, and NetCDF.

The rows run along the first expected array. Any array that has its axes is a column, or one
column for each entry of its further axes, named like `y[0]`.
"""

import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.tables.limits import TooLargeError, check_archive, check_size
from reweigh.tables.table import Column, Table, folded, listed, quoted


@dataclass(frozen=True)
class _Array:
    values: NDArray[Any]
    axes: tuple[object, ...]  # NetCDF's names for them, or else their lengths
    labels: bool = False


def read_numpy(data: bytes, source: str, expected: Sequence[str]) -> Table:
    """The table in an .npy or .npz file. Pickled arrays are never loaded."""
    stored, notes = {}, []
    try:
        if data.startswith(b"PK"):
            check_archive(data, source)
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            stored[""] = loaded
        for name in getattr(loaded, "files", ()):
            try:
                stored[name] = np.asarray(loaded[name])
            except ValueError as error:
                if "allow_pickle" not in str(error) or name in expected:
                    raise
                notes.append(f"left out {quoted(name)} (Python objects)")
    except TooLargeError:
        raise
    except Exception as error:  # from zipfile, zlib or NumPy's parser of headers
        pickled = "allow_pickle" in str(error)
        cause = "it holds Python objects, which are not safe to load" if pickled else error
        raise ValueError(f"{source} cannot be read as NumPy arrays: {cause}") from None
    arrays = {}
    for name, values in stored.items():
        parts = {field: values[field] for field in values.dtype.names or ()} or {name: values}
        for part, array in parts.items():
            arrays[f"{name}.{part}" if part in arrays else part] = _Array(array, array.shape)
    return _table(arrays, source, expected, notes)


def read_netcdf(data: bytes, source: str, expected: Sequence[str]) -> Table:
    """The table in the first group of a NetCDF file that has an expected name, or any variable."""
    if not data.startswith(b"CDF"):
        arrays, notes = _netcdf_arrays(data, source, expected)
        return _table(arrays, source, expected, notes)
    # The library reads a classic header in chunks, which may reach past the end of a short file.
    # If the padding shows in the values, the file was cut short.
    padding = min(len(data), 1 << 24) + 8192
    (arrays, notes), (again, _) = (
        _netcdf_arrays(data + byte * padding, source, expected) for byte in (b"\0", b"\1")
    )
    if any(arrays[name].values.tobytes() != again[name].values.tobytes() for name in arrays):
        raise ValueError(f"{source} cannot be read as NetCDF: it is cut short")
    return _table(arrays, source, expected, notes)


def _netcdf_arrays(
    data: bytes, source: str, expected: Sequence[str]
) -> tuple[dict[str, _Array], list[str]]:
    import netCDF4  # slow to import; unlike xarray, it masks the cells that were never written

    try:
        with netCDF4.Dataset("table", memory=data) as root:
            groups = [group for group in _groups(root) if group.variables] or [root]
            group = next((g for g in groups if set(expected) & set(g.variables)), groups[0])
            sizes = (8 * math.prod(variable.shape) for variable in group.variables.values())
            check_size(source, size=sum(sizes))
            arrays = {name: _variable(variable) for name, variable in group.variables.items()}
            others = [quoted(other.path) for other in groups if other is not group]
    except (OSError, RuntimeError, IndexError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"{source} cannot be read as NetCDF: {cause}") from None
    return arrays, [f"left out group {listed(others)}"] if others else []


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _variable(variable: Any) -> _Array:
    values, axes = variable[...], variable.dimensions
    if np.ma.is_masked(values) and values.dtype.kind in "iuf":
        values = values.astype(float).filled(math.nan)
    values = np.asarray(values)
    if values.dtype == "S1" and values.ndim > 1:  # text, with an axis for its letters
        values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
    if getattr(variable, "__dict__", {}).get("dtype") == "bool":  # as xarray marks them
        values = values.astype(bool)
    ours = hasattr(variable.group(), "simulation")  # in which a unit is only a label
    dates = " since " in str(getattr(variable, "units", "")) and not ours
    labels = axes == (variable.name,) or dates
    return _Array(values, axes[: values.ndim], labels)


def _table(
    arrays: dict[str, _Array], source: str, expected: Sequence[str], notes: list[str]
) -> Table:
    axes = _row_axes(arrays, expected)
    columns: list[Column] = []
    unfit = []
    for name, array in arrays.items():
        values = _along(array, axes)
        if values is None:
            unfit.append(quoted(name))
            continue
        check_size(source, rows=len(values), columns=len(columns) + values.size // len(values))
        for index in np.ndindex(values.shape[1:]):
            label = f"{name}[{','.join(map(str, index))}]" if index else name
            if not name or (name == "arr_0" and len(arrays) == 1):  # saved without a name
                label = str(len(columns) + 1)
            columns.append(Column(label, _cells(values[:, *index]), labels=array.labels))
    if not columns:
        raise ValueError(f"{source} holds no array with a row for each run")
    if unfit:
        notes.append(f"left out {listed(unfit)} (not one entry for each run)")
    return Table(source, columns, np.arange(len(columns[0].cells)), "index", notes=notes)


def _row_axes(arrays: dict[str, _Array], expected: Sequence[str]) -> tuple[object, ...]:
    """The axes of the first expected array, or else the commonest first axis."""
    by_name = {folded(name): array for name, array in arrays.items()}
    for name in expected:
        if (array := by_name.get(folded(name))) and array.axes:
            shape = array.values.shape
            return tuple(a for a, n in zip(array.axes, shape, strict=True) if n > 1) or array.axes
    firsts = Counter(array.axes[:1] for array in arrays.values() if array.axes and not array.labels)
    return max(firsts, key=firsts.__getitem__, default=())


def _along(array: _Array, axes: tuple[object, ...]) -> NDArray[Any] | None:
    """The values with the rows on their first axis, if they have all of `axes`."""
    free = list(array.axes)
    positions = []
    for axis in axes:
        if axis not in free:
            return None
        positions.append(free.index(axis))
        free[positions[-1]] = None
    if not axes or array.values.size == 0:
        return None
    values = np.moveaxis(array.values, positions, range(len(axes)))
    return values.reshape(-1, *(n for n in values.shape[len(axes) :] if n > 1))


def _cells(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "biuf":
        return values
    if values.dtype.kind == "S":
        values = np.char.decode(values, "utf-8", "replace")
    return np.array([str(value) for value in values], dtype=object)
