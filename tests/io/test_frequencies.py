"""Frequencies as people give them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcqed import InputError
from hpcqed.cli.arguments import parse
from hpcqed.io.frequencies import parse_frequencies, wavelength_nm

RED = 45.563352529 / 632.8  # a hartree is a wavelength of 45.56 nm


@pytest.mark.parametrize(
    "given",
    [
        "632.8nm",
        "632.8 NM",
        ["632.8", "nm"],
        "0.6328 um",
        "0.6328 \u00b5m",
        "6328 \u212b",
        "6328A",
        "1.959295 eV",
        RED,
        [RED],
    ],
)
def test_spellings(given):
    assert parse_frequencies(given) == pytest.approx([RED], rel=1e-6)


@given(st.floats(1, 1e5), st.floats(1, 1e5), st.integers(2, 50))
def test_a_range_of_wavelengths_is_even_in_them(first, last, count):
    found = parse_frequencies(f"{first}nm:{last}nm:{count}")
    assert list(map(wavelength_nm, found)) == pytest.approx(np.linspace(first, last, count), rel=1e-9)


def test_the_command_line_joins_its_words():
    options, _ = parse(["run", "He", "--at", "632.8", "nm", "0:0.2:3", "--at", "473.7554", "THz"])
    assert options.at == pytest.approx([RED, 0, 0.1, 0.2, RED], rel=1e-6)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (-0.1, "negative"),
        ("0nm", "must be positive"),
        ("red", "a frequency is an energy"),
        (float("nan"), "finite"),
        ("1e-320nm", "too large"),
        (True, "not a number"),
        ("1:2", "no range"),
        ("0:1:1", "no range"),
        ("400:800nm:5", "only one end"),
        (["0:1:9000"] * 2, "at most"),
    ],
)
def test_bad_frequencies(given, cause):
    with pytest.raises(InputError, match=cause):
        parse_frequencies(given)
