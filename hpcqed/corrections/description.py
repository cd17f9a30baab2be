"""Describes a computed level, and the one-electron ion that it leaves, in the terms' own quantities."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from hpcqed.atomic.nuclides import Nuclide
from hpcqed.atomic.radial import Orbital
from hpcqed.corrections.anomalous_moment import hydrogenic_spin_orbit
from hpcqed.corrections.state import GROUND, Hydrogenic, Outer, PlainValues, Site, State
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.model.result import Level, Result
from hpcqed.model.system import Nucleus, System
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.targets import NamedLevel, Target

_Shares = dict[Orbital, float]
# <delta(r_12)> over Z^3. A singlet has more up to n = 30 or so, and the rounding leaves a triplet far less.
_LEAST_SINGLET_CONTACT = 2e-7


class Observed(NamedTuple):
    """What the calculation gives for one level."""

    double_pair: float
    uehling: Mapping[Nucleus, float]  # for each kind of nucleus, which is moved to the origin
    plain: PlainValues

    def as_record(self) -> dict[str, Any]:
        """The values as plain data, for a checkpoint."""
        uehling = [(nucleus.charge, nucleus.radius_fm, shift) for nucleus, shift in self.uehling.items()]
        return {"double_pair": self.double_pair, "uehling": uehling, "plain": self.plain._asdict()}

    @staticmethod
    def from_record(record: Mapping[str, Any]) -> "Observed":
        uehling = {Nucleus(charge, radius_fm=radius): shift for charge, radius, shift in record["uehling"]}
        return Observed(record["double_pair"], uehling, PlainValues(**record["plain"]))


def described(
    result: Result, target: Target, level: Level, observed: Observed, isotope: Nuclide | None
) -> tuple[State, State | None]:
    """The level, and an atom's ion."""
    system, light, shell = result.system, result.system.inverse_alpha, _outer_shell(result, target, level)
    inner, outer = _configuration(target, level, shell) if len(system.nuclei) == 1 else ({}, {})
    spin = target.spin if isinstance(target, NamedLevel) else result.basis.spin
    state = State(
        light,
        tuple(_site(nucleus, light, shift, inner, outer) for nucleus, shift in observed.uehling.items()),
        level.energy - system.nuclear_repulsion,
        level.nonrelativistic_energy - system.nuclear_repulsion,
        observed.plain,
        double_pair=observed.double_pair,
        basis_error=level.estimated_error,
        shell=shell,
        outer=_outer(light, target, spin, outer, observed) if GROUND in inner else None,
        isotope=isotope,
        bethe_uncertainty=_bethe_uncertainty(system, target),
    )
    return state, _ion(next(iter(state.sites[0].occupations)), isotope) if inner else None


def _site(nucleus: Nucleus, light: float, uehling: float, inner: _Shares, outer: _Shares) -> Site:
    # The outer electron's density near the nucleus goes as the cube of the charge that it sees.
    screening = max(0.0, 1 - 1 / nucleus.charge) ** 3
    occupations = {
        Hydrogenic(nucleus, light, orbital): inner.get(orbital, 0.0) + screening * outer.get(orbital, 0.0)
        for orbital in inner | outer
    }
    contact = Hydrogenic(nucleus, light, next((each for each in outer if not each.momentum), GROUND))
    unexplained = uehling - sum(count * hydrogenic_uehling(each) for each, count in occupations.items())
    return Site(uehling, contact, occupations, unexplained / hydrogenic_uehling(contact))


def _outer(light: float, target: Target, spin: str, shares: _Shares, observed: Observed) -> Outer:
    """The two j of one J add in a triplet and subtract in a singlet, however far these mix."""
    (nucleus,) = observed.uehling
    if spin == "full":  # the electrons of a triplet never meet
        is_singlet = observed.plain.delta_r12 > _LEAST_SINGLET_CONTACT * nucleus.charge**3
    else:
        is_singlet = spin == "singlet"
    amplitudes = {
        Hydrogenic(nucleus, light, orbital): math.sqrt(share) * (-1 if orbital.kappa > 0 and is_singlet else 1)
        for orbital, share in shares.items()
    }
    block = target.block
    return Outer(amplitudes, block.total if isinstance(block, AtomicBlock) else int(not is_singlet))


def _ion(electron: Hydrogenic, isotope: Nuclide | None) -> State:
    return State(
        electron.light,
        (Site(hydrogenic_uehling(electron), electron, {electron: 1.0}),),
        electron.radial.energy,
        -((electron.nucleus.charge / electron.orbital.shell) ** 2) / 2,
        PlainValues(spin_orbit=hydrogenic_spin_orbit(electron)),
        electrons=1,
        isotope=isotope,
    )


def _outer_shell(result: Result, target: Target, level: Level) -> int:
    """The principal quantum number of the outer electron. In a molecule that is 1 or 2."""
    if len(result.system.nuclei) > 1:
        is_ground_state = level is result.levels[0] and result.basis.spin != "triplet" and target.number == 0
        return 1 if is_ground_state else 2
    if isinstance(target, NamedLevel):
        return target.shell
    binding = result.ionization_threshold - level.nonrelativistic_energy  # (Z - 1)^2 / 2n^2, up to a quantum defect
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


def _bethe_uncertainty(system: System, target: Target) -> float:
    """Screening changes ln(k_0 / Z^2) in the order 1 / Z. In a molecule it nears the united atom's at short bonds."""
    if target.is_doubly_excited:
        return 1.0
    if len(system.nuclei) == 1:
        return 0.01 / system.nuclei[0].charge

    def felt_charge(own: Nucleus) -> float:
        """The charge that an electron at this nucleus feels, over that of the nucleus."""
        return sum(
            other.charge / own.charge * math.exp(-3 * own.charge * math.dist(own.position, other.position))
            for other in system.nuclei
        )

    return 0.05 + 2 * math.log(max(map(felt_charge, system.nuclei)))
