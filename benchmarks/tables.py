"""Time the table readers on a million rows, beside pandas.read_csv told the format in advance."""

import contextlib
import io
import tempfile
from functools import partial
from pathlib import Path

from timing import header, row, seconds  # isort: skip

import numpy as np
import pandas as pd

from reweigh.cli.main import main
from reweigh.tables.reading import read_table

N = 1_000_000
WORKBOOK_ROWS = 50_000


def read_all(path: Path) -> None:
    table = read_table(path, ["load"])
    assert not len(table.incomplete_rows([table.column(name) for name in ("load", "y", "z")]))


def command(path: Path) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["estimate", str(path), "--control", "load", "norm(100, 15)"]) == 0


def compare(case: str, path: Path, reference: partial) -> None:
    ours, theirs = seconds(partial(read_all, path), 2), seconds(reference, 2)
    row(case, ours, unit=" s", detail=f"{reference.func.__name__} {theirs:.2f} s")


def benchmark(path: Path) -> None:
    rng = np.random.default_rng(0)
    load = rng.normal(100, 15, N)
    y, z = np.sin(load / 15) + rng.normal(0, 0.2, N), rng.normal(size=N)
    frame = pd.DataFrame({"load": load, "y": y, "z": z})
    text = frame.to_csv(index=False, float_format="%.9e")
    lines = text.splitlines()
    quoted = "\n".join(f'"run {n}",{line}' for n, line in enumerate(lines))
    spaces = text.replace(",-", "  -").replace(",", "   ")
    forms = {
        "commas": (text, {}),
        "semicolons, decimal commas": (
            text.replace(",", ";").replace(".", ","),
            {"sep": ";", "decimal": ","},
        ),
        "commas, quoted text": (quoted, {}),
        "aligned spaces": (spaces, {"sep": r"\s+"}),
        "Fortran exponents (pandas leaves them as text)": (
            spaces.replace("e", "D"),
            {"sep": r"\s+"},
        ),
    }
    header(f"Reading {N:,} rows of 3 numbers")
    for case, (contents, options) in forms.items():
        path.write_text(contents)
        compare(case, path, partial(pd.read_csv, path, **options))
    workbook = path.with_suffix(".xlsx")
    frame[:WORKBOOK_ROWS].to_excel(workbook, index=False)
    compare(f".xlsx, {WORKBOOK_ROWS:,} rows", workbook, partial(pd.read_excel, workbook))
    path.write_text(text)
    row("the whole command, commas", seconds(partial(command, path), 2), unit=" s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        benchmark(Path(folder) / "runs.csv")
