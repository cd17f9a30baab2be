"""The terms of the radial equation at any distance, from the points of a curve and the masses of the nuclei.

With the reduced mass mu, the kinetic energy H_n of the nuclei, and G = 1 / (E - H) on the other electronic states:

    adiabatic       <phi|H_n|phi>
    non-adiabatic   <H_n phi|G|H_n phi> + (2/R + d/dR) [<H_n phi|G|phi'> / mu + E' <phi'|G^2|phi'> / 2 mu^2]
    masses          mu - 2 <d phi|G|d phi>, where d is the gradient by R along or across the axis

All potentials count from their values at the limit.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from hpcqed.arrays import Array
from hpcqed.diatomics import interpolation
from hpcqed.diatomics.limit import Limit, small_parts
from hpcqed.diatomics.molecule import Diatomic
from hpcqed.diatomics.points import ENERGY, SHIFT, EnergyPoint, Point, ShiftPoint
from hpcqed.diatomics.radial import ACROSS, ALONG, FLUX, POTENTIAL, TERMS
from hpcqed.diatomics.slopes import smoothed
from hpcqed.model.motion import Motion
from hpcqed.model.vibrations import PARTS

KIND_OF = dict.fromkeys(PARTS[:3], ENERGY) | dict.fromkeys(PARTS[3:], SHIFT)  # the points that give each part
_MOMENT_POWER = 2  # of 1 / R in a moment that one fragment induces in the other


class Curve:
    """Without a `limit`, it stays beyond its last point as it is there."""

    def __init__(
        self, molecule: Diatomic, energies: Sequence[EnergyPoint], shifts: Sequence[ShiftPoint], limit: Limit | None
    ) -> None:
        self.molecule, self.energies, self.shifts, self.limit = molecule, energies, shifts, limit
        self.points: dict[str, Sequence[Point]] = {ENERGY: energies, SHIFT: shifts}
        self.nodes = {kind: np.array([each.distance for each in points]) for kind, points in self.points.items()}
        self.smoothed = smoothed(energies, molecule.charges)
        self._power = limit.power if limit else 0

        # The operators, as combinations of the VECTORS
        mass, eta, (first, second) = molecule.reduced_mass, molecule.asymmetry, molecule.nuclides
        self._kinetic = -np.array([0, 0, 1 / mass, 1 / (4 * mass), 1 / second.mass - 1 / first.mass, 0, 0]) / 2
        self._along, self._across = np.array([1, eta, 0, 0, 0, 0, 0]), np.array([0, 0, 0, 0, 0, 1, eta])

    @cached_property
    def _at_nodes(self) -> dict[str, Array]:
        """The potential of each part at its points."""
        of_motion = np.array([self._of_motion(each.motion) for each in self.energies])
        small = [small_parts(each.terms, self.molecule.nuclides) for each in self.shifts]
        found = {"clamped": self.smoothed.energies, "adiabatic": of_motion[:, 0], "nonadiabatic": of_motion[:, 1]}
        return found | {part: np.array([each[part] for each in small]) for part in PARTS[3:]}

    @cached_property
    def zeros(self) -> dict[str, float]:
        """The value from which each part counts."""
        if self.limit:
            return self.limit.ends.mean
        return {part: float(values[-1]) if len(values) else 0.0 for part, values in self._at_nodes.items()}

    @cached_property
    def threshold(self) -> dict[str, float]:
        """The parts of the energy at which the molecule falls apart."""
        lowest = self.limit.ends.lowest if self.limit else self.zeros
        return {part: lowest[part] - self.zeros[part] for part in PARTS}

    def _of_motion(self, motion: Motion) -> list[float]:
        """The adiabatic and the non-adiabatic potential, what the two masses add to 1 / 2 mu, and F.

        Where another state is degenerate with this one, they level off as those of two states do.
        """
        mass, kinetic, along, across = self.molecule.reduced_mass, self._kinetic, self._along, self._across
        responses, admixtures = motion.responses, motion.admixtures
        second_order = kinetic @ responses @ kinetic / np.sqrt(1 + kinetic @ admixtures @ kinetic)
        masses = (mass - np.clip(2 * each @ responses @ each, -mass / 4, mass / 4) for each in (along, across))
        flux = kinetic @ responses @ along / mass + motion.slope * (along @ admixtures @ along) / (2 * mass**2)
        return [kinetic @ motion.means, second_order, *(1 / (2 * each) - 1 / (2 * mass) for each in masses), flux]

    def weights(self, part: str, distances: Array, variant: int = 0) -> Array:
        """Those of the points in a part's potential, as [distance, point]. R times the energy has no pole at R = 0."""
        nodes = self.nodes[KIND_OF[part]]
        if not len(nodes):
            return np.zeros((len(distances), 0))
        if part == "clamped":
            return interpolation.weights(nodes, distances, self._power - 1, variant) * nodes / distances[:, None]
        return interpolation.weights(nodes, distances, self._power, variant)

    def terms(self, distances: Array, variant: int = 0, is_early: bool = False) -> dict[str, Array]:
        """Those of each part, as [term, distance]. `is_early` takes the motion in the smaller intermediate bases."""
        of_motion = np.array(
            [self._of_motion(each.early_motion if is_early else each.motion) for each in self.energies]
        )
        at_nodes = self._at_nodes | {"adiabatic": of_motion[:, 0], "nonadiabatic": of_motion[:, 1]}
        found = {part: np.zeros((len(TERMS), len(distances))) for part in PARTS}
        for part, terms in found.items():
            terms[POTENTIAL] = self.weights(part, distances, variant) @ (at_nodes[part] - self.zeros[part])
        found["clamped"][[ALONG, ACROSS]] = 1 / (2 * self.molecule.reduced_mass)
        nodes = self.nodes[ENERGY]
        found["nonadiabatic"][[ALONG, ACROSS]] = (
            interpolation.weights(nodes, distances, 0, variant) @ of_motion[:, 2:4]
        ).T
        found["nonadiabatic"][FLUX] = interpolation.weights(nodes, distances, 6, variant) @ of_motion[:, 4]
        return found

    def admixtures(self, distances: Array) -> Array:
        """The terms whose mean is the weight of the other electronic states in a level. They are never negative."""
        mass, found = self.molecule.reduced_mass, np.zeros((len(TERMS), len(distances)))
        for term, operator in {
            POTENTIAL: self._kinetic,
            ALONG: self._along / mass,
            ACROSS: self._across / mass,
        }.items():
            at_nodes = [operator @ each.motion.admixtures @ operator for each in self.energies]
            found[term] = np.interp(distances, self.nodes[ENERGY], at_nodes)
        return found

    def moment(self, rank: int, distances: Array, variant: int = 0, is_early: bool = False) -> Array:
        """The dipole about the centre of mass, or the quadrupole of a molecule that has none."""
        nodes, total = self.nodes[ENERGY], self.molecule.system.total_charge
        motions = [each.early_motion if is_early else each.motion for each in self.energies]
        at_nodes = np.array([motion.dipole if rank == 1 else motion.quadrupole for motion in motions])
        first, second = self.limit.net_charges if self.limit else (0.0, 0.0)
        of_charges = (first * (-1) ** rank + second) / 2**rank  # times R^rank
        weights = interpolation.weights(nodes, distances, _MOMENT_POWER if self.limit else 0, variant)
        about_middle = weights @ (at_nodes - of_charges * nodes**rank) + of_charges * distances**rank
        return np.asarray(about_middle + (total * self.molecule.asymmetry * distances if rank == 1 else 0))

    def errors(self, kind: str, distances: Array, variant: int = 0) -> Array:
        """How the error of each point's basis moves the potential, as [its value or its slope, point, distance]."""
        if kind == ENERGY:
            return np.asarray(self.smoothed.of_errors @ self.weights("clamped", distances, variant).T)
        return np.asarray(
            (self.weights("relativistic", distances, variant) * [each.error for each in self.shifts]).T[None]
        )
