"""The ++, +-, -+ and -- subspaces of the whole space, without an order of h_1 and h_2.

For any two projectors (L_1 - L_2)^2 + (L_1 + L_2 - 1)^2 = 1, and both squares commute with both projectors.
So L_1+ - L_2+ near +-1 gives +- and -+, and the rest splits exactly by L_1+ + L_2+ near 2 or 0.
"""

import numpy as np

from hpcqed.errors import NumericalError
from hpcqed.operators.component_algebra import joined
from hpcqed.parallel.eigen import Eigenpairs, eigenpairs
from hpcqed.parallel.matrix import Matrix
from hpcqed.projectors.workspace import Workspace
from hpcqed.symmetry.permutations import components

_COMPONENTS = components(2)


def _projector(workspace: Workspace, electron: int, metric: Matrix) -> Matrix:
    halves = workspace.positive_states(electron)
    overlaps = Matrix.from_blocks([[half.get(component) for half in halves] for component in _COMPONENTS]).inner(metric)
    return overlaps.inner(overlaps)


def _require(values: np.ndarray, expected: np.ndarray, name: str) -> None:
    if (defect := np.abs(values - expected).max()) > 0.5:
        raise NumericalError(f"the subspaces are not clear: an eigenvalue of {name} is {defect:.2f} from its due value")


def branches(workspace: Workspace) -> dict[str, Eigenpairs]:
    """Each subspace as the eigenpairs of h_1 + h_2 within it. Collective."""
    hamiltonian, size = workspace.hamiltonian, workspace.hamiltonian.size
    metric = joined(hamiltonian.whole_metric(), _COMPONENTS)
    first, second = (_projector(workspace, electron, metric) for electron in (0, 1))
    values, vectors = eigenpairs("branches", first - second, metric)
    _require(values, np.repeat([-1, 0, 0, 1], size), "L1+ - L2+")
    alike = vectors[:, size : 3 * size]
    values, mixing = eigenpairs("branches", alike.inner((first + second) @ alike))
    _require(values, np.repeat([0, 2], size), "L1+ + L2+")
    spans = {
        "++": alike @ mixing[:, size:],
        "+-": vectors[:, 3 * size :],
        "-+": vectors[:, :size],
        "--": alike @ mixing[:, :size],
    }
    total = joined(hamiltonian.one_particle(0), _COMPONENTS) + joined(hamiltonian.one_particle(1), _COMPONENTS)
    found = {}
    for name, span in spans.items():
        energies, mixing = eigenpairs("h0", span.inner(total @ span))
        found[name] = Eigenpairs(energies, span @ mixing)
    return found
