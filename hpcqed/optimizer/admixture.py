"""Chooses the functions of another term that lower a no-pair state most, and judges what more would add.

Their contribution is of second order: -r^T M^-1 r, where r couples the kinetically balanced functions to the state
through the spin-dependent parts of the Hamiltonian, and M is the non-relativistic H - E among them.
The functions also complete the projector, an effect of the same order that this functional leaves out.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg

from hpcqed.arrays import Array
from hpcqed.formulas.dirac import dirac_formula
from hpcqed.model.basis import Basis, Family
from hpcqed.model.components import Element, Submatrix, all_large, invariant_symmetrisers, within
from hpcqed.model.observables import hamiltonian_operators
from hpcqed.model.result import Result
from hpcqed.optimizer.selection import neighbours
from hpcqed.optimizer.space import SearchSpace
from hpcqed.symmetry.permutations import representative
from hpcqed.symmetry.spin import SpinFunction
from hpcqed.symmetry.symmetrisers import EVEN

_RIDGE = 1e-8  # times tr A, on the diagonal of M; keeps near-dependent functions from gaining by rounding
_BREIT_LETTERS = (("ll", "ss"), ("ss", "ll"), ("sl", "ls"))  # of the bra and the ket
_STEP = 1e-5  # for differences
_CANDIDATES, _ITERATIONS, _PROBES = 192, 15, 12


class Gains(NamedTuple):
    """How far a term lowers the level, in hartree. States near the level count as if they were not."""

    whole: float  # with more functions than are there
    missing: float  # of that, what those bring


class Spectrum(NamedTuple):
    """The states of a term, in ascending order."""

    gaps: Array  # from the level
    squares: Array  # of their couplings to it


def _coupling_elements(result: Result, main: Family, size: int) -> tuple[list[Element], Array]:
    """The elements that couple another term to the result's first `size` Gaussians, and their weights in r.

    The weights are [element, state, spin function, Gaussian].
    """
    basis, states, light = result.basis, result.wave_function, result.system.inverse_alpha
    elements, weights = [], []
    for submatrix in _spin_dependent(basis.electrons, breit=result.method.hamiltonian == "dcb"):
        factor = submatrix.terms / (2 * light) ** submatrix.bra.count("s")  # with the bra's kinetic balance
        coefficients = states.coefficients[representative(submatrix.ket)]
        for symmetriser in invariant_symmetrisers(submatrix.ket):
            chosen = (states.functions[:, 2] == symmetriser) & (states.functions[:, 0] < size)
            gaussians, spins, _ = states.functions[chosen].T
            weight = np.zeros((len(states.energies), len(basis.spin_functions), size))
            weight[:, spins, gaussians] = coefficients[:, chosen] * factor
            elements.append(Element(*submatrix, EVEN, symmetriser, in_images=True))
            weights.append(weight[:, basis.numbers(main)])
    # The optimiser's elements lack the factor n! of the symmetrised bra. Several states share the gain.
    return elements, np.array(weights) / np.sqrt(math.factorial(basis.electrons) * len(states.energies))


def _spin_dependent(electrons: int, breit: bool) -> list[Submatrix]:
    """The matrices that depend on the spins in the order alpha^2."""
    others = all_large(electrons - 2)
    found = [within("nuclear", "sl" + others), within("coulomb", "sl" + others)]
    if breit:
        found += [Submatrix("breit", bra + others, ket + others) for bra, ket in _BREIT_LETTERS]
    return found


class Admixture:
    """One term, for the states of a result. Functions are rows of `space`."""

    def __init__(
        self, result: Result, space: SearchSpace, spin_functions: tuple[SpinFunction, ...], floor: float, blur: float
    ) -> None:
        """`floor` lies below all electronic energies. It stands for E, so that M is positive definite.

        `blur` is the share of the level's energy by which a few functions may misplace a state of the term.
        """
        basis = result.basis
        self.space, self._floor = space, floor
        self.energy = result.nonrelativistic_energy - result.system.nuclear_repulsion
        self.depth = self.energy - floor
        self.blur = blur * abs(self.energy)

        main, rows = next(iter(basis.families().items()))
        self._kets = basis.kernel_input()[:1, :, rows]
        parents = space.functions_of(basis)[rows]
        self._parents = np.vstack([parents, space.exchanged(parents)])
        elements, self._weights = _coupling_elements(result, main, len(rows))
        own = Family(spin_functions, space.formulas.fixed_centre)
        operators = hamiltonian_operators({"nuclear": space.formulas.nuclei})
        self._formula = dirac_formula(elements, own, main, basis.block, operators)

    def _coupling(self, functions: Array) -> Array:
        """r, with a column for each spin function of the term and each state."""
        values = self._formula.values(self.space.kernel_rows(functions).T[None], self._kets)[0]
        by_spin = values.reshape(len(values), -1, self._weights.shape[2], *values.shape[2:])
        return np.einsum("eabij,esbj->ias", by_spin, self._weights).reshape(len(functions), -1)

    def _matrices(self, bras: Array, kets: Array) -> tuple[Array, Array]:
        """S and M, without the ridge."""
        features = self.space.chart.features
        overlap, hamiltonian = self.space.formulas.matrices.values(features(bras)[None], features(kets)[None])[0, 0]
        return overlap, hamiltonian - self._floor * overlap

    def _ridge(self, functions: Array) -> Array:
        return _RIDGE * (self.space.chart.traces(functions.T) - self._floor)

    def _own_matrix(self, functions: Array) -> Array:
        """M among the functions, with the ridge."""
        features = self.space.chart.features(functions)[None]
        numbers = np.arange(len(functions), dtype=float)
        triangles = np.zeros((1, 1, 2, len(functions), len(functions)))
        self.space.formulas.matrices(features, features, triangles, (numbers, numbers))
        overlap, hamiltonian = triangles[0, 0]
        lower = np.tril(hamiltonian - self._floor * overlap)
        return lower + np.tril(lower, -1).T + np.diag(self._ridge(functions))

    def _gain(self, functions: Array) -> tuple[float, Array]:
        """The gain r^T M^-1 r of these functions, and their amplitudes M^-1 r."""
        coupling = self._coupling(functions)
        amplitudes = np.linalg.solve(self._own_matrix(functions), coupling)
        return float(np.vdot(coupling, amplitudes)), amplitudes

    def _with_best(self, functions: Array, count: int, rng: np.random.Generator) -> Array:
        """Adds the best of random neighbours of these functions and of the state's own, one after another.

        This is a pivoted Cholesky factorisation of M among the candidates.
        """
        families = [self._parents, functions if len(functions) > 2 else self._parents]
        pool = np.vstack([functions, *(neighbours(self.space.chart, each, _CANDIDATES // 2, rng) for each in families)])
        matrix, residuals = self._own_matrix(pool), self._coupling(pool)
        schur = matrix.diagonal().copy()  # what the chosen functions leave of each candidate
        least = self._ridge(pool) / 2
        factor = np.zeros((len(functions) + count, len(pool)))
        chosen: list[int] = []
        for place in range(len(factor)):
            gains = (residuals**2).sum(axis=1) / np.maximum(schur, least)
            gains[chosen] = -1
            best = place if place < len(functions) else int(np.argmax(gains))
            chosen.append(best)
            root = np.sqrt(max(schur[best], least[best]))
            factor[place] = (matrix[best] - factor[:place, best] @ factor[:place]) / root
            residuals = residuals - np.outer(factor[place], residuals[best] / root)
            schur -= factor[place] ** 2
        return pool[chosen]

    def _refined(self, start: Array) -> Array:
        from scipy.optimize import minimize

        chart, unit = self.space.chart, 1e-2 * self._gain(start)[0]

        def loss(flat: Array) -> tuple[float, Array]:
            """A function's share of the gradient is that of its residual r - M a, which vanishes where it is."""
            step = flat.reshape(len(start), chart.size)
            gain, amplitudes = self._gain(functions := chart.moved(start, step))
            moved = np.vstack([chart.moved(start, step + change) for change in _STEP * np.eye(chart.size)])
            own = np.tile(amplitudes, (chart.size, 1))
            ridge = (self._ridge(moved) + np.tile(self._ridge(functions), chart.size))[:, None] / 2
            residuals = self._coupling(moved) - self._matrices(moved, functions)[1] @ amplitudes - ridge * own
            slopes = 2 * (residuals * own).sum(axis=1).reshape(chart.size, -1).T / _STEP
            return -gain / unit, -slopes.ravel() / unit

        if not unit > 0:
            return start
        zero, options = np.zeros(len(start) * chart.size), {"maxiter": _ITERATIONS, "maxfun": 2 * _ITERATIONS}
        found = minimize(loss, zero, jac=True, method="L-BFGS-B", bounds=[(-0.8, 0.8)] * len(zero), options=options)
        moved = chart.moved(start, found.x.reshape(len(start), -1))
        return np.where(chart.is_extreme(chart.features(moved))[:, None], start, moved)

    def grown(self, count: int, seed: int = 0) -> Array:
        functions, rng = self._parents[:0], np.random.default_rng(seed)
        while len(functions) < count:
            functions = self._with_best(functions, min(3 + len(functions) // 2, count - len(functions), 24), rng)
            functions = self._refined(functions)
        return functions

    def functions_of(self, present: Basis | None) -> Array:
        return self.space.functions_of(present) if present else self._parents[:0]

    def extended(self, functions: Array) -> Array:
        """The functions with a few more that the coupling calls for."""
        rng = np.random.default_rng(0)
        return self._with_best(self._with_best(functions, _PROBES // 2, rng), _PROBES // 2, rng)

    def spectrum(self, functions: Array) -> Spectrum:
        inverse, vectors = scipy.linalg.eigh(self._matrices(functions, functions)[0], self._own_matrix(functions))
        heights = 1 / np.maximum(inverse, 1e-100)  # above the floor
        squares = ((vectors.T @ self._coupling(functions)) ** 2).sum(axis=1) * heights
        return Spectrum(heights[::-1] + self._floor - self.energy, squares[::-1])

    def gains(self, functions: Array, extended: Array) -> Gains:
        """The gains, with the level's own energy in the denominators."""
        share_present = self._gain(functions)[0] / max(self._gain(extended)[0], 1e-300) if len(functions) else 0.0
        gaps, squares = self.spectrum(extended)
        whole = float((squares / np.maximum(np.abs(gaps), self.blur)).sum())
        return Gains(whole, whole * max(0.0, 1 - share_present))
