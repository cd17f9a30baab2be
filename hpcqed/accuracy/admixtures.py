"""The error that the other terms of a level's symmetry block leave, with the functions that they have or without."""

from functools import partial
from typing import NamedTuple

from hpcqed import calibration
from hpcqed.accuracy.omissions import mixing_within_configuration, present_terms, triplet_part
from hpcqed.accuracy.resonances import resonances
from hpcqed.model.basis import Basis
from hpcqed.model.result import Result
from hpcqed.model.system import System
from hpcqed.operators.one_electron import ionization_threshold
from hpcqed.optimizer.admixture import Admixture
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import on_this_rank
from hpcqed.parallel.groups import one_to_a_rank
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import P_FUNCTION, terms_in
from hpcqed.symmetry.targets import Target

# K functions leave a share 1 / (K + OFFSET) of a term's second-order gain.
OFFSET = 1 / calibration.ADMIXTURE_EFFECT


class TermError(NamedTuple):
    smooth: float  # what the functions leave of the term's effect, apart from its near states
    near: float  # what they leave of the effect of those
    shifts: list[float]  # bounds on how far each of the near states moves the level


def admixture_of(result: Result, term: str) -> Admixture:
    """How one other term couples to the states of a result."""
    system, basis = result.system, result.basis
    spin_functions = basis.spin_functions_of(term)
    block = basis.coupling.block if basis.coupling else None
    space = SearchSpace(system, basis.symmetry, basis.spin, basis, spin_functions=spin_functions[:1], block=block)
    # The electrons without their repulsion, and a little lower
    floor = 1.001 * system.electrons * (ionization_threshold(system) - system.nuclear_repulsion)
    return Admixture(result, space, spin_functions, floor, calibration.BLUR)


def term_error(admixture: Admixture, functions: Basis | None, negligible: float | None) -> TermError:
    """The error that a term leaves with these functions. Its near states are sought down to a `negligible` shift."""
    present = admixture.functions_of(functions)
    extended = admixture.extended(present)
    gains = admixture.gains(present, extended)
    smooth = gains.missing + gains.whole / (OFFSET + len(present))
    if negligible is None:
        return TermError(smooth, 0.0, [])
    near = on_this_rank(admixture.space.formulas, partial(resonances, admixture, present, extended, negligible))
    return TermError(smooth, near.error, near.shifts)


def p_function_errors(system: System, basis: Basis) -> dict[str, float]:
    """What the P functions of a basis without a label leave of the triplet admixture, if it has any."""
    count = len(basis.p_exponents)
    return {P_FUNCTION.term: triplet_part(system) / count} if count else {}


def admixture_errors(team: Team, result: Result, target: Target, negligible: float) -> dict[str, float]:
    """The error from each term that the main functions lack, as far as the basis can hold that term. Collective."""
    system, basis = result.system, result.basis
    if not (target.block and basis.coupling):
        return p_function_errors(system, basis)
    if result.method.hamiltonian == "h0":
        return {}
    terms = [term for term in terms_in(target.block) if term not in basis.coupling.terms[0]]

    def error_of(term: str) -> float:
        admixture = admixture_of(result, term)
        functions = basis.of_terms([term]) if term in present_terms(basis) else None
        if target.is_doubly_excited:  # it lies in the continuum of most other terms
            of_neighbours = mixing_within_configuration(system, target.shell) / len(terms)
            return term_error(admixture, functions, None).smooth + of_neighbours
        found = term_error(admixture, functions, negligible)
        return found.smooth + found.near

    return one_to_a_rank(team, terms, error_of)
