"""The real irreducible representations of the point groups, and how spinors turn."""

import itertools
import math
from collections.abc import Sequence

from hpcqed.arrays import Exact
from hpcqed.symmetry.groups import Rotation
from hpcqed.symmetry.spin import SINGLET_STATE, Spinor, spinor_sum

SmallMatrix = Sequence[Sequence[Exact]]

# Each irrep turns as a product of the coordinates x, y and z, the rotation R about z, and the pair E = (x, y).
IRREPS = {
    "C1": {"A": ""},
    "Cs": {"A'": "", "A''": "z"},
    "Ci": {"Ag": "", "Au": "z"},
    "C2": {"A": "", "B": "x"},
    "C2v": {"A1": "", "A2": "R", "B1": "x", "B2": "y"},
    "C2h": {"Ag": "", "Bg": "xz", "Au": "z", "Bu": "x"},
    "D2": {"A": "", "B1": "z", "B2": "y", "B3": "x"},
    "C3v": {"A1": "", "A2": "R", "E": "E"},
    "D2h": {"Ag": "", "B1g": "xy", "B2g": "xz", "B3g": "yz", "Au": "xyz", "B1u": "z", "B2u": "y", "B3u": "x"},
    "D3h": {"A1'": "", "A2'": "R", "E'": "E", "A1''": "Rz", "A2''": "z", "E''": "Ez"},
}


def totally_symmetric(group: str) -> str:
    return next(iter(IRREPS[group]))


def one_dimensional(group: str) -> list[str]:
    return [irrep for irrep, factors in IRREPS[group].items() if "E" not in factors]


def irrep_matrix(group: str, irrep: str, rotation: Rotation) -> SmallMatrix:
    factors = IRREPS[group][irrep]
    signs: dict[str, Exact] = {name: rotation[axis][axis] for axis, name in enumerate("xyz")}
    signs |= {"R": round(axial(rotation)[2][2]), "E": 1}
    sign = math.prod(signs[factor] for factor in factors)
    return [[sign * x for x in row[:2]] for row in rotation[:2]] if "E" in factors else [[sign]]


def axial(rotation: Rotation) -> SmallMatrix:
    """The matrix by which an axial vector turns, as the triplets do. It consists of the cofactors."""
    after = [((k + 1) % 3, (k + 2) % 3) for k in range(3)]
    return [[rotation[i][k] * rotation[j][m] - rotation[i][m] * rotation[j][k] for k, m in after] for i, j in after]


def turned(spinor: Spinor, rotation: Rotation, with_spin: bool = True) -> Spinor:
    """The image of the prefactors, and `with_spin` of the spin states of two electrons too."""
    # For each spin state and each axis, the states or axes that it turns into, with their shares
    triplets = [list(enumerate(column, 1)) for column in zip(*axial(rotation), strict=True)]
    spins = [[(SINGLET_STATE, 1)], *triplets]
    axes = [[(row, x) for row, x in enumerate(column) if x] for column in zip(*rotation, strict=True)]
    return spinor_sum(
        (
            new_state,
            [(gradient, axis) for (gradient, _), (axis, _) in zip(factors, images, strict=True)],
            share * spin_share * math.prod(x for _, x in images),
        )
        for (state, factors), share in spinor.items()
        for new_state, spin_share in (spins[state] if with_spin else [(state, 1)])
        for images in itertools.product(*(axes[axis] for _, axis in factors))
    )
