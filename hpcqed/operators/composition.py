"""What states are made of: the weight of each term in the large component, and in an atom that of each jj coupling.

Different terms are orthogonal in every component, so the whitened functions keep the terms of the original ones.
"""

import math

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.components import all_large, within
from hpcqed.operators.conditioned import Conditioned
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.targets import NamedLevel


class Composition:
    """The weights in states that are given as columns of antisymmetric coordinates. All methods are collective."""

    def __init__(self, conditioned: Conditioned, vectors: Array) -> None:
        self._conditioned, self._vectors = conditioned, vectors
        integrals, even = conditioned.integrals, conditioned.even
        self._terms = np.array([function.term for function in integrals.basis.spin_functions])[
            integrals.functions.labels()[:, 1]
        ]
        component = all_large(conditioned.electrons)
        large = np.pad(vectors[conditioned.spans[component]], ((0, conditioned.size - even), (0, 0)))
        shares = large * conditioned.matrices[within("metric", component)].apply(large)
        self._weights = {str(t): shares[self._terms == t].sum(axis=0) / shares.sum(axis=0) for t in set(self._terms)}

    def weights(self, state: int) -> dict[str, float]:
        """The largest first."""
        return dict(sorted(((t, float(w[state])) for t, w in self._weights.items()), key=lambda pair: -pair[1]))

    def find(self, target: NamedLevel) -> dict[int, str]:
        """The states of its labels. The k-th state of a term is that at which its summed weight passes k - 1/2."""
        passed = np.cumsum(self._weights.get(target.term, np.zeros(1)))
        if passed[-1] <= max(target.wanted) + 0.5:
            raise NumericalError(f"the basis has no state that is mainly {target.name}")
        return {int(np.searchsorted(passed, place + 0.5)): label for place, label in target.wanted.items()}

    def jj_weights(self, state: int, target: NamedLevel) -> dict[str, float]:
        """The singlet and triplet of 1s nl, recoupled as if they had the same radial functions."""
        if not isinstance(target.block, AtomicBlock) or target.is_doubly_excited:
            return {}
        orbital, weights = target.momentum, self.weights(state)
        core = "1s1/2" if target.block.electrons == 2 else "1s2"
        name = f"{core} {target.shell}{target.term[1].lower()}{{}}/2"
        if len(target.main_terms) == 1:
            return {name.format(2 * abs(target.kappa) - 1): weights[target.term]}
        triplet, singlet = (
            math.sqrt(max(0.0, weights.get(term, 0.0)) / (2 * orbital + 1)) for term in target.main_terms
        )
        singlet = math.copysign(singlet, self._spin_orbit(state, *target.main_terms))
        return {
            name.format(2 * orbital - 1): (triplet * math.sqrt(orbital + 1) - singlet * math.sqrt(orbital)) ** 2,
            name.format(2 * orbital + 1): (triplet * math.sqrt(orbital) + singlet * math.sqrt(orbital + 1)) ** 2,
        }

    def _spin_orbit(self, state: int, first: str, second: str) -> float:
        """The spin-orbit coupling between a state's parts in two terms. It is positive if they add to j = l + 1/2."""
        small = self._vectors[self._conditioned.spans["sl"], state]
        image = self._conditioned.matrices[within("nuclear", "sl")].apply((small * (self._terms == second))[:, None])
        return float(image[:, 0] @ (small * (self._terms == first)))
