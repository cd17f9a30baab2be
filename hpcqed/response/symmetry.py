"""The symmetry of a state that responds. A state without a label gets the one that its functions imply."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hpcqed.model.basis import Basis
from hpcqed.model.system import System
from hpcqed.optimizer.space import is_one_centre
from hpcqed.symmetry.blocks import SPINS, AtomicBlock, LinearBlock, SymmetryBlock, terms_in
from hpcqed.symmetry.irreps import axial
from hpcqed.symmetry.targets import NamedLevel, Target

_Z = 2


class Symmetry(NamedTuple):
    block: SymmetryBlock
    terms: tuple[str, ...]  # the main ones; the state's own comes first


def symmetry_of(system: System, basis: Basis, target: Target) -> Symmetry:
    if isinstance(target, NamedLevel):
        return Symmetry(target.block, tuple(dict.fromkeys((target.term, *target.main_terms))))
    (function,) = SPINS[basis.spin]
    spin = Fraction(function.multiplicity - 1, 2)
    if is_one_centre(system, basis.symmetry, basis):
        return Symmetry(AtomicBlock(spin if basis.electrons > 2 else int(spin), False), (f"{function.multiplicity}S",))
    positions = np.vstack([[nucleus.position for nucleus in system.nuclei], basis.shifts.reshape(-1, 3)])
    if not positions[:, :_Z].any():
        inversion = _inversion_of(basis)
        mirror = "-" if basis.spin == "triplet" else "+"  # that triplet has no projection on z
        term = f"{function.multiplicity}Sigma{inversion and f'_{inversion}'}+"
        return Symmetry(LinearBlock(spin if basis.electrons > 2 else 0, mirror, inversion), (term,))
    alike = (term for term, own in terms_in(basis.block).items() for each in own if each.seeds == function.seeds)
    return Symmetry(basis.block, (function.term if basis.electrons > 2 else next(alike),))


def _inversion_of(basis: Basis) -> str:
    """g or u, if the group of functions on the z axis reverses that axis. The group turns a triplet's spin too."""
    for rotation, ((character,),) in basis.block.operations():
        if rotation[_Z][_Z] < 0:
            of_spin = axial(rotation)[_Z][_Z] if basis.spin == "triplet" else 1
            return "g" if character * of_spin > 0 else "u"
    return ""
