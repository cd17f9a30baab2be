"""Turns the names that databases and other programs give an atom's levels into the spellings that labels.py reads.

CHIANTI   1s2.2p 2P1.5             a decimal J
GRASP     1s(2).2p_2P, 2p-         occupations in brackets, the terms of single shells, and signs for j
NIST      1s2(1S)2p 2P1/2          the term of the core
          1s2p (1/2,3/2)* 2        jj coupling, as in its heavy ions
FAC       1s+1(1)1.2p-1(1)2        jj coupling; each shell ends in twice the J that is coupled so far
"""

import re
from fractions import Fraction

from hpcqed.symmetry.blocks import ORBITALS

_SHELL = r"(?P<n>\d)(?P<l>[spd])"
_FAC_CORE = r"(?:1s\+(?:2\(0\)0|(?P<open>1)\(1\)1)[. ]+)?"
_FAC = re.compile(rf"{_FAC_CORE}{_SHELL}(?P<sign>[+-])1\((?P<twice_j>\d)\)(?P<twice_total>\d)")
_TOTAL = r"[o\s,]*(?:j\s*=\s*)?(?P<total>\d)o?"
_JJ_BY_NUMBERS = re.compile(rf"1s(?:<1/2>)?[. ]*{_SHELL}(?:<\d/2>)?\s*\(1/2,\s*(?P<twice_j>\d)/2\){_TOTAL}")
_JJ_BY_SIGN = re.compile(rf"1s\+?[. ]*{_SHELL}(?P<sign>[+-]){_TOTAL}")
_ORBITAL_BY_SIGN = re.compile(rf"(?:1s2[. ]*)?{_SHELL}(?P<sign>[+-])")
_REWRITINGS = (
    (r"(?<=\d[spdf])\(([12])\)(?:\d[a-z]\d?(?=[._]))?", r"\1"),  # 1s(2), and 2p(2)3P2 with its term and seniority
    (r"^(1s2?)[. ]*(?:\([12]s(?:0|1/2)?\)|_[12]s(?=\.))", r"\1."),  # the term of the core
    (r"^1s1[. ]+(\d[spdf])1?(?=[. _])", r"1s \1"),  # single occupations
    (r"^1s2[. ]+(\d[spdf])1(?=[. _])", r"1s2 \1"),
    (r"(?<!\d)(\d)\.0$", r"\1"),
)


def usual_spelling(label: str) -> str:
    """`label` has plain characters and small letters. One that is none of these names comes back as it is."""
    text = label.strip()
    if text == "1s+2(0)0":
        return "1s2 1s0"
    if match := _FAC.fullmatch(text):
        return _from_fac(match) or label
    for pattern, replacement in _REWRITINGS:
        text = re.sub(pattern, replacement, text)
    text = re.sub(r"(?<!\d)(\d)\.5$", lambda match: f"{2 * int(match[1]) + 1}/2", text)
    if match := _JJ_BY_NUMBERS.fullmatch(text) or _JJ_BY_SIGN.fullmatch(text):
        return _with_term(match, int(match["total"])) or label
    if match := _ORBITAL_BY_SIGN.fullmatch(text):
        return f"{match['n']}{match['l']}{_twice_j(match)}/2"
    return text


def _twice_j(match: re.Match[str]) -> int:
    """That of the outer electron, which the match has as a number or as a sign."""
    if match.groupdict().get("sign") is None:
        return int(match["twice_j"])
    return 2 * ORBITALS.index(match["l"].upper()) + (1 if match["sign"] == "+" else -1)


def _from_fac(match: re.Match[str]) -> str | None:
    twice_j, twice_total = _twice_j(match), int(match["twice_total"])
    if twice_j != int(match["twice_j"]):
        return None
    if match["open"]:
        return _with_term(match, Fraction(twice_total, 2))
    return f"{match['n']}{match['l']}{twice_j}/2" if twice_total == twice_j else None


def _with_term(match: re.Match[str], total: Fraction | int) -> str | None:
    """The term of 1s nl that turns into this jj level as Z grows. The singlet is the upper of the two with J = l."""
    momentum, twice_j = ORBITALS.index(match["l"].upper()), _twice_j(match)
    if abs(twice_j - 2 * momentum) != 1 or twice_j < 0 or abs(2 * total - twice_j) != 1:
        return None
    multiplicity = 1 if total == momentum and twice_j > 2 * momentum else 3
    return f"1s{match['n']}{match['l']} {multiplicity}{match['l']}{total}"
