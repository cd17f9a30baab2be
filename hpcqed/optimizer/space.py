"""The parameters that the optimiser varies for a system."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from hpcqed.arrays import Array, Indices
from hpcqed.atomic.hydrogenic import dirac_energy, is_heavy
from hpcqed.errors import InputError
from hpcqed.formulas.elimination import Elimination
from hpcqed.formulas.schroedinger import SchroedingerFormulas
from hpcqed.formulas.spinors import Projection, projected
from hpcqed.model.basis import Basis, Coupling, on_last_electron
from hpcqed.model.exponents import as_pairs, distances, from_pairs
from hpcqed.model.sources import exact_nuclei, symmetric_positions
from hpcqed.model.system import System, is_atom
from hpcqed.symmetry.blocks import LOWEST_SHELLS, SPINS, USUAL_SPIN, PointGroupBlock, SymmetryBlock, plain_block
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.irreps import irrep_matrix
from hpcqed.symmetry.permutations import transposition
from hpcqed.symmetry.spin import SpinFunction
from hpcqed.symmetry.targets import OptimisedState

_traced_formulas = lru_cache(8)(SchroedingerFormulas)


def free_axes(system: System, symmetry: str, basis: Basis | None) -> Indices:
    """The coordinate axes along which the nuclei or the shifts differ."""
    positions = np.array(symmetric_positions(system, symmetry), dtype=float)
    points = np.vstack([positions, *([basis.shifts.reshape(-1, 3)] if basis else [])])
    return np.flatnonzero((points != points[0]).any(axis=0))


def is_one_centre(system: System, symmetry: str, basis: Basis | None) -> bool:
    """Whether this is an atom with all functions on its nucleus, as the relativistic objective needs."""
    return not len(free_axes(system, symmetry, basis))


def axes_of_term(spanned: Indices, block: SymmetryBlock | None, term: str) -> Indices:
    """Without prefactors, functions stay in the plane of the nuclei only if the term is even about it."""
    if not isinstance(block, PointGroupBlock):
        return spanned
    mirror = np.diag([1 if axis in spanned else -1 for axis in range(3)])
    mirrors = [rotation for rotation in rotations(block.group) if np.array_equal(np.array(rotation), mirror)]
    is_even = len(spanned) == 2 and mirrors and irrep_matrix(block.group, term[1:], mirrors[0])[0][0] == 1
    return spanned if is_even else np.arange(3)


def elimination_energy(system: System, shells: Sequence[int], outer_share: float | None = None) -> float:
    """A mean of the orbital energies, in which the last has `outer_share`, by default as much as each other.

    Where no 1s level exists, the middle of the gap stands for it.
    """
    *inner, outer = (1 / shell**2 for shell in shells)
    share = 1 / len(shells) if outer_share is None else outer_share
    lowest = dirac_energy(system) or -(system.inverse_alpha**2)
    return lowest * ((1 - share) * sum(inner) / len(inner) + share * outer)


class SearchSpace:
    """Functions are the rows of a `Chart`.

    Shifts stay on the nucleus, the axis or the plane that the nuclei (and a starting basis) span, if the term allows.
    Two spaces are equal if they pose the same variational problem.
    """

    def __init__(
        self,
        system: System,
        symmetry: str,
        spin: str,
        start: Basis | None,
        relativistic: bool = False,
        repulsion: bool = True,
        spin_functions: Sequence[SpinFunction] = (),
        block: SymmetryBlock | None = None,
        shell: int = 1,
        irrep: str | None = None,
        orbital_energy: float | None = None,
    ) -> None:
        """The energy is that of `spin_functions`, by default the first of the `spin`.

        Without a `block` the functions make a basis that has no coupling. They then have the `irrep` of the starting
        basis, or else the one that is named, which is by default the totally symmetric one. The
        `orbital_energy` gives the electrons their relativistic mass, and is by default the mean over their shells.
        """
        self.system, self.symmetry, self.spin, self._block = system, symmetry, spin, block
        self.electrons, self.irrep = system.electrons, start.irrep if start else irrep
        functions, nuclei = tuple(spin_functions or SPINS[spin][:1]), exact_nuclei(system, symmetry)
        # The principal quantum number of each electron
        self.shells = (1,) * (self.electrons - 1) + (shell,) if shell > 1 else LOWEST_SHELLS.get(spin, (1, 1))
        self.positions = np.array([nucleus.position for nucleus in nuclei], dtype=float)
        self._charges = np.array([nucleus.charge for nucleus in system.nuclei])
        self.free_axes = axes_of_term(free_axes(system, symmetry, start), block, functions[0].term)
        centre = tuple(None if axis in self.free_axes else Fraction(self.positions[0, axis]) for axis in range(3))
        elimination = None
        if relativistic:
            if len(self.free_axes):
                raise InputError("the relativistic objective needs an atom with one-centre functions")
            energy = elimination_energy(system, self.shells) if orbital_energy is None else orbital_energy
            elimination = Elimination.at(nuclei[0], system.inverse_alpha, energy)
        own_block = block or plain_block(symmetry, self.irrep)
        self._identity = nuclei, own_block, functions, centre, elimination, repulsion, not is_heavy(system)
        self.formulas = _traced_formulas(*self._identity)
        self.chart, self.relativistic = self.formulas.chart, relativistic
        self.lower_bound = system.energy_bound * (4 if relativistic else 1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SearchSpace) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def description(self) -> str:
        """What tells the non-relativistic spaces of one system apart, in the same words in every process."""
        formulas = self.formulas
        has_repulsion = self._identity[-2]
        return repr((str(formulas.block), formulas.spin_functions, self.free_axes.tolist(), has_repulsion))

    @staticmethod
    def of_state(
        system: System,
        symmetry: str,
        state: OptimisedState,
        start: Basis | None,
        relativistic: bool,
        repulsion: bool = True,
        outer_share: float | None = None,
    ) -> SearchSpace:
        """The space of the state's main terms. `outer_share` is the weight of the outer orbital in the mass."""
        target = state.target
        has_orbitals = relativistic and is_atom(system)
        shells = [orbital.shell for orbital in state.orbitals(system.electrons)] if has_orbitals else []
        return SearchSpace(
            system,
            symmetry,
            target.spin or USUAL_SPIN[system.electrons],
            start,
            relativistic,
            repulsion,
            spin_functions=target.spin_functions,
            block=target.block,
            shell=target.shell,
            irrep=target.irrep,
            orbital_energy=elimination_energy(system, shells, outer_share) if shells else None,
        )

    @property
    def is_empty(self) -> bool:
        """Whether the symmetry annihilates every function: the operations that move none of them cancel."""
        points, block = np.vstack([self.positions[:1], np.eye(3)[self.free_axes]]), self.formulas.block
        rotations = (np.array(operation.rotation, float) for operation in block.operations())
        unmoved = tuple(k for k, rotation in enumerate(rotations) if np.allclose(points @ rotation.T, points))
        return not any(projected(self.formulas.spin_functions[0], Projection(block, unmoved)))

    def is_nodeless(self, state: int) -> bool:
        """Whether this state is the ground state of all, which is the lowest totally symmetric singlet."""
        function = self.formulas.spin_functions[0]
        is_symmetric = all(operation.matrix[0][0] == 1 for operation in self.formulas.block.operations())
        return state == 0 and function.multiplicity == 1 and is_symmetric and not function.has_prefactor

    def functions_of(self, basis: Basis) -> Array:
        """The Gaussians of a basis as rows of the chart. With two spin functions, each Gaussian gives two rows."""
        shifts = basis.shifts[:, :, self.free_axes].transpose(0, 2, 1).reshape(len(basis), -1)
        directions = basis.kernel_input()[0].T[: len(basis), -self.electrons :]
        functions = np.column_stack([as_pairs(basis.exponents), shifts, *[directions] * self.chart.has_direction])
        return self.separated(self._with_mixtures(functions))

    def separated(self, functions: Array) -> Array:
        """Each Gaussian with both of the spin functions that it mixes, as in a basis."""
        return self._with_mixtures(np.repeat(functions[:, :-2], 2, axis=0)) if self.chart.has_mixture else functions

    def merged(self, functions: Array, vector: Array) -> Array:
        """One function for each `separated` pair, with its two spin functions mixed as in the state `vector`."""
        shares = vector.reshape(-1, 2) + np.array([1e-100, 0])
        return np.hstack([functions[::2, :-2], shares / np.hypot(*shares.T)[:, None]])

    def _with_mixtures(self, functions: Array) -> Array:
        """The two spin functions in turn."""
        pure = np.eye(2)[np.arange(len(functions)) % 2]
        return np.hstack([functions, pure]) if self.chart.has_mixture else functions

    def exchanged(self, functions: Array) -> Array:
        """The Gaussians with the first two electrons swapped, under the same prefactors."""
        swapped = functions[:, self.chart.image_order(transposition(self.electrons, 0, 1))]
        swapped[:, self.chart.direction] = functions[:, self.chart.direction]
        return swapped

    def _parts(self, functions: Array) -> tuple[Array, Array, Array]:
        """The exponents, the shifts and the directions, as a basis holds them."""
        size, chart = len(functions), self.chart
        shifts = np.tile(self.positions[0], (size, self.electrons, 1))
        by_axis = functions[:, chart.shifts].reshape(size, len(self.free_axes), self.electrons)
        shifts[:, :, self.free_axes] = by_axis.transpose(0, 2, 1)
        directions = functions[:, chart.direction] if chart.has_direction else on_last_electron(size, self.electrons)
        return from_pairs(functions[:, chart.exponents]), shifts.reshape(size, 3 * self.electrons), directions

    def kernel_rows(self, functions: Array) -> Array:
        """The functions as the rows of `Basis.kernel_input`."""
        return np.hstack(self._parts(functions))

    def basis_of(self, functions: Array, notes: dict[str, str] | None = None) -> Basis:
        """Each Gaussian gets all the spin functions that it mixed."""
        exponents, shifts, directions = self._parts(functions)
        terms = tuple(function.term for function in self.formulas.spin_functions)
        coupling = Coupling(self._block, (terms,) * len(functions), directions) if self._block else None
        return Basis(exponents, shifts, self.symmetry, self.spin, notes=notes, coupling=coupling, irrep=self.irrep)

    def first_functions(self, count: int, rng: np.random.Generator) -> Array:
        """Rough hydrogen-like functions, each electron near some nucleus."""
        homes, scales = self._homes(count, rng), 0.3 / np.array(self.shells) ** 3
        return self.around(homes, scales * self._charges[homes] ** 2 * np.exp(rng.normal(size=homes.shape)), rng)

    def scouts(self, count: int, state: int, rng: np.random.Generator) -> Array:
        """Functions that owe nothing to the present ones, with the last electron as far out as a Rydberg shell."""
        homes, (*inner, outer) = self._homes(count, rng), self.shells
        shell = outer + 1 if self._block and outer > 1 else state + max(2, outer)
        core, rydberg = np.log(self._charges[homes] ** 2), np.log(0.02 * self._charges.min() ** 2 / shell**4)
        widest = np.column_stack([core[:, :-1] - 2.5 - 4 * np.log(inner), np.full(count, rydberg)])
        tightest = core + np.array([2] * len(inner) + [0])
        return self.around(homes, np.exp(rng.uniform(widest, tightest)), rng)

    def _homes(self, count: int, rng: np.random.Generator) -> Indices:
        return rng.choice(len(self._charges), (count, self.electrons), p=self._charges / self._charges.sum())

    def around(self, homes: Indices, exponents: Array, rng: np.random.Generator) -> Array:
        """Functions with each electron near the nucleus of that number, and any prefactor on the last."""
        reach = 0.4 if isinstance(self._block, PointGroupBlock) else 0.1  # in widths; there the shifts make the nodes
        shifts = self.positions[homes] + reach * rng.normal(size=(*homes.shape, 3)) / np.sqrt(exponents)[:, :, None]
        return self.products(exponents, shifts, correlation=0.03)

    def products(self, exponents: Array, centres: Array, correlation: float = 0.0) -> Array:
        """Products of a Gaussian for each electron, with any prefactor on the last. Arrays are [function, electron].

        The exponent of two electrons' distance is `correlation` times the smaller of their own.
        """
        count, electrons = exponents.shape
        free = centres[:, :, self.free_axes].transpose(0, 2, 1).reshape(count, electrons * len(self.free_axes))
        directions = [on_last_electron(count, electrons)] * self.chart.has_direction
        of_pairs = [correlation * exponents[:, pair].min(axis=1) for pair in distances(electrons)[electrons:]]
        return self._with_mixtures(np.column_stack([exponents, *of_pairs, free, *directions]))
