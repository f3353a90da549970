"""Tables in text: every usual form gives the same numbers, and a doubtful one says why."""

import math

import numpy as np
import pandas as pd
import pytest

from reweigh.tables.table import AmbiguityError, Kind
from reweigh.tables.text import read_text

LOAD, Y = [101.5, 98.25, 7.0], [2.0, -0.5, 1e-3]
ROWS = "101.5,2\n98.25,-0.5\n7,0.001\n"
CLEAN = "load,y\n" + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def framed(template):
    """The rows, each put into `template` with its number."""
    return "".join(template.format(n, *row.split(",")) for n, row in enumerate(ROWS.split(), 1))


FORMS = {
    "commas": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", "|"),
    "no-break spaces": CLEAN.replace(",", "\xa0"),
    "padded commas": CLEAN.replace(",", " , "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", "   "),
    "decimal commas and spaced commas": GERMAN.replace(";", ", "),
    "quoted decimal commas": 'load,y\n"101,5",2\n"98,25","-0,5"\n7,"0,001"\n',
    "Excel's hint": "sep=;\n" + GERMAN,
    "aligned": "    load       y\n" + framed("{1:>8}{2:>8}\n"),
    "aligned words": "case     load   y\n" + framed("run {0}    {1:<7}{2}\n"),
    "aligned blank": "note  load     y\nok   101.5     2\n     98.25  -0.5\n         7 0.001\n",
    "double spaces": "case  load  y\nfirst run  101.5  2\nb  98.25  -0.5\nthe last  7  0.001\n",
    "header pushed by its mark": "# load    y      the case\n" + framed("{1:<8}{2:<7}run-{0}\n"),
    "as many words as cells": "the day           load    y\n"
    + framed("2024-01-0{0} 12:30  {1:<8}{2}\n"),
    "tabs and words": "the case\tload\ty\n" + framed("run {0}\t{1}\t{2}\n"),
    "time stamps": "time load y\n" + framed("2024-01-0{0} 12:30:00 {1} {2}\n"),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n \n"),
    "comments": "# load = 3\nload,y\n# adapted\n" + ROWS + "# 0.06 seconds\n",
    "comments after rows": "load y\n" + framed("{1} {2}  # run {0}\n"),
    "header after #": "# made by sim 2.1\n# " + CLEAN.replace(",", " "),
    "header after %": "% Model: beam\n%" + CLEAN,
    "Tecplot": 'VARIABLES = "load", "y"\n' + ROWS.replace(",", " "),
    "R's write.csv": '"","load","y"\n' + framed('"{0}",{1},{2}\n'),
    "R's write.table": '"load" "y"\n' + framed('"{0}" {1} {2}\n'),
    "pandas' index": ",load,y\n" + framed("{0},{1},{2}\n"),
    "pandas' index twice": ",Unnamed: 0,load,y\n" + framed("{0},{0},{1},{2}\n"),
    "text": "note,load,y\n" + framed('"a, b; ""{0}""",{1},{2}\n'),
    "text over lines": "load,y,note\n" + framed('{1},{2},"a\n\n# b"\n'),
    "text with a hash": "note,load,y\n" + framed("run {0} # a,{1},{2}\n"),
    "runs called #1": "run,load,y\n" + framed("#{0},{1},{2}\n"),
    "inches": "load,y,pipe\n" + framed('{1},{2},steel {0}" wide\n'),
    "last separator": "load,y\n" + framed("{1},{2},\n"),
    "margin": ",,\n,load,y\n" + framed(",{1},{2}\n") + ",,\n",
    "quoted lines": '"load,y"\n' + framed('"{1},{2}"\n'),
    "single quotes": "'load','y'\n" + framed("'{1}','{2}'\n"),
    "Markdown": "| load | y |\n|---|---|\n" + framed("| {1} | {2} |\n"),
    "a matrix in MATLAB": "load y\n" + framed("{1} {2};\n"),
    "Fortran": "load y\n 1.015D+02 2.0D+00\n 9.825D+01-5.0D-01\n 7.0d0 1.0D-03\n",
    "exponents with commas": "load\ty\n1,015E+02\t2,000E+00\n9,825E+01\t-5,000E-01\n7\t1,000E-03\n",
    "capitals": " LOAD ,Y\n" + ROWS,
}
ANNOUNCED = {
    "Load test, 2024\n\n" + CLEAN: "line 1 (above the table)",
    "load,100\nseed,4\n" + CLEAN: "lines 1, 2 (above the table)",
    "Results of load\n# run load y\n" + framed("r{0} {1} {2}\n"): "line 1 (above the table)",
    CLEAN.replace(",", " ") + "\nAll done\n": "line 6 (below the table)",
    "load,y\nkN,mm\n" + ROWS: "line 2 (taken for units)",
    "load,y\n-,-\n" + ROWS: "line 2 (taken for units)",
    CLEAN + "(3 rows)\n": "line 5 (below the table)",
    "run,load,y\n" + framed("r{0},{1},{2}\n") + "Mean,68.9,0.5\n": "line 5 (below the table)",
    CLEAN.replace("\n7", "\nload,y\n7"): "line 4 (the header again)",
    CLEAN.replace("\n7", "\n#55.5,\n7"): "line 4 (commented out)",
    CLEAN.replace("\n7", "\n,\n7"): "line 4 (empty)",
}


def read(text, **options):
    return read_text(text, "runs.csv", ["load"], **options)


def assert_is_the_table(table):
    numbers = [column for column in table.columns if column.kind is Kind.NUMBERS]
    assert numbers == [table.column("load"), table.column("y")]
    assert [column.values.tolist() for column in numbers] == [LOAD, Y]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers_and_no_note(form):
    table = read(FORMS[form])
    assert_is_the_table(table)
    assert not table.notes


@pytest.mark.parametrize(("text", "note"), ANNOUNCED.items())
def test_a_line_that_is_not_a_row_is_announced(text, note):
    table = read(text)
    assert_is_the_table(table)
    (only,) = table.notes
    assert note in only


@pytest.mark.parametrize("position", [0, 1, 3])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("12..4,1", 'column "load": "12..4" is not a number'),
        ("not run,1", 'column "load": "not run" is not a number'),
        ("#N/A,1", 'column "load": "#N/A" is not a number'),
        ("NA,NA", 'column "load": "NA" is not a number'),
        ("failed,failed", 'column "load": "failed" is not a number'),
        ("3.5,", 'column "y": the cell is empty'),
        ("3.5,inf", 'column "y": "inf" is not a finite number'),
        ("3.5,*****", 'column "y": "*****" is not a number'),
        ("3.5", 'column "y": the row has 1 cell, not 2'),
    ],
)
def test_a_damaged_row_is_reported_with_its_line_wherever_it_stands(row, message, position):
    rows = ROWS.split()
    rows.insert(position, row)
    table = read("# a comment\n\nload,y\n" + "\n".join(rows))
    assert table.incomplete_rows(table.columns).tolist() == [position]
    complaint = table.complaint(position, table.columns)
    assert complaint.startswith(f"runs.csv, line {position + 4}, {message}")


