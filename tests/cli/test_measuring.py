"""The flags that give measurements."""

import argparse

import pytest

from reweigh.analysis.description import describe
from reweigh.cli import measuring
from reweigh.measurements.errors import EVERY

LAW = "lognormal(median=0.2, gsd=2)"


def errors(*words):
    parser = argparse.ArgumentParser()
    measuring.add_arguments(parser)
    return measuring.applied(describe({"x": "norm"}), parser.parse_args(words)).measuring["error"]


@pytest.mark.parametrize("size", ["0.1 + 5%", LAW])
def test_an_error_is_for_one_name_or_for_all(size):
    assert errors("--error", "y", size) == errors("--error", f"y={size}") == {"y": size}
    assert errors("--error", size, "--error", "z", "2") == {EVERY: size, "z": "2"}


def test_an_error_without_its_quotes_is_refused():
    with pytest.raises(ValueError, match="--error has 4 words"):
        errors("--error", "y", "0.1", "+", "5%")
