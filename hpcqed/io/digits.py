"""Numbers with as many digits as mean something. 6701(7) stands for 6701 with the uncertainty 7."""

import math
import re
from collections.abc import Sequence

_MOST_DIGITS = 16  # that double precision holds
_MOST_ZEROS = 3  # that only fill the places before the decimal point; more give way to a power of ten


def _decimals_for(uncertainty: float) -> int:
    """The decimals with which the uncertainty rounds to a whole number from 3 to 29."""
    return -math.floor(math.log10(uncertainty / 2.95))


def with_uncertainty(value: float, uncertainty: float | None) -> str:
    """The value, followed by its uncertainty in units of the last digit."""
    if not uncertainty or not math.isfinite(uncertainty):
        return f"{value + 0.0:.3g}" + ("(inf)" if uncertainty else "")
    decimals = _within_precision(value, _decimals_for(uncertainty))
    if decimals < -_MOST_ZEROS:
        power = math.floor(math.log10(max(abs(value), uncertainty)))
        return f"{with_uncertainty(value / 10**power, uncertainty / 10**power)}e{power}"
    last_digits = max(1, round(uncertainty * 10**decimals)) * 10 ** max(0, -decimals)
    return f"{_fixed(value, decimals)}({last_digits})"


def scientific(value: float, uncertainty: float) -> str:
    """A number of any size with its uncertainty, as in 1.7989(3)e9."""
    if not (value or uncertainty):
        return "0"
    power = math.floor(math.log10(max(abs(value), uncertainty)))
    return f"{with_uncertainty(value / 10**power, uncertainty / 10**power)}e{power}"


def scientific_or_bound(value: float, uncertainty: float) -> str:
    """A number that cannot be negative. If it may as well be zero, this is its upper bound, as in <1.9e-10."""
    if uncertainty < value or not uncertainty:
        return scientific(value, uncertainty)
    mantissa, power = f"{value + uncertainty:.1e}".split("e")
    return f"<{mantissa}e{int(power)}"


def rounded_like(value: float, uncertainty: float, least_digits: int = 1) -> str:
    """A value that has no error bar of its own, rounded like one that has this uncertainty.

    It keeps `least_digits` significant digits, as befits a difference in which the errors cancel.
    """
    if value == 0:
        return "0"
    decimals = least_digits - 1 - math.floor(math.log10(abs(value)))
    if 0 < uncertainty < math.inf:
        decimals = max(decimals, _decimals_for(uncertainty))
    if decimals < -_MOST_ZEROS:
        power = math.floor(math.log10(abs(value)))
        return f"{_fixed(value / 10**power, decimals + power)}e{power}"
    return _fixed(value, _within_precision(value, decimals))


def aligned(numbers: Sequence[str]) -> list[str]:
    """The numbers in one notation, padded to one width and with their decimal points below each other."""
    if not all("e" in number for number in numbers if number not in ("", "0", "-")):
        numbers = list(map(_written_out, numbers))
    wholes = [len(number.partition("(")[0].partition(".")[0]) for number in numbers]
    indented = [" " * (max(wholes) - whole) + number for number, whole in zip(numbers, wholes, strict=True)]
    return [number.ljust(max(map(len, indented))) for number in indented]


def _written_out(number: str) -> str:
    """4.87(5)e4 as 48700(500). Any other number stays as it is."""
    match = re.fullmatch(r"(-?\d+)\.?(\d*)(?:\((\d+)\))?e(\d+)", number)
    if not match or len(match[2]) > int(match[4]):
        return number
    zeros = "0" * (int(match[4]) - len(match[2]))
    return str(int(match[1] + match[2] + zeros)) + (f"({match[3]}{zeros})" if match[3] else "")


def _within_precision(value: float, decimals: int) -> int:
    """The decimals, or fewer if double precision does not hold that many of this value."""
    return min(decimals, _MOST_DIGITS - 1 - math.floor(math.log10(abs(value)))) if value else decimals


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"
