"""What the terms know of a state, and what each gives back. Atomic units, with c = 1 / alpha."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hpcqed import calibration
from hpcqed.atomic.nuclides import Nuclide
from hpcqed.atomic.radial import Orbital, RadialState, point_energy, radial_state
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.system import Nucleus

GROUND = Orbital(1, -1)


class Estimate(NamedTuple):
    value: float
    method: str
    # The uncertainties of the formula. That of the wave function is measured, in corrections/budget.py.
    own: float = 0.0  # what the outer electron's interaction adds to the ion's; the ion's own cancels
    shared: float = 0.0  # that of one-electron data, which cancels against the ion's as the values do
    splitting: float = 1.0  # the share of `own` that can tell the sublevels of a term apart


@dataclass(frozen=True)
class Hydrogenic:
    """An orbital of one electron in the field of one nucleus."""

    nucleus: Nucleus
    light: float
    orbital: Orbital

    @property
    def coupling(self) -> float:
        """Z alpha"""
        return self.nucleus.charge / self.light

    @property
    def tabulated_charge(self) -> float:
        """The Z that has this Z alpha in nature."""
        return self.coupling * INVERSE_ALPHA

    @property
    def unit(self) -> float:
        """A radiative shift is this, alpha^3 Z^4 / (pi n^3), times a slowly varying F(Z alpha)."""
        return self.nucleus.charge**4 / (math.pi * (self.light * self.orbital.shell) ** 3)

    @property
    def contact(self) -> float:
        """alpha^3 Z <delta(r)>, without relativity"""
        return 0.0 if self.orbital.momentum else self.unit

    @property
    def point_energy(self) -> float:
        """The orbital's energy with a point in place of the nucleus."""
        return point_energy(self.nucleus.charge, self.light, self.orbital) or 0.0

    @property
    def radial(self) -> RadialState:
        state = radial_state(self.nucleus, self.light, self.orbital)
        assert state
        return state


@dataclass(frozen=True)
class Site:
    """The nuclei of one kind, with the electrons around them."""

    uehling: float  # the expectation value of their Uehling potential
    contact: Hydrogenic  # the outermost s orbital; 1s in a molecule
    occupations: Mapping[Hydrogenic, float] = field(default_factory=dict)  # in an atom, each reduced by its screening
    excess: Mapping[Hydrogenic, float] = field(default_factory=dict)  # the electrons that these lack to give `uehling`

    def screened(self, shift: Callable[[Hydrogenic], float]) -> float:
        """A short-ranged one-electron shift, screened by the other electrons as the Uehling shift is."""
        return math.fsum(count * shift(each) for each, count in (*self.occupations.items(), *self.excess.items()))


class PlainValues(NamedTuple):
    """Properties of the non-relativistic state, summed over all pairs, with the level's singlet-triplet mixing."""

    spin_orbit: float = 0.0  # this and the next two are Breit-Pauli terms over alpha^2
    spin_other_orbit: float = 0.0
    spin_spin: float = 0.0
    delta_r12: float = 0.0
    araki_sucher: float = 0.0
    p1_p2: float = 0.0

    @property
    def spin_terms(self) -> float:
        """The sum of the sizes of those that depend on the spins."""
        return abs(self.spin_orbit) + abs(self.spin_other_orbit) + abs(self.spin_spin)


class Measured(NamedTuple):
    value: float
    uncertainty: float


class Contacts(NamedTuple):
    """What the order alpha^3 needs of a light system's non-relativistic state, summed over the electrons or pairs."""

    nuclear: float  # the regularised sum of Z <delta(r_iA)>, for point nuclei
    delta_r12: float  # what the regularisation adds to this plain value
    araki_sucher: float  # likewise
    bethe_logarithm: Measured | None

    @staticmethod
    def from_record(record: Mapping[str, Any]) -> Contacts:
        bethe = record["bethe_logarithm"]
        return Contacts(**{**record, "bethe_logarithm": bethe and Measured(*bethe)})


def computed_share(coupling: float) -> float:
    """How far the `Contacts` count for this Z alpha. In a heavy ion, relativity matters more than what they mend."""
    first, last = calibration.COMPUTED_QED
    return (1 + math.cos(math.pi * min(1.0, max(0.0, (coupling - first) / (last - first))))) / 2


class Outer(NamedTuple):
    """The outer electron of a level 1s nl or 1s^2 nl."""

    amplitudes: Mapping[Hydrogenic, float]  # of each j
    pairs: Mapping[int, float]  # how many pairs of each J it forms with a 1s electron


@dataclass(frozen=True)
class State:
    """A level, or the ion that it leaves without its outer electron."""

    light: float
    sites: tuple[Site, ...]
    energy: float  # no-pair, without the nuclear repulsion
    nonrelativistic_energy: float  # likewise
    plain: PlainValues
    double_pair: float | None = 0.0  # None where it is not computed
    basis_error: float = 0.0  # of the energy of the wave function, which is larger if two bases give `energy`
    shell: int = 1  # of the outer electron
    outer: Outer | None = None
    electrons: int = 2
    isotope: Nuclide | None = None  # None for clamped nuclei
    bethe_uncertainty: float = 0.0  # how far ln k_0 may be from that of the hydrogenic orbitals
    core: State | None = None  # the helium-like ion within an atom of three electrons
    contacts: Contacts | None = None  # `sites` and `plain` have their share of these already

    @property
    def computed_share(self) -> float:
        return computed_share(self.coupling) if self.contacts else 0.0

    @property
    def has_interaction(self) -> bool:
        return self.electrons > 1

    @property
    def of_core(self) -> PlainValues:
        """The part of the plain values that belongs to a 1s^2 core."""
        return self.core.plain if self.core else PlainValues()

    @property
    def charge(self) -> float:
        """The largest."""
        return max(site.contact.nucleus.charge for site in self.sites)

    @property
    def coupling(self) -> float:
        return self.charge / self.light

    @property
    def uehling(self) -> float:
        return sum(site.uehling for site in self.sites)

    @property
    def screening_error(self) -> float:
        """The relative error of `screened`. Screening is of the order 1 / Z, and alike up to (Z alpha)^2 of it."""
        return self.coupling**2 / (self.charge * self.shell**2) * self.has_interaction

    def screened(self, shift: Callable[[Hydrogenic], float]) -> float:
        return math.fsum(site.screened(shift) for site in self.sites)
