"""The non-relativistic Sigma state of two nuclei while these move. It runs on one rank, in double precision.

The state is phi = sum of c_n(R) g_n, where the shifts of the Gaussians g_n follow the nuclei. Perturbation theory gives
the derivatives of c, from central differences of the matrices.
"""

import dataclasses
from functools import cached_property, partial

import numpy as np
from scipy.linalg import LinAlgError, eigh

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.formulas.motion import Moved
from hpcqed.model.system import System
from hpcqed.optimizer.space import SearchSpace
from hpcqed.symmetry.targets import NamedLevel, OptimisedState

_STEP = 1e-3  # of the differences, as a share of R
# How many factors 1 / R each element of `Moved` lacks
_STRETCHES = {"stretch": 1, "stretch_and_translation": 1, "stretch_across": 1, "stretch_twice": 2, "stretch_of_both": 2}
_MOMENTS = ("dipole", "quadrupole")
_RIDGES = (1e-14, 1e-13, 1e-12, 1e-11)  # on the diagonal, above its rounding; the least one that serves is taken


def space_of(system: System, group: str, level: NamedLevel, stretch: float = 1.0) -> SearchSpace:
    """The space of a level's term, with the distance between the nuclei multiplied by `stretch`."""
    nuclei = (dataclasses.replace(each, position=(0, 0, stretch * each.position[2])) for each in system.nuclei)
    moved = dataclasses.replace(system, nuclei=tuple(nuclei))
    return SearchSpace.of_state(moved, group, OptimisedState(level, level.number), None, relativistic=False)


def matrices(space: SearchSpace, bras: Array, kets: Array) -> Array:
    """[S or H, bra, ket]"""
    features = (space.chart.features(each)[None] for each in (bras, kets))
    return np.asarray(space.formulas.matrices.values(*features)[0, 0])


class States:
    """All states that some functions span. They solve S x = mu (H - floor S) x, since S may be singular."""

    def __init__(self, space: SearchSpace, functions: Array) -> None:
        self.overlap, hamiltonian = matrices(space, functions, functions)
        self._floor = space.lower_bound
        shifted = hamiltonian - self._floor * self.overlap
        for ridge in _RIDGES:
            try:
                values, vectors = eigh(self.overlap, shifted + np.diag(ridge * shifted.diagonal()), driver="gvd")
            except LinAlgError:
                continue
            self._values, self.vectors = values[::-1], vectors[:, ::-1]
            return
        raise NumericalError("the intermediate states of the nuclear motion cannot be solved in double precision")

    def state(self, number: int) -> tuple[float, Array]:
        """The energy and the normalised coefficients."""
        value = self._values[number]
        return self._floor + 1 / value, self.vectors[:, number] / np.sqrt(value)

    def resolvents(self, energy: float, blur: float, without: int | None) -> Array:
        """The factor of each of the `vectors` in G and in G^2. A gap below `blur` is unknown, and counts less."""
        scaled_gaps = (energy - self._floor) * self._values - 1  # mu (E - E_n)
        factors = np.array([scaled_gaps, self._values]) / (scaled_gaps**2 + (blur * self._values) ** 2)
        if without is not None:
            factors[:, without] = 0
        return factors


