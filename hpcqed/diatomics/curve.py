"""The terms of the radial equation at any distance, from the points of a curve and the masses of the nuclei.

With the reduced mass mu, the kinetic energy H_n of the nuclei, and G = 1 / (E - H) on the other electronic states:

    adiabatic       <phi|H_n|phi>
    non-adiabatic   <H_n phi|G|H_n phi> + (2/R + d/dR) F,
                    where F = <H_n phi|G|phi'> / mu + E' <phi'|G^2|phi'> / 2 mu^2
    masses          mu - 2 <d phi|G|d phi>, where d is the gradient by R along or across the axis

All potentials count from their values at the limit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.diatomics.interpolation import Interpolation
from hpcqed.diatomics.limit import Ends, Limit, small_parts
from hpcqed.diatomics.molecule import Diatomic
from hpcqed.diatomics.points import ENERGY, SHIFT, EnergyPoint, Point, ShiftPoint
from hpcqed.diatomics.radial import ACROSS, ALONG, FLUX, POTENTIAL, TERMS
from hpcqed.diatomics.slopes import Smoothed
from hpcqed.model.motion import Motion
from hpcqed.model.vibrations import PARTS

KIND_OF = dict.fromkeys(PARTS[:3], ENERGY) | dict.fromkeys(PARTS[3:], SHIFT)  # the points that give each part
MAIN_PART = {ENERGY: "clamped", SHIFT: "relativistic"}  # which has the error of such a point
_FLUX_POWER, _MOMENT_POWER = 5, 2  # of 1 / R in the tails of F, and of a moment that one fragment induces in the other


class _OfMasses(NamedTuple):
    """What the motion of these nuclei adds at each point."""

    adiabatic: Array
    nonadiabatic: Array  # without F
    along: Array  # to 1 / 2 mu
    across: Array
    flux: Array


class _Operators:
    """H_n and the two gradients by R, as combinations of the VECTORS."""

    def __init__(self, molecule: Diatomic) -> None:
        mass, eta, (first, second) = molecule.reduced_mass, molecule.asymmetry, molecule.nuclides
        self.mass = mass
        self.kinetic = -np.array([0, 0, 1 / mass, 1 / (4 * mass), 1 / second.mass - 1 / first.mass, 0, 0]) / 2
        self.along, self.across = np.array([1, eta, 0, 0, 0, 0, 0]), np.array([0, 0, 0, 0, 0, 1, eta])

    def of_masses(self, motions: Sequence[Motion]) -> _OfMasses:
        """The terms stay finite where another state is degenerate, so that they spoil no level that lies elsewhere."""
        mass, kinetic, along, across = self.mass, self.kinetic, self.along, self.across
        means, responses, admixtures, slopes, _, _ = map(np.array, zip(*motions, strict=True))
        second_order = responses @ kinetic @ kinetic / np.sqrt(1 + admixtures @ kinetic @ kinetic)
        masses = (mass - np.clip(2 * responses @ each @ each, -mass / 4, mass / 4) for each in (along, across))
        of_along, of_across = (1 / (2 * each) - 1 / (2 * mass) for each in masses)
        flux = responses @ along @ kinetic / mass + slopes * (admixtures @ along @ along) / (2 * mass**2)
        return _OfMasses(means @ kinetic, second_order, of_along, of_across, flux)


class Curve:
    """Without a `limit`, it stays beyond its last point as it is there."""

    def __init__(
        self, molecule: Diatomic, energies: Sequence[EnergyPoint], shifts: Sequence[ShiftPoint], limit: Limit | None
    ) -> None:
        self.molecule, self.energies, self.shifts, self.limit = molecule, energies, shifts, limit
        self.points: dict[str, Sequence[Point]] = {ENERGY: energies, SHIFT: shifts}
        self.nodes = {kind: np.array([each.distance for each in points]) for kind, points in self.points.items()}
        self.smoothed, self.operators = Smoothed(energies, molecule.charges), _Operators(molecule)

        # The value from which each part counts, and the parts of the energy at which the molecule falls apart
        at_last = {part: float(values[-1]) if len(values) else 0.0 for part, values in self.potentials().items()}
        ends = limit.ends if limit else Ends(at_last, at_last)
        self.zeros: dict[str, float] = ends.mean
        self.threshold = {part: ends.lowest[part] - ends.mean[part] for part in PARTS}

    def motions(self, is_early: bool = False) -> list[Motion]:
        """`is_early` takes those of the smaller intermediate bases."""
        return [each.early_motion if is_early else each.motion for each in self.energies]

    def potentials(self, is_early: bool = False) -> dict[str, Array]:
        """That of each part at its points."""
        adiabatic, nonadiabatic, *_ = self.operators.of_masses(self.motions(is_early))
        small = [small_parts(each.terms, self.molecule.nuclides) for each in self.shifts]
        found = {"clamped": self.smoothed.energies, "adiabatic": adiabatic, "nonadiabatic": nonadiabatic}
        return found | {part: np.array([each[part] for each in small]) for part in PARTS[3:]}

    def errors(self, kind: str, scales: Array | float = 1) -> Array:
        """How the errors of the points, times `scales`, move their main part: [value or slope, its point, point]."""
        if kind == ENERGY:
            return self.smoothed.of_errors(scales)
        return np.diag(scales * np.array([each.error for each in self.shifts]))[None]


class Sampled:
    """A curve at some distances, in one variant of the interpolation."""

    def __init__(self, curve: Curve, distances: Array, variant: int = 0) -> None:
        self._curve, self._distances = curve, distances
        self._between = {kind: Interpolation(nodes, distances, variant) for kind, nodes in curve.nodes.items()}

    def weights(self, part: str) -> Array:
        """Those of the points in a part's potential, as [distance, point]. R times the energy has no pole at R = 0."""
        curve, kind = self._curve, KIND_OF[part]
        power = curve.limit.power if curve.limit else 0
        if part == "clamped":
            return np.asarray(self._between[kind].weights(power - 1) * curve.nodes[kind] / self._distances[:, None])
        return self._between[kind].weights(power)

    def terms(self, is_early: bool = False) -> dict[str, Array]:
        """Those of each part, as [term, distance]."""
        curve, between = self._curve, self._between[ENERGY]
        found = {part: np.zeros((len(TERMS), len(self._distances))) for part in PARTS}
        for part, potential in curve.potentials(is_early).items():
            found[part][POTENTIAL] = self.weights(part) @ (potential - curve.zeros[part])
        found["clamped"][[ALONG, ACROSS]] = 1 / (2 * curve.molecule.reduced_mass)
        of_masses, nonadiabatic = curve.operators.of_masses(curve.motions(is_early)), found["nonadiabatic"]
        nonadiabatic[ALONG] = between.weights(0) @ of_masses.along
        nonadiabatic[ACROSS] = between.weights(0) @ of_masses.across
        nonadiabatic[FLUX] = between.weights(_FLUX_POWER) @ of_masses.flux
        return found

    def admixtures(self) -> Array:
        """The terms whose mean is the weight of the other electronic states in a level. They are never negative."""
        curve, found = self._curve, np.zeros((len(TERMS), len(self._distances)))
        own, mass = curve.operators, curve.molecule.reduced_mass
        for term, operator in {POTENTIAL: own.kinetic, ALONG: own.along / mass, ACROSS: own.across / mass}.items():
            at_nodes = [operator @ motion.admixtures @ operator for motion in curve.motions()]
            found[term] = np.interp(self._distances, curve.nodes[ENERGY], at_nodes)
        return found

    def moment(self, rank: int, is_early: bool = False) -> Array:
        """The dipole about the centre of mass, or the quadrupole of a molecule that has none."""
        curve, distances, molecule = self._curve, self._distances, self._curve.molecule
        at_nodes = np.array([motion.dipole if rank == 1 else motion.quadrupole for motion in curve.motions(is_early)])
        first, second = curve.limit.net_charges if curve.limit else (0.0, 0.0)
        of_charges = (first * (-1) ** rank + second) / 2**rank  # times R^rank
        weights = self._between[ENERGY].weights(_MOMENT_POWER if curve.limit else 0)
        about_middle = weights @ (at_nodes - of_charges * curve.nodes[ENERGY] ** rank) + of_charges * distances**rank
        of_origin = molecule.system.total_charge * molecule.asymmetry * distances if rank == 1 else 0
        return np.asarray(about_middle + of_origin)