def test_a_stray_decimal_comma_shifts_no_cell():
    table = read("load,y,note\n1.5,2,a\n2,5,3,\n3.5,4,\n4.5,5,b\n")
    assert "line 3: the row has 4 cells, not 3" in table.complaint(1, table.columns[:2])


def test_a_blank_in_aligned_columns_stays_in_its_column():
    table = read("load      y      z\n 1.5    2.5    3.5\n 2.5           4.5\n 3.5    1.5    5.5\n")
    np.testing.assert_array_equal(table.column("y").values, [2.5, math.nan, 1.5])
    assert table.column("z").values.tolist() == [3.5, 4.5, 5.5]


def test_names_may_hold_spaces_above_aligned_columns():
    text = (
        "% Date: Jan 5 2024\n% load (kN)    peak stress (MPa)\n1.5            2\n2.5            3\n"
    )
    table = read_text(text, "runs.txt", ["load (kN)"])
    assert [column.name for column in table.columns] == ["load (kN)", "peak stress (MPa)"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# load,y\n", "nothing but comments"),
        ("load,y\n", "no rows of numbers"),
        (ROWS, "no header, so its columns are called 1 to 2"),
        ("load,y\n1,5,2,5\n2,5,3,1\n", "line 1: .* 4 cells .* decimal commas"),
        (CLEAN + "\ny,load\n" + ROWS, "line 6: a second table starts here"),
        ('load,y,note\n1.5,2,"open\n2.5,3,b\n', "line 2: a quotation mark is never closed"),
    ],
)
def test_an_unreadable_table_names_the_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(("decimal", "first"), [(".", 101500), (",", 101.5)])
def test_a_comma_that_fits_both_readings_must_be_settled(decimal, first):
    text = "load\ty\n101,500\t2\n98,250\t3\n"
    table = read(text)
    with pytest.raises(AmbiguityError, match=r'line 2, column "load": "101,500" is 101500 with'):
        table.incomplete_rows(table.columns)
    assert read(text, decimal=decimal).column("load").values[0] == first


def test_one_mistyped_mark_does_not_multiply_a_column_by_a_thousand():
    table = read("load\ty\n" + "101.250\t2\n" * 9 + "98,5\t3\n")
    with pytest.raises(AmbiguityError):
        table.incomplete_rows(table.columns)


def test_thousands_inferred_from_another_column_are_announced():
    table = read("load;y\n1.250;2,5\n987;3,5\n")
    assert table.column("load").values.tolist() == [1250, 987]
    assert table.notes == ['read "1.250" in column "load" as 1250']


@pytest.mark.parametrize(
    ("separator", "decimal"), [(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ".")]
)
def test_what_pandas_writes_comes_back_to_the_last_bit(separator, decimal):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=(500, 3)) * 10.0 ** rng.integers(-200, 200, (500, 3))
    frame = pd.DataFrame(numbers, columns=["load", 'a "b", c; d', "größe"])
    table = read(frame.to_csv(sep=separator, decimal=decimal))
    assert [column.name for column in table.columns[1:]] == list(frame)
    np.testing.assert_array_equal([column.values for column in table.columns[1:]], numbers.T)


def test_one_bad_cell_is_found_in_a_table_that_pandas_reads_in_pieces():
    table = read("load,y\n" + "1.5,2\n" * 300_000 + "2.5,oops\n3.5,4\n")
    assert table.places[table.incomplete_rows(table.columns)].tolist() == [300_002]
    assert np.nansum(table.column("y").values) == 600_004


def test_columns_are_sorted_by_what_they_hold():
    table = read("load,name,ok,size,void\n1.5,a,TRUE,2 mm,NA\n2.5,b,FALSE,3 mm,\n")
    kinds = [Kind.NUMBERS, Kind.TEXT, Kind.TRUTHS, Kind.MIXED, Kind.EMPTY]
    assert [column.kind for column in table.columns] == kinds
    assert table.column("ok").values.tolist() == [1, 0]


def test_a_position_picks_between_columns_of_one_name():
    table = read("load,y,y\n1.5,2,3\n2.5,4,5\n")
    with pytest.raises(ValueError, match=r'2 columns are called "y"; .* 2, 3'):
        table.column("y")
    assert table.column("3").values.tolist() == [3, 5]


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(ValueError, match='did you mean "load"'):
        read(CLEAN).column("laod")
