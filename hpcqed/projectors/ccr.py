"""The complex-coordinate rotation projector.

Under r -> r exp(i theta) a free electron has eps^2 = c^2 p^2 exp(-2 i theta) + c^4. For a pair with the
unshifted energy E = eps_1 + eps_2, b = Im(E^2 exp(2 i theta)) / (c^2 |E| sin 2 theta) measures the distance from
the limiting ray. At small angles it is |E| c^2 / (eps_1 eps_2): at least 4c^2/|E| if both energies have one
sign, and negative for Brown-Ravenhall states. States are ranked by how far b exceeds half that bound.

The matrices are complex symmetric, which real PETSc cannot hold, so the root solves them with LAPACK.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.components import within
from hpcqed.model.method import Method, require_states
from hpcqed.model.stage import Stage
from hpcqed.operators.component_algebra import ComponentOperator
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import ROOT
from hpcqed.projectors.workspace import Levels, NoPairStates, Workspace, no_pair_stage

_AMBIGUOUS = 0.05  # a state this near the border between two branches, in b
_TOLERANCE = 1e-10


class RotatedStates(NamedTuple):
    energies: Array  # of all antisymmetric states, by their real part
    branches: Array  # 1 for ++, 0 for Brown-Ravenhall, -1 for --
    ambiguous: Array
    real: Matrix  # the ++ vectors, with v^T B v = 1
    imaginary: Matrix

    def report_to(self, found: Levels, angle: float) -> None:
        doubtful = self.energies[self.ambiguous].real.tolist()
        found.details |= {"angle": angle, "ambiguous_states": doubtful}
        if doubtful:
            found.warnings.append(
                f"the branch of {len(doubtful)} rotated states is ambiguous "
                f"({min(doubtful):.6g} to {max(doubtful):.6g} Eh); "
                f"the {self.real.shape[1]} states of highest rank were taken as ++"
            )


def _on_root(workspace: Workspace, operator: ComponentOperator) -> Array:
    """An operator in antisymmetric coordinates: whole on the root, empty elsewhere."""
    return workspace.hamiltonian.whole(operator).to_bands(ROOT)


def _rotated_matrix(workspace: Workspace, angle: float, kind: str) -> Array:
    """The rotated Hamiltonian of this kind: whole on the root, empty elsewhere."""
    hamiltonian = workspace.hamiltonian
    rest = _on_root(workspace, hamiltonian.rest_energy())
    turning = _on_root(workspace, hamiltonian.total(kind)) - rest
    if within("rotated_real", "ll") in hamiltonian.conditioned.matrices:
        names = "nuclear", "rotated_real", "rotated_imaginary"
        plain, real, imaginary = (_on_root(workspace, hamiltonian.summed(name)) for name in names)
        turning = turning + (real - plain) + 1j * imaginary
    return np.asarray(cmath.exp(-1j * angle) * turning + rest)


def _complex_eigenpairs(step: str, matrix: Array, metric: Array) -> tuple[Array, Array]:
    """All eigenpairs, sorted by their real parts and with v^T B v = 1."""
    values, vectors = scipy.linalg.eig(scipy.linalg.solve(metric, matrix))
    order = np.argsort(values.real)
    values, vectors = values[order], vectors[:, order]
    weighted = metric @ vectors
    probe = np.random.default_rng(0).normal(size=len(values))
    residual = np.linalg.norm(matrix @ (vectors @ probe) - weighted @ (values * probe)) / np.linalg.norm(probe)
    if not residual <= _TOLERANCE * np.abs(values).max():
        raise NumericalError(f"the {step} eigenvectors are wrong: residual {residual:.1e}")
    return values, vectors / np.sqrt(np.einsum("ij,ij->j", vectors, weighted))


def assign_branches(energies: Array, light: float, angle: float, lowest: float, count: int) -> tuple[Array, Array]:
    """(branches, ambiguous) for `count` states each in ++ and --; `lowest` is the lowest one-electron level."""
    unshifted, ground = energies / light**2 + 2, 2 * lowest / light**2 + 2
    index = (unshifted**2 * cmath.exp(2j * angle)).imag / math.sin(2 * angle)  # ground^2 for the ground state
    scores = (index - ground**2 / 2) / np.maximum(np.abs(unshifted), 1e-9)
    branches, ambiguous = np.zeros(len(energies), int), np.zeros(len(energies), bool)
    for sign in (1, -1):
        ranked = np.flatnonzero(sign * unshifted.real > 0.75 * ground)  # only Brown-Ravenhall states lie between
        ranked = ranked[np.argsort(-scores[ranked])]
        if len(ranked) < count:
            raise NumericalError(f"the rotated spectrum has {len(ranked)} candidates for a branch of {count} states")
        branches[ranked[:count]] = sign
        if len(ranked) > count:
            border = scores[ranked[count - 1 : count + 1]].mean()
            ambiguous[ranked] = np.abs(scores[ranked] - border) < _AMBIGUOUS
    return branches, ambiguous


def rotated_states(workspace: Workspace, angle: float) -> RotatedStates:
    """The eigenstates of the rotated h_1 + h_2, by branch. Collective."""
    hamiltonian = workspace.hamiltonian
    grid = hamiltonian.grid

    def compute() -> RotatedStates:
        lowest = workspace.lowest_one_electron_level()
        matrix, metric = _rotated_matrix(workspace, angle, "h0"), _on_root(workspace, hamiltonian.metric)
        overlaps = workspace.positive_overlaps().to_bands(ROOT)
        positive = np.zeros((0, 0), complex)  # only the root's is filled

        def solve() -> tuple[Array, Array, Array]:
            nonlocal positive
            energies, vectors = _complex_eigenpairs("rotated h1 + h2", matrix, metric)
            branches, ambiguous = assign_branches(energies, hamiltonian.light, angle, lowest, hamiltonian.even)
            # A second opinion: <L_1+ + L_2+> - 1 is 1, 0 or -1 for a pure state of the branch.
            ambiguous |= np.abs(2 * ((overlaps.T @ vectors) ** 2).sum(axis=0).real - 1 - branches) > 0.5
            positive = vectors[:, branches == 1]
            return energies, branches, ambiguous

        energies, branches, ambiguous = grid.team.on_root(solve)
        shape = len(energies), hamiltonian.even
        real, imaginary = (Matrix.from_bands(grid, part, shape, ROOT) for part in (positive.real, positive.imag))
        return RotatedStates(energies, branches, ambiguous, real, imaginary)

    stage = Stage("rotated", "rotated h1 + h2 step", RotatedStates, angle)
    return workspace.stages.run(stage, compute, workspace.lowest_one_electron_level)


def levels(workspace: Workspace, method: Method) -> Levels:
    hamiltonian = workspace.hamiltonian
    require_states(method.states, hamiltonian.even)
    rotated = rotated_states(workspace, method.angle)

    def compute() -> NoPairStates:
        span = rotated.real.to_bands(ROOT) + 1j * rotated.imaginary.to_bands(ROOT)
        matrix = _rotated_matrix(workspace, method.angle, method.hamiltonian)
        metric = _on_root(workspace, hamiltonian.metric)

        def solve() -> NoPairStates:
            values, vectors = _complex_eigenpairs("rotated no-pair", span.T @ matrix @ span, span.T @ metric @ span)
            return NoPairStates(values, span @ vectors[:, : method.states])

        return hamiltonian.grid.team.on_root(solve)

    values, vectors = workspace.stages.run(no_pair_stage(method), compute)
    found = Levels(values[: method.states], vectors, values, angle=method.angle)
    rotated.report_to(found, method.angle)
    return found
