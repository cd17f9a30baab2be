"""What a kind of basis cannot describe, however large it is."""

from collections.abc import Mapping

from hpcqed.model.basis import Basis
from hpcqed.model.system import System


def triplet_part(system: System) -> float:
    """The rough size of the triplet admixture to an atom's ground state, from `reproduce triplets`."""
    return 0.02 * (max(0, *(nucleus.charge - 0.3 for nucleus in system.nuclei)) / system.inverse_alpha) ** 4


def mixing_within_configuration(system: System, shell: int) -> float:
    """A bound on how far the 2p electron's spin-orbit coupling zeta moves a level 2p nl, through its neighbours."""
    charge = max(nucleus.charge for nucleus in system.nuclei)
    zeta, spacing = charge**4 / (48 * system.inverse_alpha**2), 0.04 * charge / max(shell, 2) ** 3
    return min(1.5 * zeta, 2 * zeta**2 / spacing)


def left_out(system: System, basis: Basis, states: int, dimensions: int) -> tuple[str, ...]:
    """The error estimate does not cover these.

    `dimensions` is 0 if the nuclei and the shifts lie in a point, 1 on a line, 2 in a plane, or else 3.
    """
    omissions = []
    if not len(basis.p_exponents) and (basis.spin != "full" or dimensions < 3):
        if basis.spin != "triplet" and len(system.nuclei) == 1:
            omissions.append(f"the triplet admixture, about {triplet_part(system):.0e} Eh in the ground state")
        else:
            kind = "the triplet admixture" if basis.spin == "singlet" else "admixtures of other terms"
            omissions.append(f"{kind}, of order alpha^4")
    if states > 1 or basis.spin != "singlet":
        shapes = ("are not S states", "are not Sigma+ states", "change sign in the plane of the nuclei")
        kinds = [*shapes[dimensions : dimensions + 1]]
        kinds += [f"are not totally symmetric in {basis.symmetry}"] * (basis.symmetry != "C1")
        kinds += [f"are not {basis.spin}s"] * (basis.spin != "full")
        omissions += [f"levels that {' or '.join(kinds)}"] * bool(kinds)
    return tuple(omissions)


def terms_left_out(basis: Basis, errors: Mapping[str, float]) -> tuple[str, ...]:
    """Of a basis for a level. Its error does cover these."""
    present = {function.term for family in basis.families() for function in family.spin_functions}
    absent = [f"{term} ({error:.0e} Eh)" for term, error in errors.items() if term not in present]
    return (f"in {basis.block}, but counted in the error: {', '.join(absent)}",) * bool(absent)
