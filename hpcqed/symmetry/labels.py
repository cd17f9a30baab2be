"""The levels that a label such as "2 3P1", "2 2P3/2" or "1 1Pi_u" names, and where each is found."""

import re
from fractions import Fraction
from typing import NamedTuple, NoReturn

from hpcqed.arrays import Exact
from hpcqed.errors import InputError
from hpcqed.symmetry.blocks import (
    ORBITALS,
    PROJECTIONS,
    AtomicBlock,
    LinearBlock,
    PointGroupBlock,
    SymmetryBlock,
    terms_in,
)
from hpcqed.symmetry.irreps import IRREPS, totally_symmetric
from hpcqed.symmetry.kramers import HALF
from hpcqed.symmetry.spellings import usual_spelling
from hpcqed.symmetry.targets import NamedLevel

MAX_COUNT = 9
_HIGHEST = 2  # D and Delta
# The lowest term of a linear molecule in each irrep. The first two states of the irrep belong to it.
_LINEAR_TERMS = {
    "D2h": {"Ag": "Sigma_g+", "B1u": "Sigma_u+", "B2u": "Pi_u", "B3u": "Pi_u"}
    | {"B2g": "Pi_g", "B3g": "Pi_g", "B1g": "Delta_g", "Au": "Delta_u"},
    "C2v": {"A1": "Sigma+", "B1": "Pi", "B2": "Pi", "A2": "Delta"},
}
_SURELY_LOWEST = 2
_MULTIPLICITIES = {2: (1, 3), 3: (2, 4)}  # by the number of electrons
_GROUND_SHAPES = {"Sigma_g+", "Sigma+", *map(totally_symmetric, IRREPS)}
_PLAIN = str.maketrans(
    dict(zip("⁰¹²³⁴⁵₀₁₂₃₄⁺⁻\u2212\u2032\u2019", "01234501234+--''", strict=True))
    | {"Σ": "Sigma", "Π": "Pi", "Δ": "Delta", "″": "''", '"': "''", "°": "o", "*": "o", "ᵒ": "o", "ᵉ": "e", "ᵤ": "u"}
    | {"½": "1/2", "\u2044": "/", "₅": "5"}
    | dict.fromkeys("^{}")
)


class AtomicLabel(NamedTuple):
    shell: int
    multiplicity: int
    letter: str  # of L
    total: Fraction  # J


def parts_of_label(label: str) -> AtomicLabel:
    """Those of an atom's level in our own spelling, such as 2 3P1 or 3 2D5/2."""
    shell, name = label.split()
    return AtomicLabel(int(shell), int(name[0]), name[1], Fraction(name[2:].lstrip("eo")))


def _plain(label: str) -> str:
    return label.translate(_PLAIN).replace("_", "")


def _of_atom(label: str) -> str:
    """An atom's label in small letters, and in our spelling if it has that of a database."""
    return _plain(usual_spelling(label.translate(_PLAIN).lower()))


def _parsed(label: str) -> tuple[int, int, str] | None:
    """The count, the multiplicity and the rest, in small letters and without spaces."""
    match = re.fullmatch(r"(\d)\s*(\d)\s*([a-z].*)", _plain(label).strip().lower())
    return match and (int(match[1]), int(match[2]), re.sub(r"\s", "", match[3]))


def _without_configuration(label: str) -> str:
    """An atom's label with a count and a parity in place of its configuration: 2 3Po1 for NIST's 1s.2p 3P* 1."""
    text = re.sub(r"[\s.,]|j\s*=", "", _of_atom(label))
    match = re.fullmatch(r"(\d)([spdf])(?:(\d)([spdf])|2)([13])([spd])([eo]?)(\d?)([eo]?)", text)
    if not match:
        return _of_atom(label)
    first_shell, first_letter, second_shell, second_letter = match.groups()[:4]
    multiplicity, letter, parity_before, total, parity_after = match.groups()[4:]
    first = int(first_shell), ORBITALS.index(first_letter.upper())  # an orbital as (n, l)
    second = (int(second_shell), ORBITALS.index(second_letter.upper())) if second_shell else first
    inner, (shell, outer_momentum) = sorted([first, second])
    _, inner_momentum = inner
    parity = "o" if (inner_momentum + outer_momentum) % 2 else "e"
    is_term_of_outer = ORBITALS.index(letter.upper()) == outer_momentum
    has_its_parity = (parity_before or parity_after or parity) == parity
    if inner not in ((1, 0), (2, 1)) or not is_term_of_outer or not has_its_parity:
        _refuse(
            label, "a configuration is 1s nl, or 2p nl, with a term whose L is that l, as in '1s2p 3P1' or '2p2 3P'"
        )
    return f"{shell} {multiplicity}{letter}{parity}{total}"


