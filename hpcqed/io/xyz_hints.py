"""Words in the comment of an XYZ file that look like a charge or a spin, but are too loose to be followed.

Each gets a warning, unless the job agrees with it anyway.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from hpcqed.io.xyz_comment import Comment
from hpcqed.model.system import Nucleus
from hpcqed.symmetry.blocks import USUAL_SPIN

_MULTIPLICITIES = {"singlet": 1, "doublet": 2, "triplet": 3, "quartet": 4, "quintet": 5}
_CHARGES = {"neutral": 0, "cation": 1, "dication": 2, "anion": -1, "dianion": -2}
# A key with a number, as in q=1, S = 1/2 or nelec: 3
_ASSIGNMENT = re.compile(
    r"(?<![\w.:])(q|chg|2?s|2s\+1|spin|n?_?elec(?:trons)?)\s*[=:]\s*([+-]?\d+(?:\.\d*)?)(/2)?", re.I
)
_COUNTED_ELECTRONS = re.compile(r"(?<![\w.])(\d|one|two|three|four)[ -]electrons?\b", re.I)
_CHARGE_SIGNS = re.compile(r"\^?(?:(?P<count>\d+)(?=[+-]))?(?P<signs>\+*|-*)")
_NUMERALS = {"one": "1", "two": "2", "three": "3", "four": "4"}
_Hint = tuple[str, bool]  # the words, and whether the job agrees with them


def unused_hints(comment: Comment, nuclei: Sequence[Nucleus], electrons: int, spin: str | None) -> list[str]:
    """`electrons` and `spin` are those that the job will have."""
    if electrons not in USUAL_SPIN:  # the system will refuse them
        return []
    charge, spin = sum(nucleus.charge for nucleus in nuclei) - electrons, spin or USUAL_SPIN[electrons]
    multiplicity = _MULTIPLICITIES.get(spin.removesuffix("2"), 0)
    text = " ".join([*comment.free_texts, *comment.values("comment|name|formula|title|state")])
    hints = [*_words(text, charge, multiplicity), *_formulas(text, nuclei, charge)]
    hints += _numbers(comment, electrons, charge, multiplicity)
    doubts = ", ".join(f"'{words}'" for words in dict.fromkeys(words for words, agrees in hints if not agrees))
    if not doubts:
        return []
    used = f"the job has {electrons} electrons, the charge {charge:g} and the spin {spin}"
    return [f"{doubts} in its comment is not used, and {used}; write charge= and multiplicity= to change that"]


def _words(text: str, charge: float, multiplicity: int) -> Iterator[_Hint]:
    for word in re.findall(r"[a-z]+", text.lower()):
        if word in _MULTIPLICITIES:
            yield word, multiplicity in (0, _MULTIPLICITIES[word])
        elif word in _CHARGES:
            yield word, charge == _CHARGES[word] or (word == "cation" and charge > 0)
        elif word == "radical":
            yield word, multiplicity != 1


def _formulas(text: str, nuclei: Sequence[Nucleus], charge: float) -> Iterator[_Hint]:
    """The formula of these very nuclei, as in H3, H3+, LiH2+ or He2^2+. Any reading of its last digits may agree."""
    own = Counter(nucleus.symbol for nucleus in nuclei)
    for word in re.findall(r"(?<![\w+-])[A-Z][A-Za-z\d^+-]{0,30}", text):
        splits = ((word[:cut], _CHARGE_SIGNS.fullmatch(word[cut:])) for cut in range(1, len(word) + 1))
        charges = [_charge_of(ending) for formula, ending in splits if ending and _nuclei_in(formula) == own]
        is_element = word in own and charge > 1  # as a name for a highly charged ion
        if charges:
            yield word, charge in charges or is_element


def _charge_of(ending: re.Match[str]) -> int:
    return int(ending["count"] or 1) * (ending["signs"].count("+") - ending["signs"].count("-"))


def _nuclei_in(formula: str) -> Counter[str]:
    found: Counter[str] = Counter()
    for symbol, count in re.findall(r"([A-Z][a-z]?|.)(\d*)", formula):
        found["H" if symbol in ("D", "T") else symbol] += int(count or 1)
    return found


def _numbers(comment: Comment, electrons: int, charge: float, multiplicity: int) -> Iterator[_Hint]:
    text = " ".join(comment.lines)
    # Programs mean S, 2S or 2S + 1 by the spin.
    spin, unpaired = (multiplicity - 1) / 2, multiplicity - 1
    meant: dict[str, list[float]] = {"s": [spin], "2s": [unpaired], "2s+1": [multiplicity], "q": [charge]}
    meant |= {"spin": [spin, unpaired, multiplicity], "chg": [charge]}
    for match in _ASSIGNMENT.finditer(text):
        key, value = match[1].lower(), float(match[2]) / (2 if match[3] else 1)
        if key != "spin" or not comment.values("spin"):  # spin= is a statement, which is followed
            yield match[0], value in meant.get(key, [electrons])
    for match in _COUNTED_ELECTRONS.finditer(text):
        yield match[0], int(_NUMERALS.get(match[1].lower(), match[1])) == electrons
    if pair := comment.leading_pair():
        yield "{} {}".format(*pair), pair[0] == charge and multiplicity in (0, pair[1])
