"""The meaning of one cell."""

import math

import pytest

from reweigh.tables.numbers import is_number, parse_number


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.0D+02", 100),
        ("1,5d-1", 0.15),
        ("1.5-100", 1.5e-100),
        ("1.234E+02", 123.4),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("0,125", 0.125),
        ("−2.5", -2.5),
        ("(2.5)", -2.5),
        ("-$2.50", -2.5),
        ("12,5 %", 0.125),
        ('="2.5"', 2.5),
        ("２.５", 2.5),
    ],
)
def test_a_number_with_one_reading_needs_no_mark(cell, value):
    assert parse_number(cell, None) == value


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_number_with_two_readings_needs_a_mark(cell):
    assert math.isnan(parse_number(cell, None))
    assert {parse_number(cell, mark) for mark in ".,"} == {1.234, 1234}


@pytest.mark.parametrize(
    "cell", ["2024-01-05", "05.01.2024", "12:30", "1/2", "1_000", "10²", "1,2,3", "12-100", "nan"]
)
def test_what_only_resembles_a_number_is_not_one(cell):
    assert not is_number(cell)
