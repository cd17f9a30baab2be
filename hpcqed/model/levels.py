"""The levels that a label such as "2 3P1" or "1 1Pi_u" names, and where each is found."""

import re
from dataclasses import dataclass
from typing import NoReturn

from hpcqed.errors import InputError
from hpcqed.model.irreps import IRREPS
from hpcqed.model.symmetry_blocks import (
    ORBITALS,
    PROJECTIONS,
    AtomicBlock,
    LinearBlock,
    PointGroupBlock,
    SymmetryBlock,
    terms_in,
)

MAX_COUNT = 9
_HIGHEST = 2  # D and Delta
# The lowest term of a linear molecule in each irrep. The first two states of the irrep belong to it.
_LINEAR_TERMS = {
    "D2h": {"Ag": "Sigma_g+", "B1u": "Sigma_u+", "B2u": "Pi_u", "B3u": "Pi_u"}
    | {"B2g": "Pi_g", "B3g": "Pi_g", "B1g": "Delta_g", "Au": "Delta_u"},
    "C2v": {"A1": "Sigma+", "B1": "Pi", "B2": "Pi", "A2": "Delta"},
}
_SURELY_LOWEST = 2
_PLAIN = str.maketrans(
    dict(zip("⁰¹²³⁴⁵₀₁₂₃₄⁺⁻\u2212\u2032\u2019", "01234501234+--''", strict=True))
    | {"Σ": "Sigma", "Π": "Pi", "Δ": "Delta", "″": "''", '"': "''", "°": "o", "ᵒ": "o", "ᵉ": "e", "ᵤ": "u"}
    | dict.fromkeys("_^{}")
)


@dataclass(frozen=True)
class Target:
    """The levels that one term's state gives in one symmetry block."""

    labels: tuple[str, ...]  # several where components of a triplet share the block
    block: SymmetryBlock
    term: str
    number: int  # among the states of the term, from 0
    shell: int = 1  # an atom's principal quantum number
    component: int | None = None  # the one that is wanted, if not all

    @property
    def wanted(self) -> dict[int, str]:
        """The labels, by their place among the block's states of this term."""
        first = self.number * len(self.labels)
        return {first + k: label for k, label in enumerate(self.labels) if self.component in (None, k)}

    @property
    def name(self) -> str:
        """As a label that names just these levels."""
        return self.labels[self.component] if self.component is not None else re.sub(r":\d", "", self.labels[0])

    @property
    def slug(self) -> str:
        """The name, for that of a file."""
        return re.sub(r"[ (:]", "_", self.name).replace("'", "p").removesuffix(")")

    @property
    def spin(self) -> str:
        return "singlet" if self.term[0] == "1" else "triplet"

    @property
    def momentum(self) -> int:
        """An atom's L."""
        return ORBITALS.index(self.term[1])

    @property
    def is_doubly_excited(self) -> bool:
        """Unnatural parity needs angular momentum in both electrons."""
        return terms_in(self.block)[self.term][0].is_crossed

    @property
    def main_terms(self) -> tuple[str, ...]:
        """Those of its configuration: the spin-orbit coupling may mix 1s nl singlets and triplets to any degree."""
        partners = {f"{multiplicity}{self.term[1:]}" for multiplicity in (1, 3)}
        mixes = isinstance(self.block, AtomicBlock) and not self.is_doubly_excited
        return tuple(term for term in terms_in(self.block) if term == self.term or (mixes and term in partners))

    @property
    def admixed_terms(self) -> tuple[str, ...]:
        """None for a doubly excited level, as they would bring in the continuum in which it lies."""
        return () if self.is_doubly_excited else tuple(t for t in terms_in(self.block) if t not in self.main_terms)

    @property
    def kappa(self) -> int:
        """Of an atom's outer electron, once the interaction is off."""
        assert isinstance(self.block, AtomicBlock)
        orbital, total = self.momentum, self.block.total
        return orbital if total < orbital or (total == orbital and self.spin == "triplet") else -orbital - 1

    @property
    def state(self) -> int:
        """Among the states of the main terms, in which each triplet lies below its singlet."""
        return self.number if len(self.main_terms) == 1 else 2 * self.number + (self.spin == "singlet")


def _parsed(label: str) -> tuple[int, int, str] | None:
    """The count, the multiplicity and the rest, in small letters and without spaces."""
    match = re.fullmatch(r"(\d)\s*(\d)\s*([a-z].*)", label.translate(_PLAIN).strip().lower())
    return match and (int(match[1]), int(match[2]), re.sub(r"\s", "", match[3]))


def _refuse(label: str, existing: str) -> NoReturn:
    raise InputError(f"there is no level '{label}'; {existing}")


