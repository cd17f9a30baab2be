"""Describes a computed level, and the ion that it leaves, in the terms' own quantities."""

import math
from collections.abc import Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.atomic.nuclides import Nuclide
from hpcqed.atomic.radial import Orbital
from hpcqed.corrections.anomalous_moment import hydrogenic_spin_orbit
from hpcqed.corrections.state import GROUND, Contacts, Hydrogenic, Outer, PlainValues, Site, State, computed_share
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.model.result import Level, Result, wave_function_error
from hpcqed.model.system import Nucleus, System, is_atom
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.targets import NamedLevel, Target

_Shares = dict[Orbital, float]
# <delta(r_12)> over Z^3. A singlet has more up to n = 30 or so, and the rounding leaves a triplet far less.
_LEAST_SINGLET_CONTACT = 2e-7


class Ingredients(NamedTuple):
    """What the calculation gives for one level."""

    double_pair: float | None  # None for three electrons
    uehling: Mapping[Nucleus, float]  # for each kind of nucleus, which is moved to the origin
    plain: PlainValues

    def as_record(self) -> dict[str, Any]:
        """The values as plain data, for a checkpoint."""
        uehling = [(nucleus.charge, nucleus.radius_fm, shift) for nucleus, shift in self.uehling.items()]
        return {"double_pair": self.double_pair, "uehling": uehling, "plain": self.plain._asdict()}

    @staticmethod
    def from_record(record: Mapping[str, Any]) -> "Ingredients":
        uehling = {Nucleus(charge, radius_fm=radius): shift for charge, radius, shift in record["uehling"]}
        return Ingredients(record["double_pair"], uehling, PlainValues(**record["plain"]))


def described(
    result: Result,
    target: Target,
    number: int,
    observed: Ingredients,
    isotope: Nuclide | None,
    core: State | None = None,
    contacts: Contacts | None = None,
) -> State:
    """The level of this number. An atom of three electrons needs its helium-like `core`, and a light one `contacts`."""
    system, level = result.system, result.levels[number]
    light, shell = system.inverse_alpha, _outer_shell(result, target, number)
    inner, outer = _configuration(target, level, shell) if is_atom(system) else ({}, {})
    spin = target.spin if isinstance(target, NamedLevel) else result.basis.spin

    def sites_with(scale: float) -> tuple[Site, ...]:
        """The electrons at the nuclei are those that give this multiple of the Uehling shift."""
        shifts = observed.uehling.items()
        return tuple(
            replace(_site(each, light, scale * shift, inner, outer, core), uehling=shift) for each, shift in shifts
        )

    sites, plain = sites_with(1), observed.plain
    if contacts:
        share = computed_share(coupling_constant(system))
        from_uehling = sum(site.screened(attrgetter("contact")) for site in sites) * light**3
        sites = sites_with(1 + share * (contacts.nuclear / from_uehling - 1))
        plain = plain._replace(
            delta_r12=plain.delta_r12 + share * contacts.delta_r12,
            araki_sucher=plain.araki_sucher + share * contacts.araki_sucher,
        )
    return State(
        light,
        sites,
        level.energy - system.nuclear_repulsion,
        level.nonrelativistic_energy - system.nuclear_repulsion,
        plain,
        double_pair=observed.double_pair,
        basis_error=wave_function_error(result, number),
        shell=shell,
        outer=_outer(light, target, spin, outer, observed) if GROUND in inner else None,
        electrons=system.electrons,
        isotope=isotope,
        bethe_uncertainty=_bethe_uncertainty(system, target, shell),
        core=core,
        contacts=contacts,
    )


def _site(nucleus: Nucleus, light: float, uehling: float, inner: _Shares, outer: _Shares, core: State | None) -> Site:
    """A core keeps the electrons that it has as an ion. All else that the Uehling shift holds goes to `contact`."""
    occupations = {Hydrogenic(nucleus, light, orbital): share for orbital, share in inner.items()}
    excess: dict[Hydrogenic, float] = {}
    if core:
        occupations, excess = dict(core.sites[0].occupations), dict(core.sites[0].excess)
    # The outer electron's density near the nucleus goes as the cube of the charge that it sees.
    screening = max(0.0, 1 - (core.electrons if core else 1) / nucleus.charge) ** 3
    for orbital, share in outer.items():
        electron = Hydrogenic(nucleus, light, orbital)
        occupations[electron] = occupations.get(electron, 0.0) + screening * share

    contact = Hydrogenic(nucleus, light, next((each for each in outer if not each.momentum), GROUND))
    unexplained = uehling - Site(uehling, contact, occupations, excess).screened(hydrogenic_uehling)
    excess[contact] = excess.get(contact, 0.0) + unexplained / hydrogenic_uehling(contact)
    return Site(uehling, contact, occupations, excess)


