"""Where a vector operator leads from a state: the symmetry blocks, and the terms in each."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.basis import Basis, Coupling
from hpcqed.response.state import Responding
from hpcqed.symmetry.blocks import (
    ORBITALS,
    PROJECTIONS,
    SPINS,
    AtomicBlock,
    LinearBlock,
    PointGroupBlock,
    SymmetryBlock,
    group_of,
    terms_in,
)
from hpcqed.symmetry.groups import rotations
from hpcqed.symmetry.irreps import IRREPS, irrep_matrix
from hpcqed.symmetry.partners import Sample, Sampling, dipole_sampling, multipole_sampling, partner_count
from hpcqed.symmetry.spin import SpinFunction

_LARGEST_CARTESIAN_J = 3  # the usual partner of two electrons is a product of x, y and z
_WITHOUT_PAIRS = {"C3v": "C1", "D3h": "Cs"}  # the subgroups that have no irrep of two dimensions


class Channel(NamedTuple):
    """One block of intermediate states.

    The squares of the `sampling` add up to those of x, y and z, summed over the partners of an intermediate state and
    averaged over those of the responding one.
    """

    block: SymmetryBlock
    groups: list[tuple[SpinFunction, ...]]  # spin functions that share their Gaussians; the state's own spin is first
    sampling: Sampling
    plain_spin: str | None = None  # of three electrons in a point group, whose bases have no terms

    @property
    def terms(self) -> list[str]:
        return [function.term for group in self.groups for function in group]

    @property
    def axes(self) -> Array:
        """The axis to which each row of the sampling belongs."""
        of_samples = np.array([next(iter(sample.component))[0] for sample in self.sampling.samples])
        return of_samples[np.abs(self.sampling.weights).argmax(axis=1)]

    def basis(self, terms: Sequence[str], exponents: Array, shifts: Array, directions: Array) -> Basis:
        """These Gaussians in the block, each with these terms."""
        if isinstance(self.block, PointGroupBlock) and self.plain_spin:
            return Basis(exponents, shifts, self.block.group, self.plain_spin, irrep=self.block.irrep)
        coupling = Coupling(self.block, (tuple(terms),) * len(exponents), directions)
        return Basis(exponents, shifts, group_of(self.block), coupling=coupling)


def channels_of(state: Responding, mixes_spins: bool = True) -> list[Channel]:
    """`mixes_spins` is false for a non-relativistic state, which has its own term alone."""
    symmetry, basis = state.symmetry, state.basis
    if not mixes_spins:
        symmetry = symmetry._replace(terms=symmetry.terms[:1])
    if isinstance(symmetry.block, PointGroupBlock) and basis.electrons > 2:
        return list(_of_three_in_a_point_group(basis))
    channels = []
    for block, sampling, joins in _neighbours(symmetry.block):
        reached = [term for own in symmetry.terms for term in terms_in(block) if _keeps_spin(own, term, joins)]
        reached = [term for term in reached if not (term == "2Do" and state.unreached_electrons)]
        if reached and sampling:
            sampling = sampling._replace(weights=sampling.weights / math.sqrt(partner_count(symmetry.block)))
            groups = _grouped(block, reached, mixes_spins)
            channels.append(Channel(block, groups, sampling))
    return channels


_Joins = Callable[[str, str], bool]  # whether a vector joins the spatial symmetries of two terms


def _neighbours(own: SymmetryBlock) -> Iterator[tuple[SymmetryBlock, Sampling | None, _Joins]]:
    """Each block that might be reached, with its sampling unless it is not."""
    if isinstance(own, AtomicBlock):
        for total in (each for each in (own.total - 1, own.total, own.total + 1) if each >= 0):
            atomic = AtomicBlock(total, not own.is_odd, own.electrons == 2 and total > _LARGEST_CARTESIAN_J)
            sampling = multipole_sampling(atomic, own, rank=1, is_magnetic=False)
            # Its operator is r times a normalised spherical harmonic.
            sampling = sampling and sampling._replace(weights=sampling.weights * math.sqrt(4 * math.pi / 3))
            yield atomic, sampling, _joins_in_atom
    elif isinstance(own, LinearBlock):
        inversion = {"g": "u", "u": "g", "": ""}[own.inversion]
        for total in (each for each in (own.total - 1, own.total, own.total + 1) if each >= 0):
            # x and y change Omega by one, which may be from 1/2 to -1/2.
            steps = {0, int(2 * total == 1)} if total == own.total else {1}
            for mirror in "+-" if total == 0 else "+":
                linear = LinearBlock(total, mirror, inversion)
                yield linear, dipole_sampling(linear, own), _joins_along_axis(steps)
    else:
        for irrep in IRREPS[own.group]:
            block = PointGroupBlock(own.group, irrep)
            yield block, dipole_sampling(block, own), _joins_in_group(own.group)


def _keeps_spin(own: str, other: str, joins: _Joins) -> bool:
    return own[0] == other[0] and joins(own[1:], other[1:])


def _joins_in_atom(own: str, other: str) -> bool:
    first, second = ORBITALS.index(own[0]), ORBITALS.index(other[0])
    return abs(first - second) <= 1 <= first + second


def _projection(shape: str) -> int:
    """Lambda"""
    return next(number for number, name in enumerate(PROJECTIONS) if shape.startswith(name))


def _joins_along_axis(steps: set[int]) -> _Joins:
    """`steps` has the changes of Lambda, which are 0 for z and 1 for x and y. z keeps the sign of a Sigma term."""

    def joins(own: str, other: str) -> bool:
        first, second = map(_projection, (own, other))
        return abs(first - second) in steps and not (first == second == 0 and own[-1] != other[-1])

    return joins


def _joins_in_group(group: str) -> _Joins:
    return lambda own, other: dipole_sampling(PointGroupBlock(group, other), PointGroupBlock(group, own)) is not None


def _grouped(block: SymmetryBlock, reached: Sequence[str], mixes_spins: bool) -> list[tuple[SpinFunction, ...]]:
    """In an atom of two electrons, the spin-orbit coupling adds the other spin to each term."""
    terms, groups = terms_in(block), dict[str, tuple[SpinFunction, ...]]()
    has_partners = mixes_spins and isinstance(block, AtomicBlock) and block.electrons == 2
    for term in reached:
        partners = [other for other in terms if has_partners and other[1:] == term[1:] and other != term]
        groups.setdefault(term[1:], tuple(terms[each][0] for each in (term, *partners)))
    return list(groups.values())


def _of_three_in_a_point_group(basis: Basis) -> Iterator[Channel]:
    """The group acts on space alone, and each axis leads to one irrep."""
    group = _WITHOUT_PAIRS.get(basis.symmetry, basis.symmetry)
    characters = {rotation: matrix[0][0] for rotation, matrix in basis.block.operations()}
    for irrep in IRREPS[group]:
        axes = [
            axis
            for axis in range(3)
            if all(irrep_matrix(group, irrep, g)[0][0] == g[axis][axis] * characters[g] for g in rotations(group))
        ]
        if axes:
            sampling = Sampling([Sample(basis.block, {(axis,): 1}) for axis in axes], np.eye(len(axes)))
            yield Channel(PointGroupBlock(group, irrep), [SPINS[basis.spin]], sampling, basis.spin)
