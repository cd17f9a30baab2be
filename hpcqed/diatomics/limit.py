"""The dissociation limit: the two fragments in which a curve ends, with the same terms as the molecule."""

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hpcqed.atomic.nuclides import Nuclide
from hpcqed.corrections.budget import ION, budget_of
from hpcqed.corrections.description import lone_electron
from hpcqed.corrections.state import GROUND, Hydrogenic
from hpcqed.diatomics.molecule import Diatomic
from hpcqed.diatomics.points import EnergyPoint, Fragment, SmallTerms, small_terms
from hpcqed.model.constants import BOHR_IN_FEMTOMETRE
from hpcqed.model.ions import ion_name
from hpcqed.model.system import Nucleus
from hpcqed.model.uncertainty import Samples
from hpcqed.model.vibrations import PARTS

# The ground energy of 0 to 3 electrons in powers of the charge: Z^2, Z and 1 (recalled). It only tells limits apart.
_SERIES = ((0, 0, 0), (-1 / 2, 0, 0), (-1, 5 / 8, -0.158), (-9 / 8, 1.023, -0.408))
_NEAR_LIMIT = 0.03  # Eh; that series and the forces at the outermost point leave less, and an excitation takes more


def sharing_of(molecule: Diatomic, outermost: EnergyPoint) -> tuple[int, int] | None:
    """The electrons of each fragment, or None if the curve does not end in two ground states.

    A pair of ions that attract each other is no candidate, since a neutral pair always lies lower at last.
    """
    (first, second), electrons = molecule.charges, molecule.system.electrons
    misses = {}
    for sharing in ((count, electrons - count) for count in range(electrons, -1, -1)):
        net_charges = first - sharing[0], second - sharing[1]
        unpaired = sum(count % 2 for count in sharing)
        if min(net_charges) >= 0 and molecule.multiplicity <= unpaired + 1:
            energy = sum(map(_rough_energy, molecule.charges, sharing)) + math.prod(net_charges) / outermost.distance
            misses[sharing] = abs(energy - outermost.energy)
    nearest = min(misses, key=misses.__getitem__, default=None)
    return nearest if nearest and misses[nearest] < _NEAR_LIMIT + outermost.error else None


def _rough_energy(charge: float, electrons: int) -> float:
    square, linear, constant = _SERIES[electrons]
    return square * charge**2 + linear * charge + constant


def simple_fragment(charge: float, electrons: int, light: float) -> Fragment:
    """A bare nucleus or a hydrogen-like ion, which need no basis."""
    if not electrons:
        return Fragment(charge, 0, 0.0, 0.0, 0.0, SmallTerms(0.0, 0.0, 0.0, [0.0], 0.0, 0.0, 0.0))
    state = lone_electron(Hydrogenic(Nucleus(charge), light, GROUND), isotope=None)
    terms = small_terms(budget_of(Samples(state), ION), 0.0, [charge])
    return Fragment(charge, 1, state.nonrelativistic_energy, 0.0, 0.0, terms)


def small_parts(terms: SmallTerms, nuclides: Sequence[Nuclide]) -> dict[str, float]:
    """The last four of the PARTS. A nucleus of the radius r adds (2 pi / 3) r^2 Z <delta>."""
    squares = [(each.radius.fm / BOHR_IN_FEMTOMETRE) ** 2 for each in nuclides]
    size = 2 * math.pi / 3 * sum(square * contact for square, contact in zip(squares, terms.contacts, strict=True))
    return {"relativistic": terms.relativistic, "qed": terms.qed, "higher_qed": terms.higher_qed, "nuclear_size": size}


def _parts_of(fragment: Fragment, nuclide: Nuclide) -> dict[str, float]:
    """The mass M makes the energy m (E + m K / M), where m = M / (M + 1) and K is the polarisation."""
    energy, polarisation, mass = fragment.energy, fragment.polarisation, nuclide.mass
    of_mass = {"adiabatic": (polarisation - energy) / mass, "nonadiabatic": (energy - 2 * polarisation) / mass**2}
    return {"clamped": energy} | of_mass | small_parts(fragment.terms, [nuclide])


class Ends(NamedTuple):
    """The PARTS of the energy of two fragments."""

    mean: dict[str, float]  # to which the curve tends
    lowest: dict[str, float]  # at which the molecule falls apart


@dataclass(frozen=True)
class Limit:
    molecule: Diatomic
    fragments: tuple[Fragment, Fragment]  # on the first and on the second nucleus

    @property
    def _orders(self) -> list[Sequence[Fragment]]:
        """Nuclei of one charge may have the fragments in either order. That matters if their masses differ."""
        first, second = self.molecule.charges
        return list(itertools.permutations(self.fragments)) if first == second else [self.fragments]

    def _parts(self, order: Sequence[Fragment]) -> dict[str, float]:
        first, second = map(_parts_of, order, self.molecule.nuclides)
        return {part: first[part] + second[part] for part in PARTS}

    @property
    def _lowest(self) -> Sequence[Fragment]:
        return min(self._orders, key=lambda order: math.fsum(self._parts(order).values()))

    @property
    def ends(self) -> Ends:
        by_order = list(map(self._parts, self._orders))
        mean = {part: statistics.fmean(each[part] for each in by_order) for part in PARTS}
        return Ends(mean, self._parts(self._lowest))

    @property
    def net_charges(self) -> list[float]:
        """Those at the two nuclei, averaged over the orders."""
        charges = [[each.charge - each.electrons for each in order] for order in self._orders]
        return [statistics.fmean(at_nucleus) for at_nucleus in zip(*charges, strict=True)]

    @property
    def power(self) -> int:
        """The curve nears the limit as 1 / R to this power, between two ions, one, or none."""
        ions = sum(each.charge != each.electrons for each in self.fragments)
        return (6, 4, 1)[ions]

    @property
    def omitted_polarisation(self) -> float:
        """The size of the second order of the mass polarisation, as in corrections/recoil.py."""
        pairs = zip(self._lowest, self.molecule.nuclides, strict=True)
        return sum(abs(each.energy) / (4 * nuclide.mass**2) for each, nuclide in pairs if each.electrons > 1)

    @property
    def name(self) -> str:
        pairs = zip(self._lowest, self.molecule.symbols, strict=True)
        return " + ".join(ion_name(symbol, each.charge - each.electrons) for each, symbol in pairs)