def _with_count(label: str, shapes: list[str]) -> str:
    """A molecule's label with the count 1 in place of X, which marks the ground state. Other letters are refused."""
    match = re.fullmatch(r"([A-Za-z]{1,2}'*)\s*([1-4])\s*([A-Za-z].*)", _plain(label).strip())
    if not match:
        return label
    letter, multiplicity, rest = match.groups()
    shape = _shape_named(re.sub(r"\s", "", rest.lower()).partition("(")[0], shapes)
    if shape and letter.upper() == "X" and multiplicity == "1" and shape in _GROUND_SHAPES:
        return f"1 1{rest}"
    if shape:
        raise InputError(
            f"what the letter in '{label}' stands for depends on the molecule; count the states of the term instead, "
            f"as '1 {multiplicity}{shape}' for the lowest and '2 {multiplicity}{shape}' for the next"
        )
    return label


def _shape_named(word: str, shapes: list[str]) -> str | None:
    """The spatial symmetry that a word in small letters spells. The sign of Sigma may come before g or u."""
    word = re.sub(r"([+-])([gu])$", r"\2\1", word)
    return next((shape for shape in shapes if shape.replace("_", "").lower() == word), None)


def _refuse(label: str, existing: str) -> NoReturn:
    raise InputError(f"there is no level '{label}'; {existing}")


def _lowest_shell(multiplicity: int, orbital: int, is_odd: bool) -> int | None:
    """The principal quantum number of a term's first state, or None if two electrons cannot form the term."""
    if orbital % 2 == is_odd:  # 1s nl, where 1s^2 has no triplet
        return max(orbital + 1, 2 if multiplicity == 3 else 1)
    if orbital == 0:
        return None
    return max(orbital + 1, 2 if multiplicity == 3 else 3)  # 2p nl, where 2p^2 has no singlet of this parity


def _atomic_term(shell: int, multiplicity: int, orbital: int, is_odd: bool) -> list[NamedLevel]:
    """The levels of every J of one term, or none if the shell lacks the term."""
    first = _lowest_shell(multiplicity, orbital, is_odd)
    if first is None or shell < first:
        return []
    spin = multiplicity // 2
    targets = []
    for total in range(abs(orbital - spin), orbital + spin + 1):
        block = AtomicBlock(total, is_odd)
        term = block.term(multiplicity, orbital)
        targets.append(NamedLevel((f"{shell} {term}{total}",), block, term, shell - first, shell))
    return targets


def atomic_shell(shell: int, natural: bool = True) -> list[NamedLevel]:
    """The levels 1s nl with n = `shell`, which have the natural parity, or else those of the other parity."""
    return [
        target
        for orbital in range(_HIGHEST + 1)
        for multiplicity in (3, 1)
        for target in _atomic_term(shell, multiplicity, orbital, bool(orbital % 2) == natural)
    ]


def lithium_like_term(shell: int, orbital: int) -> list[NamedLevel]:
    """The levels 1s^2 nl of both J, or none if the shell lacks the orbital."""
    first = max(2, orbital + 1)
    term = f"2{ORBITALS[orbital]}"
    totals = [total for total in (orbital - HALF, orbital + HALF) if total > 0 and shell >= first]
    return [
        NamedLevel((f"{shell} {term}{total}",), AtomicBlock(total, orbital % 2 == 1), term, shell - first, shell)
        for total in totals
    ]


def levels_of_shell(shell: int, electrons: int, natural: bool = True) -> list[NamedLevel]:
    """An atom's S, P and D levels in which the outer electron has this n. Only two electrons have unnatural ones."""
    if electrons == 2:
        return atomic_shell(shell, natural)
    return [target for orbital in range(_HIGHEST + 1) for target in lithium_like_term(shell, orbital)]


def _lithium_like_targets(label: str) -> list[NamedLevel]:
    """A label may also give the configuration, as 1s2 2p 2P3/2 and 2p3/2 do."""
    text = re.sub(r"[\s.,]|j\s*=", "", _of_atom(label))
    with_term = re.fullmatch(r"(?:1s2)?(\d)([spd]?)2([spd])([eo]?)(\d/2|)([eo]?)", text)
    orbital_alone = re.fullmatch(r"(?:1s2)?(\d)([spd])()()(\d/2|)()", text)
    if match := with_term or orbital_alone:
        shell, of_orbital, of_term, parity_before, total, parity_after = match.groups()
        orbital = ORBITALS.index((of_term or of_orbital).upper())
        has_its_parity = (parity_before or parity_after) in ("", "eo"[orbital % 2])
        chosen = [level for level in lithium_like_term(int(shell), orbital) if level.name.endswith(total)]
        if chosen and has_its_parity and len({of_orbital, of_term} - {""}) == 1:
            return chosen
    _refuse(
        label,
        f"those of three electrons in an atom are 1s2 ns, np and nd with n from 2 to {MAX_COUNT}, "
        "named as in '2 2S1/2', '2 2P3/2', '3 2D' or '1s2 2p 2P1/2'",
    )


