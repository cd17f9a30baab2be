"""The error that the other terms of a level's symmetry block leave, with the functions that they have or without."""

from functools import partial

from hpcqed.accuracy import calibration
from hpcqed.accuracy.omissions import mixing_within_configuration, present_terms
from hpcqed.accuracy.resonances import resonances
from hpcqed.model.result import Result
from hpcqed.operators.one_electron import ionization_threshold
from hpcqed.optimizer.admixture import Admixture, Gains
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import on_this_rank
from hpcqed.parallel.groups import one_to_a_rank
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import terms_in
from hpcqed.symmetry.targets import NamedLevel


def admixture_of(result: Result, term: str) -> Admixture:
    """How one other term couples to the states of a result."""
    system, basis = result.system, result.basis
    spin_functions = basis.spin_functions_of(term)
    block = basis.coupling.block if basis.coupling else None
    space = SearchSpace(system, basis.symmetry, basis.spin, basis, spin_functions=spin_functions[:1], block=block)
    # The electrons without their repulsion, and a little lower
    floor = 1.001 * system.electrons * (ionization_threshold(system) - system.nuclear_repulsion)
    return Admixture(result, space, spin_functions, floor, calibration.BLUR)


def smooth_error(gains: Gains, present: int) -> float:
    """What so many functions leave of a term's effect, apart from its near states. K of them leave about 1 / K."""
    return gains.missing + gains.whole / (1 / calibration.ADMIXTURE_EFFECT + present)


def admixture_errors(team: Team, result: Result, target: NamedLevel, negligible: float) -> dict[str, float]:
    """The error from each term that the level's own Gaussians lack. Collective.

    Bounds below `negligible` are not refined.
    """
    basis = result.basis
    assert basis.coupling
    if result.method.hamiltonian == "h0":
        return {}
    terms = [term for term in terms_in(target.block) if term not in basis.coupling.terms[0]]

    def error_of(term: str) -> float:
        admixture = admixture_of(result, term)
        present = admixture.functions_of(basis.of_terms([term]) if term in present_terms(basis) else None)
        extended = admixture.extended(present)
        smooth = smooth_error(admixture.gains(present, extended), len(present))
        if target.is_doubly_excited:  # it lies in the continuum of most other terms
            return smooth + mixing_within_configuration(result.system, target.shell) / len(terms)
        near_states = partial(resonances, admixture, present, extended, negligible)
        return smooth + on_this_rank(admixture.space.formulas, near_states).error

    return one_to_a_rank(team, terms, error_of)