def _atomic_term(shell: int, multiplicity: int, orbital: int, is_odd: bool) -> list[Target]:
    if orbital % 2 == is_odd:  # 1s nl
        first = max(orbital + 1, 1 + (multiplicity == 3))
    else:  # 2p nl, where 2p^2 has no singlet of this parity
        first = max(orbital + 1, 2 + (multiplicity == 1)) if orbital else shell + 1
    spin, targets = multiplicity // 2, []
    for total in range(abs(orbital - spin), orbital + spin + 1) if shell >= first else ():
        term = (block := AtomicBlock(total, is_odd)).term(multiplicity, orbital)
        targets.append(Target((f"{shell} {term}{total}",), block, term, shell - first, shell))
    return targets


def atomic_shell(shell: int, natural: bool = True) -> list[Target]:
    """The levels 1s nl for n = `shell`, or else those of the other parity."""
    return [
        target
        for orbital in range(_HIGHEST + 1)
        for multiplicity in (3, 1)
        for target in _atomic_term(shell, multiplicity, orbital, bool(orbital % 2) == natural)
    ]


def atomic_targets(label: str) -> list[Target]:
    shell, multiplicity, rest = _parsed(label) or (0, 0, "")
    if not 1 <= shell <= MAX_COUNT:
        _refuse(label, f"an atom's are named as in '1 1S0', '2 3P1' or '2 3P', with n up to {MAX_COUNT}")
    if (match := re.fullmatch(r"([spd])([eo]?)(\d?)([eo]?)", rest)) and multiplicity in (1, 3):
        orbital, parity = ORBITALS.index(match[1].upper()), match[2] or match[4]
        term = _atomic_term(shell, multiplicity, orbital, parity == "o" if parity else bool(orbital % 2))
        if chosen := [target for target in term if target.name.endswith(match[3])]:
            return chosen
    existing = ", ".join(f"'{target.name}'" for natural in (True, False) for target in atomic_shell(shell, natural))
    _refuse(label, f"the S, P and D levels with n = {shell} are {existing}")


def _linear_blocks(group: str) -> list[SymmetryBlock]:
    kinds = [(0, "+"), (0, "-"), *((total, "+") for total in range(1, _HIGHEST + 2))]
    return [LinearBlock(*kind, inversion) for inversion in ("gu" if group == "D2h" else [""]) for kind in kinds]


def _linear_shapes(group: str) -> list[str]:
    singlets = (term[1:] for block in _linear_blocks(group) for term in terms_in(block) if term[0] == "1")
    return [shape for shape in singlets if shape.startswith(PROJECTIONS[: _HIGHEST + 1])]


def _component_name(block: SymmetryBlock) -> str:
    if isinstance(block, PointGroupBlock):
        return block.irrep
    assert isinstance(block, LinearBlock)
    return str(block.total) if block.total else f"0{block.mirror}"


def molecular_targets(label: str, group: str, is_linear: bool) -> list[Target]:
    """A linear molecule has the group D2h or C2v, whose irreps stand for its own terms where that is certain."""
    count, multiplicity, rest = _parsed(label) or (0, 0, "")
    shapes = [*(_linear_shapes(group) if is_linear else ()), *IRREPS[group]]
    word, _, component = rest.removesuffix(")").partition("(")
    named = next((shape for shape in shapes if shape.replace("_", "").lower() == word), None)
    if not (named and 1 <= count <= MAX_COUNT and multiplicity in (1, 3)):
        _refuse(
            label,
            f"this molecule's ({group}) are named as in '1 3{shapes[0]}': a count up to {MAX_COUNT}, "
            f"the multiplicity 1 or 3, and one of {', '.join(shapes)}",
        )
    blocks: list[SymmetryBlock] = [PointGroupBlock(group, irrep) for irrep in IRREPS[group]]
    term, stem = f"{multiplicity}{named}", f"{count} {multiplicity}{named}"
    if is_linear and (named not in IRREPS[group] or count <= _SURELY_LOWEST):
        blocks, term = _linear_blocks(group), f"{multiplicity}{_LINEAR_TERMS[group].get(named, named)}"
    targets = []
    for block in (block for block in blocks if term in terms_in(block)):
        name, copies = _component_name(block), len(terms_in(block)[term])
        names = [f"{name}:{k + 1}" for k in range(copies)] if copies > 1 else [name]
        labels = tuple(f"{stem}({each})" for each in names) if multiplicity == 3 else (stem,)
        picks = {"": None, name.lower(): None} | {each.lower(): k for k, each in enumerate(names) if copies > 1}
        if component in picks:
            targets.append(Target(labels, block, term, count - 1, component=picks[component]))
    if not targets:
        existing = (each for target in molecular_targets(stem, group, is_linear) for each in target.labels)
        _refuse(label, "the components are " + ", ".join(f"'{each}'" for each in existing))
    return targets