def atomic_targets(label: str, electrons: int = 2) -> list[NamedLevel]:
    """One target for each J that the label names."""
    if electrons > 2:
        return _lithium_like_targets(label)
    shell, multiplicity, rest = _parsed(_without_configuration(label)) or (0, 0, "")
    if not 1 <= shell <= MAX_COUNT:
        examples = "'1 1S0', '2 3P1', '2 3P' or '1s2p 3P1'"
        _refuse(label, f"an atom's are named as in {examples}, with n up to {MAX_COUNT}")
    match = re.fullmatch(r"([spd])([eo]?)(\d?)([eo]?)", rest)
    if match and multiplicity in (1, 3):
        letter, parity_before, total, parity_after = match.groups()
        orbital = ORBITALS.index(letter.upper())
        parity = parity_before or parity_after
        is_odd = parity == "o" if parity else orbital % 2 == 1
        levels = _atomic_term(shell, multiplicity, orbital, is_odd)
        if chosen := [level for level in levels if level.name.endswith(total)]:
            return chosen
    existing = ", ".join(f"'{target.name}'" for natural in (True, False) for target in atomic_shell(shell, natural))
    _refuse(label, f"the S, P and D levels with n = {shell} are {existing}")


def _linear_blocks(group: str, electrons: int) -> list[SymmetryBlock]:
    kinds: list[tuple[Exact, str]] = [(0, "+"), (0, "-"), *((total, "+") for total in range(1, _HIGHEST + 2))]
    if electrons > 2:
        kinds = [(Fraction(twice, 2), "+") for twice in (1, 3, 5)]
    return [LinearBlock(*kind, inversion) for inversion in ("gu" if group == "D2h" else [""]) for kind in kinds]


def _linear_shapes(group: str, electrons: int) -> list[str]:
    """The spatial symmetries that can be named. They end at Delta for two electrons, and at Pi for three."""
    singlets = (term[1:] for block in _linear_blocks(group, 2) for term in terms_in(block) if term[0] == "1")
    highest = _HIGHEST if electrons == 2 else 1
    return [shape for shape in singlets if shape.startswith(PROJECTIONS[: highest + 1])]


def _sublevel_name(block: SymmetryBlock) -> str:
    if isinstance(block, PointGroupBlock):
        return block.irrep
    assert isinstance(block, LinearBlock)
    return str(block.total) if block.total else f"0{block.mirror}"


def molecular_targets(label: str, group: str, is_linear: bool, electrons: int = 2) -> list[NamedLevel]:
    """One target for each symmetry block in which the label names a level.

    A linear molecule has the group D2h or C2v, whose irreps stand for its own terms where that is certain.
    """
    if electrons > 2 and not is_linear:
        _refuse(label, "three electrons have named levels in atoms and in linear molecules, with no symmetry stated")
    shapes = [*(_linear_shapes(group, electrons) if is_linear else ()), *(IRREPS[group] if electrons == 2 else ())]
    lower, higher = _MULTIPLICITIES[electrons]
    count, multiplicity, rest = _parsed(_with_count(label, shapes)) or (0, 0, "")
    word, _, sublevel = rest.removesuffix(")").partition("(")
    named = _shape_named(word, shapes)
    if not (named and 1 <= count <= MAX_COUNT and multiplicity in (lower, higher)):
        _refuse(
            label,
            f"this molecule's ({group}) are named as in '1 {higher}{shapes[0]}': a count up to {MAX_COUNT}, "
            f"the multiplicity {lower} or {higher}, and one of {', '.join(shapes)}",
        )
    blocks: list[SymmetryBlock] = [PointGroupBlock(group, irrep) for irrep in IRREPS[group]]
    term, stem = f"{multiplicity}{named}", f"{count} {multiplicity}{named}"
    if is_linear and (named not in IRREPS[group] or count <= _SURELY_LOWEST):
        blocks, term = _linear_blocks(group, electrons), f"{multiplicity}{_LINEAR_TERMS[group].get(named, named)}"
    blocks = [block for block in blocks if term in terms_in(block)]
    has_sublevels = multiplicity > 2 or (multiplicity == 2 and len(blocks) > 1)
    targets = []
    for block in blocks:
        name = _sublevel_name(block)
        copies = len(terms_in(block)[term])
        names = [f"{name}:{k + 1}" for k in range(copies)] if copies > 1 else [name]
        labels = tuple(f"{stem}({each})" for each in names) if has_sublevels else (stem,)
        spellings = [each.lower() for each in names]
        if sublevel in ("", name.lower()):
            targets.append(NamedLevel(labels, block, term, count - 1))
        elif sublevel in spellings:
            targets.append(NamedLevel(labels, block, term, count - 1, sublevel=spellings.index(sublevel)))
    if not targets:
        existing = (each for target in molecular_targets(stem, group, is_linear, electrons) for each in target.labels)
        _refuse(label, "the sublevels are " + ", ".join(f"'{each}'" for each in existing))
    return targets
