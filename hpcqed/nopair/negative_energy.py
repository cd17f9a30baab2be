"""The share of negative-energy states that the interaction mixes into a no-pair state.

The projector keeps these states out, and they hardly move the energy. But alpha.A joins them to positive-energy states
with elements that are c times as large as the usual ones. In first order the admixture is

    delta = the sum over the states n outside the projector of |n> <n| H |Psi> / (E - E_n).

A photon's field is smooth, and reaches only those +- states in which the negative electron is slow. These lie 2 m c^2
below the level, up to (Z alpha)^2 of that. With this one denominator the sum closes: delta = (H - E) Psi / (2 m c^2).
"""

from collections.abc import Sequence

import numpy as np

from hpcqed.arrays import Array
from hpcqed.operators.component_algebra import applied
from hpcqed.operators.expectation import Coefficients
from hpcqed.operators.hamiltonian import Hamiltonian


def negative_energy_admixtures(
    hamiltonian: Hamiltonian, kind: str, vectors: Array, energies: Sequence[float]
) -> list[Coefficients]:
    """delta for each column of antisymmetric coordinates, which has this electronic energy. Collective."""
    spans = hamiltonian.conditioned.spans
    states = {component: vectors[span] for component, span in spans.items()}
    images = applied(hamiltonian.total(kind), states)
    residuals = []
    for component, state in states.items():
        inverse_root = hamiltonian.metric[component, component].whitening("the antisymmetric functions")
        image = inverse_root.apply(inverse_root.apply(images[component], transposed=True))
        residuals.append(image - state * np.array(energies))
    return list(hamiltonian.conditioned.coefficients(np.vstack(residuals) / hamiltonian.gap))
