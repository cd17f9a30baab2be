"""The elements of spherical tensors between two levels of an atom.

An *element* t stands for all partners by the Wigner-Eckart theorem, <J' M'| T_q |J M> = <J M, k q| J' M'> t, where k
is the rank. The states have arbitrary phases, so t is a real size times a phase that the two blocks fix.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from hpcqed.model.result import Verification
from hpcqed.model.uncertainty import Kind, Uncertainty
from hpcqed.operators.multipoles import Multipole, Sum
from hpcqed.parallel.team import Team
from hpcqed.symmetry.blocks import AtomicBlock
from hpcqed.symmetry.partners import Sample, clebsch_gordan, multipole_sampling, partner_count
from hpcqed.transitions.amplitudes import End, Pair


class Element(NamedTuple):
    """The real size of an element."""

    no_pair: float
    negative_energy: float  # what the admixtures of negative-energy states add
    uncertainty: Uncertainty  # that the bases leave


def total_of(end: End) -> float:
    """The level's J."""
    assert isinstance(end.block, AtomicBlock)
    return float(end.block.total)


def stretched(total: float, rank: int) -> float:
    """<J J| T_0 |J J> over the element of a level with itself."""
    return clebsch_gordan((total, total), (rank, 0), (total, total))


class Tensors:
    """Evaluates the tensors of one rank and parity from the `ket` to the `bra`. Collective."""

    def __init__(self, team: Team, bra: End, ket: End, multipole: Multipole, checked: Verification) -> None:
        assert isinstance(bra.block, AtomicBlock) and isinstance(ket.block, AtomicBlock)
        self._sampling = multipole_sampling(bra.block, ket.block, multipole.rank, multipole.is_magnetic)
        # The sampling is for normalised spherical harmonics, and for the sum over the partners of the bra.
        self._scale = math.sqrt(4 * math.pi / ((2 * multipole.rank + 1) * partner_count(bra.block)))
        self.pair = Pair(team, ket, bra, checked)

    @property
    def are_allowed(self) -> bool:
        return self._sampling is not None

    @property
    def phase(self) -> complex:
        assert self._sampling
        return self._sampling.phase

    def element(self, form_of: Callable[[Sample], Sum], kind: Kind) -> Element:
        """That of an operator that is summed over the electrons. `form_of` gives it for the first."""
        assert self._sampling
        (sample,) = self._sampling.samples
        no_pair, negative_energy, uncertainty = self.pair.signed(sample, form_of(sample), kind)
        weight = self._scale * self._sampling.weights.item()
        return Element(weight * no_pair, weight * negative_energy, uncertainty * weight)
