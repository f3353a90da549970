"""CSV that keeps numbers exact and text inert."""

import csv
import io
import subprocess
import sys

import numpy as np
import pytest

from reweigh.tables.writing import write_csv


def written(header, rows):
    stream = io.StringIO()
    write_csv(stream, header, rows)
    return list(csv.reader(io.StringIO(stream.getvalue())))


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1+1", " =1+1"])
def test_text_cannot_start_a_formula(text):
    for (cell,) in written([text], [[text]]):
        assert cell.startswith("'")
        assert cell.replace("'", "") == text


def test_a_semicolon_cannot_start_a_formula_either():
    assert written(["a;=1+1"], []) == [["a;'=1+1"]]


def test_numbers_and_harmless_text_are_unchanged():
    row = [-0.1, np.float64(1 / 3), np.int64(-2), None, 'a-b, "c"']
    assert written("abcde", [row])[1] == ["-0.1", repr(1 / 3), "-2", "", 'a-b, "c"']


def test_decoding_and_writing_import_no_pandas():
    code = "import sys, reweigh.tables.encoding, reweigh.tables.writing; print(*sys.modules)"
    assert "pandas" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
