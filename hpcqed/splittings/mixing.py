"""The levels of each F within one configuration, as the eigenvalues of

    E + W - i Gamma / 2

among its levels. W holds the couplings through the nucleus, and Gamma the rates of the decays. The real part of an
eigenvalue is the energy, and minus twice its imaginary part is the rate. So a level borrows the decays of those that
mix into it, also where their widths exceed the gaps.
"""

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.uncertainty import Uncertain, Uncertainty
from hpcqed.splittings.couplings import Coupling
from hpcqed.splittings.elements import stretched
from hpcqed.symmetry.partners import clebsch_gordan

_STRENGTHS = np.geomspace(1e-4, 1, 60)  # the shares of W through which each level is followed


class Member(NamedTuple):
    """A level of the configuration. Everything is in atomic units."""

    total: float  # J
    energy: Uncertain
    # The signed root of the rate of its E1 line to the ground level. Those of two levels interfere.
    to_ground: Uncertain
    other_rate: Uncertain  # of all its other decays
    photon: float  # the energy of that line


class Mixed(NamedTuple):
    """One level of one F."""

    shift: Uncertain
    rate: Uncertain
    rate_to_ground: Uncertain
    weight: float


Couplings = Mapping[tuple[int, int], Sequence[Coupling]]  # by the places of the bra and the ket, each pair once


def totals_with(total: float, spin: float) -> list[float]:
    """The values of F."""
    return [abs(total - spin) + step for step in range(round(2 * min(total, spin)) + 1)]


@cache
def angular_factor(bra: float, ket: float, spin: float, whole: float, rank: int) -> float:
    """<(J' I) F| T.M |(J I) F> over the element of T and the moment <I I| M_0 |I I>. The sum is that for M_F = F."""
    terms = []
    for step, q in itertools.product(range(round(2 * ket) + 1), range(-rank, rank + 1)):
        electrons, nucleus = ket - step, whole - (ket - step)
        terms.append(
            (-1) ** q
            * clebsch_gordan((bra, electrons + q), (spin, nucleus - q), (whole, whole))
            * clebsch_gordan((ket, electrons), (rank, q), (bra, electrons + q))
            * clebsch_gordan((spin, nucleus), (rank, -q), (spin, nucleus - q))
            * clebsch_gordan((ket, electrons), (spin, nucleus), (whole, whole))
        )
    return math.fsum(terms) / stretched(spin, rank)


class _OfOneTotal:
    """The eigenproblem of one F. A `source` of uncertainty moves every input by its own change."""

    def __init__(self, members: Sequence[Member], couplings: Couplings, spin: float, whole: float) -> None:
        self.places = [place for place, member in enumerate(members) if whole in totals_with(member.total, spin)]
        self._members, self._couplings, self._spin, self._whole = members, couplings, spin, whole

    def _matrices(self, source: Hashable, strength: float) -> tuple[Array, Array, Array]:
        """E + W, and Gamma of the lines to the ground level and of all other decays."""
        members = [self._members[place] for place in self.places]
        first = members[0].energy
        matrix = np.diag([complex((member.energy - first).moved_by(source)) for member in members])
        for (row, bra), (column, ket) in itertools.product(enumerate(self.places), repeat=2):
            totals = members[row].total, members[column].total
            for rank, size, phase in self._couplings.get((bra, ket), ()):
                angular = angular_factor(*totals, self._spin, self._whole, rank)
                element = strength * phase * size.moved_by(source) * angular
                matrix[row, column] += element
                if row != column:
                    matrix[column, row] += element.conjugate()
        roots = np.array([member.to_ground.moved_by(source) for member in members])
        return matrix, np.outer(roots, roots), np.diag([member.other_rate.moved_by(source) for member in members])

    def solved(self, source: Hashable, like: Array, strength: float = 1.0) -> tuple[Array, Array]:
        """The states that are most `like` these columns, and their shift, rate and rate to the ground level as rows.

        `strength` is the share of W that counts.
        """
        from scipy.optimize import linear_sum_assignment

        matrix, to_ground, others = self._matrices(source, strength)
        _, vectors = np.linalg.eig(matrix - 0.5j * (to_ground + others))
        vectors = vectors[:, linear_sum_assignment(np.abs(like.conj().T @ vectors) ** 2, maximize=True)[1]]
        energies = [self._members[place].energy for place in self.places]
        values = []
        # Means keep their digits where a shift or a rate is tiny beside the gaps, and an eigenvalue would not.
        for energy, vector in zip(energies, vectors.T, strict=True):
            shifts = matrix - (energy - energies[0]).moved_by(source) * np.eye(len(matrix))
            values.append([(vector.conj() @ each @ vector).real for each in (shifts, to_ground + others, to_ground)])
        return vectors, np.array(values)

    def borrowing_errors(self, vectors: Array) -> Array:
        """A borrowed amplitude is that at the lender's energy, and its square goes as the cube of the energy.

        The levels of other shells, which are left out, change it by about as much again.
        """
        members = [self._members[place] for place in self.places]
        energies = np.array([member.energy.value for member in members])
        amplitudes = vectors * np.array([[member.to_ground.value] for member in members])
        detunings = np.abs(energies[:, None] - energies) / np.array([[member.photon] for member in members])
        return 6 * np.abs(amplitudes.sum(axis=0)) * (np.abs(amplitudes) * detunings).sum(axis=0)


def mixed_levels(members: Sequence[Member], couplings: Couplings, spin: float) -> list[dict[float, Mixed]]:
    """For each member, its levels by F. A mixed level belongs to the member from which it grows as W is turned on."""
    inputs = [each for member in members for each in (member.energy, member.to_ground, member.other_rate)]
    inputs += [coupling.size for of_pair in couplings.values() for coupling in of_pair]
    sources = dict.fromkeys(source for each in inputs for source in each.uncertainty.by_source)
    found: list[dict[float, Mixed]] = [{} for _ in members]
    for whole in sorted({whole for member in members for whole in totals_with(member.total, spin)}):
        problem = _OfOneTotal(members, couplings, spin, whole)
        vectors = np.eye(len(problem.places))
        for strength in _STRENGTHS:
            vectors, values = problem.solved(None, vectors, strength)
        changes = {source: problem.solved(source, vectors)[1] - values for source in sources}
        changes["energy of the photon"] = np.outer(problem.borrowing_errors(vectors), [0, 1, 1])
        for row, place in enumerate(problem.places):
            shift, rate, to_ground = (
                Uncertain(value, Uncertainty({source: float(each[row, column]) for source, each in changes.items()}))
                for column, value in enumerate(values[row].tolist())
            )
            found[place][whole] = Mixed(shift, rate, to_ground, float(abs(vectors[row, row]) ** 2))
    return found
