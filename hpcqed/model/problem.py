"""A problem is the part of a job that one basis serves: the nuclei, the states that are wanted, and the method."""

from dataclasses import dataclass, field
from enum import Enum

from hpcqed.errors import InputError
from hpcqed.model.basis import Basis, Coupling, on_last_electron
from hpcqed.model.frame import Frame
from hpcqed.model.method import Method
from hpcqed.model.system import System
from hpcqed.symmetry.blocks import USUAL_SPIN, terms_in
from hpcqed.symmetry.targets import LowestStates, NamedLevel, OptimisedState, Target


class Quantity(Enum):
    """What a basis is to describe. The no-pair energy is the sum of the two parts, which may have a basis each."""

    WHOLE = "no-pair energy"
    NONRELATIVISTIC = "non-relativistic energy"
    SHIFT = "relativistic shift"


@dataclass(frozen=True)
class Problem:
    system: System
    method: Method = field(default_factory=Method)
    target: Target = field(default_factory=LowestStates)
    symmetry: str | None = None  # the point group; None until a basis or the search for the frame decides it
    frame: Frame | None = None  # how the nuclei of the input were moved to those of `system`
    error: float | None = None  # that the basis is to grow for
    quantity: Quantity = Quantity.WHOLE  # that the error is about

    @property
    def spin(self) -> str:
        """The spin of a new basis."""
        return self.target.spin or USUAL_SPIN[self.system.electrons]

    @property
    def level_count(self) -> int:
        return len(self.target.wanted) or self.method.states

    def states_in(self, basis: Basis | None = None) -> list[OptimisedState]:
        """The state of each level, in the spin of this basis or of a new one."""
        spin, irrep = (basis.spin, basis.irrep) if basis else (self.spin, self.target.irrep)
        return self.target.with_spin(spin, irrep).states_of_levels(self.level_count)


def is_made_for(basis: Basis, target: Target) -> bool:
    """Whether the basis has the target's symmetry block and its main term. Any basis has lowest states."""
    if isinstance(target, LowestStates):
        return True
    return basis.coupling is not None and basis.block == target.block and target.term in basis.coupling.terms[0]


def main_functions(problem: Problem, basis: Basis) -> Basis:
    """The Gaussians of the basis that can carry the target's main terms, with these terms."""
    target = problem.target
    if isinstance(target, LowestStates):
        return basis
    if is_made_for(basis, target):
        notes = {key: text for key, text in basis.notes.items() if key != "ended"}
        return basis.of_terms([target.term]).replace(notes=notes | {"level": target.name})

    gaussians = _of_same_shape(basis, target)
    directions = on_last_electron(len(gaussians), basis.electrons)
    if gaussians.coupling:
        directions = gaussians.coupling.directions
    origin = {key: text for key, text in basis.notes.items() if key in ("system", "made_by")}
    return gaussians.replace(
        symmetry=problem.symmetry,
        spin=target.spin,
        p_exponents=(),
        irrep=None,
        notes=origin | {"level": target.name},
        coupling=Coupling(target.block, (target.main_terms,) * len(gaussians), directions),
    )


def _of_same_shape(basis: Basis, target: NamedLevel) -> Basis:
    """The Gaussians that were made for the target's spatial symmetry, which is a term without its multiplicity."""
    if basis.coupling:
        own_terms = basis.coupling.terms[0]
        if any(term[1:] == target.term[1:] for term in own_terms):
            return basis.of_terms(own_terms)
        raise InputError(f"the basis has the term {own_terms[0]}, so it cannot describe the level '{target.name}'")
    if terms_in(target.block)[target.term][0].has_prefactor:
        raise InputError(f"the basis has no prefactors, so it cannot describe the level '{target.name}'")
    return basis
