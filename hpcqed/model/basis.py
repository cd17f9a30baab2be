"""A set of explicitly correlated Gaussians exp[-(r - s)^T (A x I_3) (r - s)]."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hpcqed.arrays import Array, Exact
from hpcqed.errors import InputError
from hpcqed.model.choices import choose, converting, require_type
from hpcqed.model.constants import ELECTRON_COUNTS
from hpcqed.model.exponents import ELECTRONS_BY_WIDTH, as_matrices, diagonals
from hpcqed.model.system import MAX_COORDINATE, System
from hpcqed.symmetry.blocks import (
    P_FUNCTION,
    PLAIN_FUNCTIONS,
    SPINS,
    USUAL_SPIN,
    AtomicBlock,
    LinearBlock,
    SymmetryBlock,
    plain_block,
    require_spin_of,
    terms_in,
)
from hpcqed.symmetry.groups import GROUPS
from hpcqed.symmetry.irreps import one_dimensional, totally_symmetric
from hpcqed.symmetry.spin import SpinFunction

MAX_FUNCTIONS = 20_000
EXPONENT_RANGE = (1e-12, 1e18)


def on_last_electron(count: int, electrons: int) -> Array:
    """For so many Gaussians, the direction u of a prefactor that acts on the last electron."""
    return np.tile(np.eye(electrons)[-1], (count, 1))


class Family(NamedTuple):
    """Gaussians that share their spin functions, and the coordinates (or None) that all their shifts share."""

    spin_functions: tuple[SpinFunction, ...]
    centre: tuple[Exact | float | None, ...]

    @property
    def electrons(self) -> int:
        return self.spin_functions[0].electrons


class Coupling(NamedTuple):
    """What the Gaussians of a basis for one symmetry block carry."""

    block: SymmetryBlock
    terms: tuple[tuple[str, ...], ...]  # of each Gaussian; those of a family stand together
    directions: Array  # rows (u_1, u_2, ...), for the prefactors

    def runs(self) -> dict[tuple[str, ...], range]:
        """The Gaussians of each family."""
        starts = [k for k, terms in enumerate(self.terms) if not k or terms != self.terms[k - 1]]
        return {self.terms[first]: range(first, end) for first, end in itertools.pairwise([*starts, len(self.terms)])}

    def checked(self, size: int, electrons: int) -> Coupling:
        if self.block.electrons != electrons:
            raise InputError(f"{ELECTRON_COUNTS[electrons]} electrons have no basis for the block {self.block}")
        directions, runs = _numbers(self.directions, "directions"), self.runs()
        if len(self.terms) != size or directions.shape != (size, electrons):
            raise InputError(f"the coupling is for {len(self.terms)} Gaussians, not {size}")
        if not (usable := (np.abs(directions).max(axis=1) > 1e-6) & (np.abs(directions).max(axis=1) < 1e6)).all():
            raise InputError(f"basis function {np.argmin(usable) + 1} needs a direction u of a length near 1")
        names = [term for terms in runs for term in terms]
        if unknown := [term for term in names if term not in terms_in(self.block)]:
            raise InputError(
                f"the block {self.block} has the terms {', '.join(terms_in(self.block))}, not {unknown[0]}"
            )
        if len(set(names)) < len(names) or sum(map(len, runs.values())) < size or () in runs:
            raise InputError("each function needs a term, and the functions of a term must stand together")
        directions.flags.writeable = False
        return self._replace(directions=directions)


def require_size(size: int | None, name: str) -> None:
    """Refuses a number of functions that no basis can have. `name` is the option or the argument that gave it."""
    if size is not None and not 0 < size <= MAX_FUNCTIONS:
        raise InputError(f"{name} must be 1 to {MAX_FUNCTIONS}, not {size}")


def function_faults(exponents: Array, shifts: Array) -> dict[str, Array]:
    """For each way in which a function can be unusable, whether each one is."""
    diagonal = diagonals(exponents)
    low, high = EXPONENT_RANGE
    with np.errstate(all="ignore"):
        return {
            "holds NaN or an infinity": ~np.isfinite(exponents).all(axis=1) | ~np.isfinite(shifts).all(axis=(1, 2)),
            "has an exponent matrix that is not positive definite": ~_is_positive_definite(exponents),
            f"has an exponent outside {low:g} to {high:g}": ((diagonal < low) | (diagonal > high)).any(axis=1),
            f"has a shift beyond {MAX_COORDINATE:g} bohr": (np.abs(shifts) > MAX_COORDINATE).any(axis=(1, 2)),
        }


def function_fault(exponents: Array, shifts: Array) -> tuple[int, str] | None:
    """The index of the first unusable function, and what is wrong with it."""
    faults = function_faults(exponents, shifts)
    return next(((int(np.argmax(faulty)), fault) for fault, faulty in faults.items() if faulty.any()), None)


def _is_positive_definite(exponents: Array) -> Array:
    """Whether each pivot of a Gaussian elimination lies above its rounding."""
    rest = as_matrices(exponents)
    is_positive = np.ones(len(rest), bool)
    for original in diagonals(exponents).T:
        pivot, row = rest[:, 0, 0], rest[:, 0, 1:]
        is_positive &= pivot > 1e-15 * np.abs(original)
        rest = rest[:, 1:, 1:] - row[:, :, None] * (row / pivot[:, None])[:, None]
    return is_positive


def _numbers(values: Any, name: str) -> Array:
    with converting(name, "an array of numbers"):
        return np.array(values, dtype=float)


@dataclass(frozen=True, eq=False, init=False)
class Basis:
    """`exponents` has rows (A11, A12, A22), or for three electrons (A11, A12, A13, A22, A23, A33). `shifts` has the
    shape (functions, electron, axis), in bohr.

    The functions are totally symmetric in the point group `symmetry`, unless three electrons have another `irrep`.
    `p_exponents` adds functions with the prefactor r_1 x r_2 about the origin, coupled with triplet spin to J = 0.
    A basis for a level has a `coupling` in their place, and `spin` is then that of the level.
    """

    exponents: Array = field(repr=False)
    shifts: Array = field(repr=False)
    symmetry: str
    spin: str
    p_exponents: Array = field(repr=False)
    notes: Mapping[str, str] = field(repr=False)  # provenance, kept in the file's comments
    coupling: Coupling | None = field(repr=False)
    irrep: str | None = field(repr=False)

    def __init__(
        self,
        exponents: Any,
        shifts: Any = None,
        symmetry: str = "C1",
        spin: str | None = None,
        *,
        p_exponents: Any = (),
        notes: Mapping[str, str] | None = None,
        coupling: Coupling | None = None,
        irrep: str | None = None,
    ) -> None:
        exponents = _numbers(exponents, "exponents")
        if exponents.ndim != 2 or exponents.shape[1] not in ELECTRONS_BY_WIDTH:
            raise InputError(
                "exponents need rows of (A11, A12, A22), or of (A11, A12, A13, A22, A23, A33) for three electrons, "
                f"not the shape {exponents.shape}"
            )
        size, electrons = len(exponents), ELECTRONS_BY_WIDTH[exponents.shape[1]]
        if not 1 <= size <= MAX_FUNCTIONS:
            raise InputError(f"a basis needs 1 to {MAX_FUNCTIONS} functions, not {size}")
        shifts = np.zeros((size, electrons, 3)) if shifts is None else _numbers(shifts, "shifts")
        if shifts.shape not in ((size, electrons, 3), (size, 3 * electrons)):
            raise InputError(f"shifts need the shape {(size, electrons, 3)}, not {shifts.shape}")
        shifts = shifts.reshape(size, electrons, 3)
        if fault := function_fault(exponents, shifts):
            raise InputError(f"basis function {fault[0] + 1} {fault[1]}")
        p_exponents = _numbers(p_exponents, "p_exponents")
        if p_exponents.size and (p_exponents.shape[1:] != (3,) or len(p_exponents) > MAX_FUNCTIONS):
            raise InputError(
                f"p_exponents need at most {MAX_FUNCTIONS} rows of (A11, A12, A22), not {p_exponents.shape}"
            )
        p_exponents = p_exponents.reshape(-1, 3)
        if fault := function_fault(p_exponents, np.zeros((len(p_exponents), 2, 3))):
            raise InputError(f"P function {fault[0] + 1} {fault[1]}")
        require_type(Coupling, optional=True, coupling=coupling)
        if coupling and len(p_exponents):
            raise InputError("a basis for a level has admixtures in place of P functions")
        if electrons > 2 and len(p_exponents):
            raise InputError("P functions are for two electrons only")
        symmetry = choose(symmetry, GROUPS, "symmetry")
        spin = USUAL_SPIN[electrons] if spin is None else choose(spin, SPINS, "spin")
        require_spin_of(electrons, spin)
        exponents.flags.writeable = shifts.flags.writeable = p_exponents.flags.writeable = False
        vars(self).update(
            exponents=exponents,
            shifts=shifts,
            symmetry=symmetry,
            spin=spin,
            p_exponents=p_exponents,
            notes=dict(notes or {}),
            coupling=coupling and coupling.checked(size, electrons),
            irrep=_checked_irrep(irrep, symmetry, electrons),
        )

    def __len__(self) -> int:
        return len(self.exponents)

    def replace(self, **changes: Any) -> Basis:
        """A copy with some of the constructor's arguments changed."""
        return Basis(**vars(self) | changes)

    @property
    def electrons(self) -> int:
        return int(self.shifts.shape[1])

    @property
    def block(self) -> SymmetryBlock:
        return self.coupling.block if self.coupling else plain_block(self.symmetry, self.irrep)

    @property
    def spin_functions(self) -> tuple[SpinFunction, ...]:
        """All spin functions that the basis can have, in the order of their numbers in `labels` and in files."""
        return sum(terms_in(self.block).values(), ()) if self.coupling else PLAIN_FUNCTIONS[self.electrons]

    def spin_functions_of(self, term: str) -> tuple[SpinFunction, ...]:
        """The spin functions of one term. P functions are the term 3Pe of a basis without a symmetry block."""
        return tuple(function for function in self.spin_functions if function.term == term)

    def families(self) -> dict[Family, range]:
        """The numbers of each family's Gaussians, which are their rows in `parameters`."""
        if self.coupling:
            return {
                Family(tuple(f for f in self.spin_functions if f.term in terms), tuple(self.common_centre(rows))): rows
                for terms, rows in self.coupling.runs().items()
            }
        plain, total = len(self), len(self) + len(self.p_exponents)
        families = {Family(SPINS[self.spin], tuple(self.common_centre())): range(plain)}
        if total > plain:
            families[Family((P_FUNCTION,), (0.0, 0.0, 0.0))] = range(plain, total)
        return families

    def numbers(self, family: Family) -> list[int]:
        """The numbers of a family's spin functions."""
        return [self.spin_functions.index(function) for function in family.spin_functions]

    def labels(self) -> Array:
        """Rows (Gaussian, number of the spin function) of all spinor functions."""
        families = self.families().items()
        return np.array([label for family, rows in families for label in itertools.product(rows, self.numbers(family))])

    def all_exponents(self) -> Array:
        """The exponents of all Gaussians, the P functions last."""
        return np.vstack([self.exponents, self.p_exponents]) if len(self.p_exponents) else self.exponents

    def parameters(self) -> Array:
        """Rows (A11, A12, ..., s1x, s1y, s1z, s2x, ...), the P functions last."""
        shifts = np.pad(self.shifts.reshape(len(self), -1), ((0, len(self.p_exponents)), (0, 0)))
        return np.hstack([self.all_exponents(), shifts])

    def kernel_input(self) -> Array:
        """[part, input, Gaussian]: the parameters and the direction, in double-double."""
        rows = self.parameters()
        directions = self.coupling.directions if self.coupling else on_last_electron(len(rows), self.electrons)
        rows = np.hstack([rows, directions])
        return np.array([rows.T, np.zeros_like(rows.T)])

    def common_centre(self, rows: range | slice = slice(None)) -> list[float | None]:
        """For each axis, the coordinate that all shifts share, or None."""
        axes = self.shifts[rows].transpose(2, 0, 1)
        return [float(axis[0, 0]) if (axis == axis[0, 0]).all() else None for axis in axes]

    def require_electrons_of(self, system: System) -> None:
        if self.electrons != system.electrons:
            own, needed = (ELECTRON_COUNTS[count] for count in (self.electrons, system.electrons))
            raise InputError(
                f"the basis is for {own} electrons, but the system has {needed}; "
                "system.electrons or --electrons sets that number"
            )

    def require_suited(self, system: System) -> None:
        """Prefactors carry a symmetry only about the nucleus of an atom, or about the axis of a linear molecule."""
        self.require_electrons_of(system)
        points = np.vstack([[nucleus.position for nucleus in system.nuclei], self.shifts.reshape(-1, 3)])
        if isinstance(self.block, AtomicBlock) and (points != points[0]).any():
            raise InputError(f"the block {self.block} needs an atom, with all functions on its nucleus")
        if isinstance(self.block, LinearBlock) and points[:, :2].any():
            raise InputError(f"the block {self.block} needs all nuclei and functions on the z axis")

    def of_terms(self, terms: Sequence[str]) -> Basis:
        """The part of a basis for a level whose families have one of these terms."""
        assert self.coupling
        block, carried, directions = self.coupling
        kept = np.array([bool(set(own) & set(terms)) for own in carried])
        coupling = Coupling(block, tuple(itertools.compress(carried, kept)), directions[kept])
        return self.replace(exponents=self.exponents[kept], shifts=self.shifts[kept], coupling=coupling)

    def part(self, rows: slice) -> Basis:
        """Some of the Gaussians, with their terms."""
        coupling = self.coupling
        if coupling:
            coupling = Coupling(coupling.block, coupling.terms[rows], coupling.directions[rows])
        return self.replace(exponents=self.exponents[rows], shifts=self.shifts[rows], coupling=coupling)

    def joined(self, *others: Basis) -> Basis:
        """The basis with the Gaussians of the others after its own."""
        parts, couplings = (self, *others), [part.coupling for part in (self, *others) if part.coupling]
        terms, directions = sum((c.terms for c in couplings), ()), [row for c in couplings for row in c.directions]
        return self.replace(
            exponents=np.vstack([part.exponents for part in parts]),
            shifts=np.vstack([part.shifts for part in parts]),
            notes={key: value for part in parts for key, value in part.notes.items()},
            coupling=self.coupling and Coupling(self.block, terms, np.array(directions)),
        )


def _checked_irrep(irrep: str | None, symmetry: str, electrons: int) -> str | None:
    """The irrep in its usual spelling, or None for the totally symmetric one."""
    if irrep is None:
        return None
    irrep = choose(irrep, one_dimensional(symmetry), f"one-dimensional irrep of {symmetry}")
    if irrep == totally_symmetric(symmetry):
        return None
    if electrons == 2:
        raise InputError(f"two electrons get the irrep {irrep} through the name of a level")
    return irrep


def with_notes(basis: Basis, **notes: str) -> Basis:
    """The basis with these notes beside its own."""
    return basis.replace(notes={**basis.notes, **notes})