class MovingState:
    """The nuclei lie at z = -R/2 and z = R/2, and the `functions` are rows of the level's space."""

    def __init__(self, system: System, group: str, level: NamedLevel, functions: Array, blur: float) -> None:
        self.distance = 2 * system.nuclei[1].position[2]
        self._space_at = partial(space_of, system, group, level)
        self.space, self.functions = self._space_at(1.0), functions
        self.states = States(self.space, functions)
        self.energy, self._coefficients = self.states.state(level.number)
        resolvent, _ = self.states.resolvents(self.energy, blur, without=level.number)

        def response(drives: Array) -> Array:
            return np.asarray(self.states.vectors @ (resolvent * (drives @ self.states.vectors)))

        # With A = H - E S, the equation A c = 0 gives A c' = -A' c and A c'' = -A'' c - 2 A' c'.
        own, (overlap_rate, rate), (_, curvature) = self._coefficients, *self._derivatives(functions)
        self._slope = float(own @ rate @ own)
        self._rates: Array = response(rate @ own) - (own @ self._own_overlaps["stretch"] @ own) * own
        rate -= self._slope * self.states.overlap
        self._curvatures = response((curvature - 2 * self._slope * overlap_rate) @ own + 2 * rate @ self._rates)

    def slope(self) -> float:
        """dE/dR without the nuclear repulsion. A second step removes the error of the difference, which is 1e-6."""
        (_, rate), _ = self._derivatives(self.functions, 2 * _STEP)
        return float(4 * self._slope - self._coefficients @ rate @ self._coefficients) / 3

    def _derivatives(self, bras: Array, share: float = _STEP) -> tuple[Array, Array]:
        """The first and the second derivative by R, each of S and of H - E S at a fixed E."""
        found = []
        for stretch in (1 - share, 1.0, 1 + share):
            stretched = [each.copy() for each in (bras, self.functions)]
            for each in stretched:
                each[:, self.space.chart.shifts] *= stretch
            overlap, hamiltonian = matrices(self._space_at(stretch), *stretched)
            found.append(np.array([overlap, hamiltonian - self.energy * overlap]))
        (before, here, after), step = found, share * self.distance
        return (after - before) / (2 * step), (after - 2 * here + before) / step**2

    def _overlaps(self, bras: Array, directions: Array) -> dict[str, Array]:
        """The elements of `Moved` as [bra, function of the state]."""
        chart = self.space.chart
        inputs = np.vstack([chart.features(bras), directions.T])
        values = self.space.formulas.motion.values(inputs[None], chart.features(self.functions)[None])[0, 0]
        found = dict(zip(Moved._fields, values, strict=True))
        for name, count in _STRETCHES.items():
            found[name] /= self.distance**count
        return found

    @cached_property
    def _own_overlaps(self) -> dict[str, Array]:
        return self._overlaps(self.functions, self.functions[:, self.space.chart.shifts])

    def residuals(self, bras: Array) -> Array:
        """What the equation for c' lacks in these further functions."""
        (_, rate), _ = self._derivatives(bras)
        overlap, hamiltonian = matrices(self.space, bras, self.functions)
        of_rates = (hamiltonian - self.energy * overlap) @ self._rates
        return np.asarray((rate - self._slope * overlap) @ self._coefficients + of_rates)

    def drives(self, bras: Array, directions: Array) -> Array:
        """The overlaps of functions with the `VECTORS`, as [function, vector].

        Those across the axis belong to the functions with the gradient u.grad along x, which are not normalised.
        """
        return self._drives(self._overlaps(bras, directions))

    def _drives(self, of: dict[str, Array]) -> Array:
        own, rates = self._coefficients, self._rates
        laplacians = self._curvatures + 2 * rates / self.distance
        columns = [
            of["overlap"] @ rates + of["stretch"] @ own,
            of["translation"] @ own,
            of["overlap"] @ laplacians + 2 * of["stretch"] @ rates + of["stretch_twice"] @ own,
            of["translation_twice"] @ own,
            of["translation"] @ rates + of["stretch_and_translation"] @ own,
            of["stretch_across"] @ own,
            of["translation_across"] @ own,
        ]
        return np.column_stack(columns)

    def means(self) -> Array:
        """<phi|a> for the `VECTORS`. That of S.S is minus the squared norm of S phi, which needs no c''."""
        of, own, rates = self._own_overlaps, self._coefficients, self._rates
        norm = rates @ of["overlap"] @ rates + 2 * rates @ of["stretch"] @ own + own @ of["stretch_of_both"] @ own
        _, _, _, of_translation, of_both, _, _ = own @ self._drives(of)
        return np.array([0, 0, -norm, of_translation, of_both, 0, 0])

    def moments(self) -> Array:
        """The means of the electrons' dipole and quadrupole, without their charge."""
        return np.array([self._coefficients @ self._own_overlaps[name] @ self._coefficients for name in _MOMENTS])

    def moment_drives(self, bras: Array) -> Array:
        """The overlaps of functions with what those two make of the state, apart from the state itself."""
        of = self._overlaps(bras, bras[:, self.space.chart.shifts])
        pairs = zip(_MOMENTS, self.moments(), strict=True)
        return np.column_stack([(of[name] - mean * of["overlap"]) @ self._coefficients for name, mean in pairs])
