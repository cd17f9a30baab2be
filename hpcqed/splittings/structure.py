"""The hyperfine structure of the levels of one configuration: their constants, their F levels and their decays."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hpcqed.atomic.hydrogenic import dipole_rate
from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS
from hpcqed.model.intervals import best_energy
from hpcqed.model.result import Verification
from hpcqed.model.splittings import HyperfineLevel, NuclearMoments
from hpcqed.model.transition import Transition
from hpcqed.model.uncertainty import Uncertain, Uncertainty
from hpcqed.operators.multipoles import E1, multipole_forms
from hpcqed.parallel.team import Team
from hpcqed.splittings.couplings import Coupling, couplings_between
from hpcqed.splittings.elements import Tensors, stretched, total_of
from hpcqed.splittings.mixing import Member, Mixed, mixed_levels
from hpcqed.transitions.amplitudes import End


class Decays(NamedTuple):
    """All transitions of a spectrum, and its lowest level."""

    ground: End
    transitions: Sequence[Transition]


@dataclass(frozen=True)
class Structure:
    """That of one level. All but the last field are those of `Level`."""

    hyperfine_a: float
    hyperfine_a_uncertainty: float
    hyperfine_b: float
    hyperfine_b_uncertainty: float
    hyperfine_levels: tuple[HyperfineLevel, ...]
    induced_rate: tuple[float, float] | None  # of an E1 line to the ground level that needs the spin; with its error

    @property
    def fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)[:-1]}


def structures_of(
    team: Team, ends: Sequence[End], moments: NuclearMoments, decays: Decays | None, verification: str
) -> tuple[list[Structure], list[Verification]]:
    """One for each level, and what the mpmath pass found. Collective.

    Without `decays` the levels are sharp, and a rough width counts in the uncertainty of the shifts.
    """
    couplings, checks = {}, []
    for bra, ket in itertools.combinations_with_replacement(range(len(ends)), 2):
        couplings[bra, ket], checked = couplings_between(team, ends[bra], ends[ket], moments, verification)
        checks += checked
    members = [_member(team, end, decays) for end in ends]
    radiates_to_ground = any(member.to_ground.value for member in members)
    structures = []
    for place, by_total in enumerate(mixed_levels(members, couplings, moments.spin)):
        total, own = members[place].total, couplings[place, place]
        a = _stretched_element(own, total, rank=1) * (1 / (moments.spin * total) if total else 0.0)
        b = _stretched_element(own, total, rank=2) * 4  # the coupling holds Q / 2
        levels = tuple(_hyperfine_level(whole, mixed) for whole, mixed in by_total.items())
        induced = _mean_rate_to_ground(by_total) if radiates_to_ground and total != 1 else None
        structures.append(Structure(a.value, a.uncertainty.size, b.value, b.uncertainty.size, levels, induced))
    return structures, checks


def _stretched_element(couplings: Sequence[Coupling], total: float, rank: int) -> Uncertain:
    """The mean of a coupling in the partner with M = J, or zero if the level or the nucleus has none of this rank."""
    means = (size * (phase.real * stretched(total, rank)) for own, size, phase in couplings if own == rank)
    return next(means, Uncertain(0.0))


def _member(team: Team, end: End, decays: Decays | None) -> Member:
    level = end.level
    name = "energy" if level.total_energy is None else "total_energy"
    energy = Uncertain(best_energy(level), level.uncertainty_parts[name])
    member = Member(total_of(end), energy, to_ground=Uncertain(0.0), other_rate=Uncertain(0.0), photon=math.inf)
    if decays is None:
        root_of_width = _rough_width(end) ** 0.5  # `to_ground` is the root of a rate
        return member._replace(to_ground=Uncertain(0.0, Uncertainty({("width", level.label): root_of_width})))
    lines = [line for line in decays.transitions if line.upper == level.label]
    for line in (each for each in lines if (each.lower, each.multipole) == ("1 1S0", "E1")):
        lines = [each for each in lines if each is not line]
        root, raised = (math.sqrt(x * ATOMIC_TIME_IN_SECONDS) for x in (line.rate, line.rate + line.rate_uncertainty))
        size = Uncertain(root, Uncertainty({("line to the ground level", level.label): raised - root}))
        member = member._replace(to_ground=size * _sign_of_line(team, end, decays.ground, line), photon=line.energy)
    rate, error = (math.fsum(getattr(line, name) for line in lines) for name in ("rate", "rate_uncertainty"))
    others = Uncertain(rate, Uncertainty({("other decays", level.label): error}))
    return member._replace(other_rate=others * ATOMIC_TIME_IN_SECONDS)


def _rough_width(end: End) -> float:
    """An estimate of the rate of a level's E1 line to the ground level, in atomic units.

    The term 1s np 1P decays twice as fast as its np electron would alone, and a level has its weight's share of that.
    The levels without this term are far narrower, and count as sharp.
    """
    if "1P" not in end.target.main_terms:
        return 0.0
    system, singlet_share = end.result.system, end.level.weights.get("1P", 0.0)
    alone = dipole_rate(system.nuclei[0].charge, system.inverse_alpha, (end.target.shell, 1), (1, 0))
    return 2 * abs(singlet_share) * alone


def _sign_of_line(team: Team, upper: End, ground: End, line: Transition) -> float:
    """That of its amplitude between these very states. The rate has been verified, but has no sign."""
    wavenumber = line.energy / upper.result.system.inverse_alpha
    tensors = Tensors(team, ground, upper, E1, {"mode": "off"})
    element = tensors.element(lambda sample: multipole_forms(E1, sample, wavenumber=wavenumber)[0], "amplitude")
    return math.copysign(1, element.no_pair)


def _hyperfine_level(whole: float, mixed: Mixed) -> HyperfineLevel:
    level = HyperfineLevel(whole, mixed.shift.value, mixed.shift.uncertainty.size, mixed.weight)
    if mixed.rate.value <= 0:
        return level
    lifetime = ATOMIC_TIME_IN_SECONDS / mixed.rate.value
    uncertainty = lifetime * mixed.rate.uncertainty.size / mixed.rate.value
    return dataclasses.replace(level, lifetime=lifetime, lifetime_uncertainty=uncertainty)


def _mean_rate_to_ground(by_total: Mapping[float, Mixed]) -> tuple[float, float]:
    """Per second, if all states of the level are equally filled, and its uncertainty."""
    states = sum(2 * whole + 1 for whole in by_total)
    shares = (mixed.rate_to_ground * ((2 * whole + 1) / states) for whole, mixed in by_total.items())
    mean = sum(shares, Uncertain(0.0)) * (1 / ATOMIC_TIME_IN_SECONDS)
    return mean.value, mean.uncertainty.size
