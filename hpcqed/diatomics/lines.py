"""The lines between the levels of a diatomic molecule, by the lowest electric multipole that it has.

With the moment M(R) of the rank L, the interval omega, and a 3j symbol of the upper J' and the lower J,

    rate = factor * (omega / c)^(2L + 1) * (2J + 1) (J' L J; 0 0 0)^2 <chi|M|chi'>^2,

where the factor is 4/3 for a dipole and 1/15 for a quadrupole.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.diatomics.molecule import Diatomic
from hpcqed.diatomics.points import ENERGY
from hpcqed.diatomics.radial import POTENTIAL
from hpcqed.diatomics.spectrum import Solved, Spectrum
from hpcqed.diatomics.uncertainties import Sources
from hpcqed.model.constants import ATOMIC_TIME_IN_SECONDS
from hpcqed.model.transition import Transition, line_between, with_rate
from hpcqed.model.vibrations import VibrationalLevel

_FACTORS = {1: 4 / 3, 2: 1 / 15}


def lowest_rank(molecule: Diatomic) -> int:
    """Like charges have a dipole about their centre of mass only in an ion of unlike masses."""
    first, second = molecule.charges
    return 1 if first != second or (molecule.system.total_charge and molecule.asymmetry) else 2


def squared_three_j(first: int, second: int, third: int) -> float:
    """(j1 j2 j3; 0 0 0)^2, where the three make a triangle with an even sum."""
    half = (first + second + third) // 2
    central = [math.comb(2 * each, each) for each in (half - first, half - second, half - third, half)]
    return math.prod(central[:3]) / (central[3] * (2 * half + 1))


def _amplitudes(spectrum: Spectrum, solved: Solved, moment: Array) -> Array:
    """The size of <chi|M|chi'> for each two levels."""
    functions = np.vstack([spectrum.grid.functions(vectors) for vectors in solved.vectors.values()])
    return np.asarray(np.abs((functions * moment) @ functions.T))


def _amplitude_errors(spectrum: Spectrum, rank: int, moment: Array, own: Array) -> Iterator[Array]:
    """A matrix for each source."""
    curve, distances = spectrum.curve, spectrum.grid.distances
    yield _amplitudes(spectrum, spectrum.in_smaller_basis, moment) - own
    for variant, terms in zip(spectrum.variants, spectrum.terms_of_variants, strict=True):
        solved = spectrum.solved(np.sum(list(terms.values()), axis=0))
        yield _amplitudes(spectrum, solved, variant.moment(rank)) - own

    early = _amplitudes(spectrum, spectrum.own, spectrum.sampled.moment(rank, is_early=True))
    yield calibration.MOTION_MARGIN * (early - own)
    # The errors of the points act with one sign, and with alternating signs.
    weights = spectrum.sampled.weights("adiabatic")
    of_moments = calibration.MOMENT_ERROR * np.array([each.error * each.distance**rank for each in curve.energies])
    for signs in (np.ones(len(of_moments)), calibration.INTERVAL_SHARE * (-1) ** np.arange(len(of_moments))):
        terms = spectrum.whole.copy()
        terms[POTENTIAL] += spectrum.sampled.weights("clamped") @ (signs @ curve.errors(ENERGY).sum(axis=0))
        yield _amplitudes(spectrum, spectrum.solved(terms), moment) - own
        yield _amplitudes(spectrum, spectrum.own, weights @ (signs * of_moments))

    # The moment is that of clamped nuclei without relativity. What it lacks may depend on R in another way.
    molecule = curve.molecule
    share = 2 / molecule.reduced_mass + (max(molecule.charges) / molecule.system.inverse_alpha) ** 2
    steps = np.subtract.outer(*[[v for v, _ in spectrum.numbers]] * 2)
    yield share * (1 + np.abs(steps)) * own
    yield share * _amplitudes(spectrum, spectrum.own, moment * np.log(distances / spectrum.grid.well))


def lines_of(spectrum: Spectrum, levels: Sequence[VibrationalLevel], sources: Sequence[Sources]) -> list[Transition]:
    """In ascending order of their energies. The `levels` are in the spectrum's order."""
    molecule, rank = spectrum.curve.molecule, lowest_rank(spectrum.curve.molecule)
    light, moment = molecule.system.inverse_alpha, spectrum.sampled.moment(rank)
    amplitudes = _amplitudes(spectrum, spectrum.own, moment)
    errors = np.sqrt(sum(np.square(each) for each in _amplitude_errors(spectrum, rank, moment, amplitudes)))
    changes, lines = np.vstack([each.changes for each in sources]).T, []
    for (above, upper), (below, lower) in itertools.permutations(enumerate(levels), 2):
        is_joined = abs(upper.J - lower.J) in range(rank % 2, rank + 1, 2) and rank <= upper.J + lower.J
        if is_joined and (energy := upper.energy - lower.energy) > 0:
            uncertainty = math.dist(changes[above], changes[below])
            line = line_between(upper.label, lower.label, energy, uncertainty, light, upper.flags + lower.flags)
            angular = (2 * lower.J + 1) * squared_three_j(upper.J, rank, lower.J)
            unit = _FACTORS[rank] * (energy / light) ** (2 * rank + 1) * angular / ATOMIC_TIME_IN_SECONDS
            amplitude, error = float(amplitudes[above, below]), float(errors[above, below])
            rates = unit * amplitude**2, unit * (amplitude + error) ** 2
            lines.append(with_rate(line, f"E{rank}", *rates, (upper.degeneracy, lower.degeneracy), light))
    return sorted(lines, key=lambda line: line.energy)
