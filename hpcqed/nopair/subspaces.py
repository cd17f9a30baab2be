"""The whole two-particle space as NumPy arrays, for work that builds on the no-pair state."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.linalg

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.io.records import basis_record
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose, require_type
from hpcqed.model.method import HAMILTONIANS, Method
from hpcqed.model.result import WaveFunction
from hpcqed.model.system import System, require_two_electrons
from hpcqed.nopair.calculation import Calculation, calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.operators.component_algebra import joined
from hpcqed.parallel.team import Team
from hpcqed.projectors.branches import branches
from hpcqed.symmetry.permutations import components

_COMPONENTS = components(2)


@dataclass(frozen=True, eq=False)
class Subspace:
    """Eigenvalues of h1 + h2 within one subspace (no nuclear repulsion), and the vectors as columns."""

    energies: Array = field(repr=False)
    vectors: Array = field(repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Spaces:
    """Operators and subspaces in nearly orthonormal coordinates: the components ll, ls, sl and ss, one after another.

    `spaces["++"]`, "+-", "-+" and "--" are the subspaces. `exchange` is -P12, so physical states have
    exchange @ x == x. `interaction` is that between their antisymmetric parts. A component's coordinates times
    `transformations[component]` are the coefficients of `functions`, as in a WaveFunction.
    """

    basis: Basis
    functions: Array
    transformations: Mapping[str, Array]
    metric: Array
    h1: Array
    h2: Array
    interaction: Array
    exchange: Array
    subspaces: Mapping[str, Subspace]

    def __getitem__(self, name: str) -> Subspace:
        return self.subspaces[choose(name, self.subspaces, "subspace")]

    def vector(self, wave_function: WaveFunction, state: int = 0) -> Array:
        """A state of a result in these coordinates."""
        same_basis = basis_record(wave_function.basis) == basis_record(self.basis)
        if not (same_basis and np.array_equal(wave_function.functions, self.functions)):
            raise InputError("the wave function belongs to another basis")
        parts = [
            scipy.linalg.solve_triangular(self.transformations[name], wave_function.coefficients[name][state])
            for name in _COMPONENTS
        ]
        return np.concatenate(parts)


def spaces_of(calculation: Calculation, kind: str) -> Spaces:
    """The operators and subspaces of a calculation, with the interaction of the Hamiltonian `kind`. Collective."""
    hamiltonian = calculation.workspace.hamiltonian
    size, even = hamiltonian.size, hamiltonian.even
    labels = hamiltonian.conditioned.functions.labels()
    signs = np.diag(labels[:, 2].astype(float))
    exchange = scipy.linalg.block_diag(signs, np.roll(np.eye(2 * size), size, axis=0), signs)
    # Rows that take the antisymmetric coordinates out of a vector
    antisymmetriser = (exchange + np.eye(4 * size)) / 2
    rows = antisymmetriser[np.r_[:even, size : 2 * size, 3 * size : 3 * size + even]]
    interaction = hamiltonian.whole(hamiltonian.interaction(kind == "dcb")).replicated()
    if kind == "h0":
        interaction[:] = 0
    operators = hamiltonian.whole_metric(), hamiltonian.one_particle(0), hamiltonian.one_particle(1)
    metric, h1, h2 = (joined(operator, _COMPONENTS).replicated() for operator in operators)
    whitenings = hamiltonian.conditioned.whitening
    transformations = {component: own.upper.scaled(own.scales).replicated() for component, own in whitenings.items()}
    transformations["ls"] = signs @ transformations["sl"]
    return Spaces(
        basis=calculation.basis,
        functions=labels,
        transformations=transformations,
        metric=metric,
        h1=h1,
        h2=h2,
        interaction=rows.T @ interaction @ rows,
        exchange=exchange,
        subspaces={
            name: Subspace(values, vectors.replicated())
            for name, (values, vectors) in branches(calculation.workspace).items()
        },
    )


def subspaces(system: System, basis: Basis, *, hamiltonian: str = "dc", comm: Any = None) -> Spaces:
    """h1, h2, the interaction and the four subspaces. Collective; every rank gets whole matrices of order 8N."""
    require_type(System, system=system)
    require_type(Basis, basis=basis)
    require_two_electrons(system, "the subspaces are")
    method = Method(choose(hamiltonian, HAMILTONIANS, "hamiltonian"))
    runtime = Runtime(Team.of_caller(comm))
    return calculate(runtime, system, basis, [method], lambda ready: spaces_of(ready, method.hamiltonian))