def _outer(light: float, target: Target, spin: str, shares: _Shares, observed: Ingredients) -> Outer:
    """The two j of one J add in a triplet and subtract in a singlet, however far these mix."""
    (nucleus,) = observed.uehling
    if spin.startswith("doublet"):  # with a closed shell, each J of a pair has its statistical weight
        (orbital,) = shares
        size = abs(orbital.kappa)  # j + 1/2
        pairs = {total: (2 * total + 1) / (2 * size) for total in (size - 1, size)}
        return Outer({Hydrogenic(nucleus, light, orbital): 1.0}, pairs)
    if spin == "full":  # the electrons of a triplet never meet
        is_singlet = observed.plain.delta_r12 > _LEAST_SINGLET_CONTACT * nucleus.charge**3
    else:
        is_singlet = spin == "singlet"
    amplitudes = {
        Hydrogenic(nucleus, light, orbital): math.sqrt(share) * (-1 if orbital.kappa > 0 and is_singlet else 1)
        for orbital, share in shares.items()
    }
    total = target.block.total if isinstance(target.block, AtomicBlock) else not is_singlet
    return Outer(amplitudes, {int(total): 1.0})


def ion_of(atom: State) -> State:
    """What an atom of two electrons leaves without its outer one."""
    return lone_electron(next(iter(atom.sites[0].occupations)), atom.isotope)


def lone_electron(electron: Hydrogenic, isotope: Nuclide | None) -> State:
    return State(
        electron.light,
        (Site(hydrogenic_uehling(electron), electron, {electron: 1.0}),),
        electron.radial.energy,
        -((electron.nucleus.charge / electron.orbital.shell) ** 2) / 2,
        PlainValues(spin_orbit=hydrogenic_spin_orbit(electron)),
        electrons=1,
        isotope=isotope,
    )


def _outer_shell(result: Result, target: Target, number: int) -> int:
    """The principal quantum number of the outer electron. In a molecule that is 1 or 2."""
    if len(result.system.nuclei) > 1:
        is_ground_state = number == target.number == 0 and result.basis.spin not in ("triplet", "quartet")
        return 1 if is_ground_state else 2
    if isinstance(target, NamedLevel):
        return target.shell
    if result.system.electrons > 2:
        return 2 + number
    # (Z - 1)^2 / 2n^2, up to a quantum defect
    binding = result.ionization_threshold - result.levels[number].nonrelativistic_energy
    return max(1, round((result.system.nuclei[0].charge - 1) / math.sqrt(2 * binding))) if binding > 0 else 1


def _configuration(target: Target, level: Level, shell: int) -> tuple[_Shares, _Shares]:
    """The orbitals of an atom's inner and outer electron. The ion keeps the very first."""
    momentum = target.momentum
    kappas = [momentum, -momentum - 1] if momentum else [-1]
    if target.is_doubly_excited:  # 2p nl, by statistical weights
        outer = {Orbital(shell, kappa): abs(kappa) / (2 * momentum + 1) for kappa in kappas}
        return {Orbital(2, 1): 1 / 3, Orbital(2, -2): 2 / 3}, outer
    if isinstance(target, NamedLevel) and len(target.main_terms) == 1:
        kappas = [target.kappa]
    weights = list(level.jj_weights.values()) if kappas[1:] else [1.0]
    return {GROUND: 1.0}, {Orbital(shell, k): weight / sum(weights) for k, weight in zip(kappas, weights, strict=True)}


def _bethe_uncertainty(system: System, target: Target, shell: int) -> float:
    """Screening changes ln(k_0 / Z^2) in the order 1 / Z. In a molecule it nears the united atom's at short bonds."""
    if target.is_doubly_excited:
        return 1.0
    if len(system.nuclei) == 1:
        of_outer = 1 if system.electrons == 2 else 1 / shell**3  # a core has its own, which cancels against the ion's
        return 0.01 * of_outer / system.nuclei[0].charge

    def felt_charge(own: Nucleus) -> float:
        """The charge that an electron at this nucleus feels, over that of the nucleus."""
        return sum(
            other.charge / own.charge * math.exp(-3 * own.charge * math.dist(own.position, other.position))
            for other in system.nuclei
        )

    return 0.05 + 2 * math.log(max(map(felt_charge, system.nuclei)))
