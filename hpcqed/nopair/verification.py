"""Feeds the distributed matrices and the states to the mpmath pass on the root, and judges what it finds."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.model.basis import Basis
from hpcqed.model.components import Submatrix, all_large
from hpcqed.model.method import Method
from hpcqed.model.observables import Operators
from hpcqed.model.result import Verification
from hpcqed.model.system import System
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.observation import Observation, with_spread
from hpcqed.symmetry.symmetrisers import COPIES, EVEN
from hpcqed.verify import BITS, mp, projection
from hpcqed.verify.elements import Label, Observables, Reference
from hpcqed.verify.energy import StateForms

ELEMENT_TOLERANCE = 1e-22
ROTATED_TOLERANCE = 1e-12  # these elements are interpolated in the angle
ENERGY_TOLERANCE = 1e-14
PROJECTION_TOLERANCE = 1e-12
_SEED = 2406
_OBSERVED_PAIRS = 4  # of each pair of families, in a full verification


@dataclass
class Claim:
    """What a calculation reports, without nuclear repulsion."""

    system: System
    schroedinger_energy: float
    schroedinger_state: Array
    # Of the no-pair states, if there are any
    method: Method = field(default_factory=Method)
    angle: float = 0.0
    threshold: float | None = None
    numbers: Sequence[int] = ()  # of the states, in the spectrum
    energies: Sequence[complex] = ()
    states: Sequence[Mapping[str, Array]] = ()


def sampled_pairs(labels: Array, basis: Basis) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Seeded pairs of labels (Gaussian, spin function): random ones, a diagonal one, and one for each family."""
    count = max(2, 8 // len(basis.block.operations()))  # every image makes a pair more costly
    picks = np.random.default_rng(_SEED).integers(len(labels), size=(count, 2)).tolist()
    first_bra, second_bra = picks[0][0], picks[1][0]
    family_ends = np.searchsorted(labels[:, 0], [rows.stop for rows in basis.families().values()])
    of_families = [[second_bra, end - 1] for end in family_ends.tolist() if end > 0]
    picks += [[first_bra, first_bra], *of_families]
    if basis.electrons > 2:  # one pair has nine times the images, and seven times the elements
        picks = of_families
    return sorted({(tuple(labels[bra, :2].tolist()), tuple(labels[ket, :2].tolist())) for bra, ket in picks})


class _Element(NamedTuple):
    bra: Label
    ket: Label
    submatrix: Submatrix
    high: float
    low: float
    in_images: bool = True


class _Examiner:
    """Lives on the root, and sees one band of one matrix at a time. Each check returns the digits that agree."""

    def __init__(self, integrals: Integrals, claim: Claim, full: bool) -> None:
        self._claim, self._full = claim, full
        self._reference = Reference(claim.system, integrals.basis, claim.method.angle)
        functions = integrals.functions
        self._places: dict[int, dict[Any, int]] = {
            species: {tuple(label): place for place, label in enumerate(own.tolist())}
            for species, own in functions.by_species.items()
        }
        self._labels: list[Label] = [label for places in self._places.values() for label in places]
        self._sample = sampled_pairs(functions.by_species[EVEN], integrals.basis)
        self._states = [StateForms(state, functions.labels()) for state in claim.states]
        large = all_large(functions.electrons)
        self._schroedinger = StateForms({large: claim.schroedinger_state}, functions.labels())
        self._elements: list[_Element] = []

    def see(self, submatrix: Submatrix, species: tuple[int, int], band: tuple[range, Array, Array]) -> None:
        """Takes what the checks need from one rank's rows of one matrix."""
        rows, high, low = band
        for forms in (*self._states, self._schroedinger):
            forms.add(submatrix, species, rows, high, low)
        bras, kets = (self._places[each] for each in species)
        copies = itertools.product(*(COPIES[each] for each in species))
        sampled = (((*bra, left), (*ket, right)) for left, right in copies for bra, ket in self._sample)
        pairs: Iterable[Any] = itertools.product(bras, kets) if self._full else sampled
        for bra, ket in pairs:
            if bra in bras and ket in kets and bras[bra] in rows:
                at = bras[bra] - rows.start, kets[ket]
                self._elements.append(_Element(bra, ket, submatrix, high[at], low[at]))

    def verdict(self, tick: Callable[[float], None]) -> Verification:
        outcome: Verification = {
            "mode": "full" if self._full else "sampled",
            "passed": True,
            "bits": BITS,
            "elements": len(self._elements),
            "operators": sorted({element.submatrix.operator for element in self._elements}),
            "element_digits": self._check_elements(tick),
            "energy_digits": self._check_energies(),
        }
        method = self._claim.method
        is_small = 2**self._claim.system.electrons * len(self._labels) <= projection.MAX_DIMENSION
        if self._full and method.projector in projection.PROJECTORS and is_small:
            outcome["projection_digits"] = self._check_projection()
        return outcome

    def _check_elements(self, tick: Callable[[float], None]) -> int:
        worst = 0.0
        self._elements.sort(key=lambda element: (element.bra[0], element.ket[0]))
        for done, element in enumerate(self._elements):
            rotated = element.submatrix.operator.startswith("rotated")
            tolerance = ROTATED_TOLERANCE if rotated else ELEMENT_TOLERANCE
            error = _element_error(self._reference, element, tolerance)
            if not rotated:
                worst = max(worst, error)
            tick(done / len(self._elements))
        return _digits(worst)

    def _check_energies(self) -> int:
        claim = self._claim
        if not all(forms.is_antisymmetric() for forms in self._states):
            raise NumericalError("verification failed: a state's vector is not antisymmetric")
        rotated = bool(claim.angle) and any(element.submatrix.operator == "rotated_real" for element in self._elements)
        light, hamiltonian = claim.system.inverse_alpha, claim.method.hamiltonian
        expected = [forms.dirac_energy(light, hamiltonian, claim.angle, rotated) for forms in self._states]
        expected.append(self._schroedinger.schroedinger_energy())
        reported = [*claim.energies, claim.schroedinger_energy]
        return _agreement(reported, expected, ENERGY_TOLERANCE, "its vector gives")

    def _check_projection(self) -> int:
        claim, method = self._claim, self._claim.method
        expected = projection.no_pair_energies(
            self._reference,
            self._labels,
            claim.system,
            method.hamiltonian,
            method.projector,
            claim.threshold,
        )
        return _agreement(
            claim.energies, [expected[k] for k in claim.numbers], PROJECTION_TOLERANCE, "the whole projection gives"
        )


def _element_error(reference: Reference, element: _Element, tolerance: float) -> float:
    bra, ket, submatrix, high, low, in_images = element
    expected = reference.element(submatrix, bra, ket, in_images)
    error = float(abs(expected - high - low) / max(abs(expected), reference.magnitude(submatrix, bra, ket)))
    if not error <= tolerance:
        raise NumericalError(
            f"verification failed: the {submatrix.operator} element ({submatrix.bra}, {submatrix.ket}) "
            f"between functions {bra[0] + 1} and {ket[0] + 1} is {float(high)!r}, "
            f"but mpmath gives {mp.nstr(expected, 20)} (relative error {error:.1e})"
        )
    return error


def _agreement(reported: Sequence[complex], expected: Sequence[Any], tolerance: float, source: str) -> int:
    errors = [float(abs(want - got) / max(abs(want), 1)) for got, want in zip(reported, expected, strict=True)]
    for got, want, error in zip(reported, expected, errors, strict=True):
        if not error <= tolerance:
            raise NumericalError(
                f"verification failed: an electronic energy is {got.real!r}, "
                f"but in mpmath {source} {mp.nstr(want.real, 17)}"
            )
    return min(16, _digits(max(errors)))


def _digits(error: float) -> int:
    return int(-math.log10(max(error, 1e-32)))


def verify(
    integrals: Integrals, claim: Claim, full: bool, tick: Callable[[float], None] = lambda _: None
) -> Verification:
    """What was verified, and to how many digits. Collective; raises on every rank if a check fails."""
    team = integrals.team
    examiner: Any = _Examiner(integrals, claim, full) if team.is_root else None
    for (submatrix, *species), matrix in integrals.matrices.items():
        see = examiner and partial(examiner.see, submatrix, tuple(species))
        team.collect_in_turn((matrix.rows, *matrix.parts), see)
    return team.on_root(lambda: examiner.verdict(tick))


def verify_observables(
    outcome: Verification, system: System, observation: Observation, operators: Operators, spread: float = 0.0
) -> Verification:
    """Checks seeded elements of the formulas that observed further operators, and adds that to the outcome."""
    bra_basis, ket_basis = observation.bras.basis, observation.kets.basis
    observables = Observables(operators, spread)
    reference = Reference(system, bra_basis, observables=observables, kets=(ket_basis, observation.projector))
    bra_inputs, ket_inputs = with_spread(bra_basis.kernel_input(), operators, spread), ket_basis.kernel_input()
    formulas = list(observation.formulas(operators))
    sampled = formulas * _OBSERVED_PAIRS if outcome["mode"] == "full" else formulas[:2]
    rng = np.random.default_rng(_SEED)
    errors = []
    for bras, kets, elements, formula in sampled:
        bra, ket = int(rng.choice(bra_basis.families()[bras])), int(rng.choice(ket_basis.families()[kets]))
        values = formula.values(bra_inputs[:, :, [bra]], ket_inputs[:, :, [ket]])
        spins = list(itertools.product(bra_basis.numbers(bras), ket_basis.numbers(kets)))
        # One element for each operator and component
        rows = {Submatrix(*elements[row][:3]): row for row in rng.permutation(len(elements))}
        for submatrix, row in rows.items():
            at, kind = rng.integers(len(spins)), elements[row]
            labels = (bra, spins[at][0], kind.bra_symmetriser), (ket, spins[at][1], kind.ket_symmetriser)
            high, low = values[:, row, at, 0, 0]
            element = _Element(*labels, submatrix, high, low, kind.in_images)
            errors.append(_element_error(reference, element, ELEMENT_TOLERANCE))
    return outcome | {
        "observable_elements": outcome.get("observable_elements", 0) + len(errors),
        "observable_digits": min(outcome.get("observable_digits", 32), _digits(max(errors))),
    }
