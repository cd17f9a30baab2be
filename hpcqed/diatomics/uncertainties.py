"""The sources of the levels' uncertainty. Each moves all levels at once, so it cancels in an interval as far as it can.

The changes count from the dissociation limit, and have the levels along their last axis.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpcqed import calibration
from hpcqed.arrays import Array
from hpcqed.diatomics import interpolation
from hpcqed.diatomics.curve import KIND_OF
from hpcqed.diatomics.points import ENERGY, SHIFT
from hpcqed.diatomics.radial import ACROSS, ALONG
from hpcqed.diatomics.spectrum import Spectrum

_RELATIVISTIC_RECOIL = 4  # over mu, the share of the relativistic part; its leading terms go as the mass to this power


class Sources(NamedTuple):
    part: str  # one of the PARTS
    cause: str  # one of the CAUSES
    changes: Array  # [source, level]


def of_errors(by_point: Array) -> Array:
    """The sources that errors [value or slope, point, level] make.

    The errors of all points have one sign, so they act together. A share of each acts alone too.
    """
    return np.vstack([by_point.sum(axis=1), calibration.INTERVAL_SHARE * np.vstack(list(by_point))])


def interpolation_errors(spectrum: Spectrum, part: str) -> Array:
    """What each variant changes in each interval between the points and beyond them: [variant, interval, level]."""
    curve, distances = spectrum.curve, spectrum.grid.distances
    nodes = curve.nodes[KIND_OF[part]]
    is_within = interpolation.intervals_of(nodes, distances) == np.arange(len(nodes) + 1)[:, None]
    changes = np.array([terms[part] - spectrum.terms[part] for terms in spectrum.terms_of_variants])
    found = is_within @ np.einsum("vtd,ltd->vdl", changes, spectrum.densities)
    if part == "clamped":
        found[:, 1:-1] += curve.smoothed.of_variants() @ spectrum.weights(part)
    return np.asarray(found)


def of_variants(by_interval: Array) -> Array:
    """The sources that `interpolation_errors` make. The two ends are the same in all variants, and stand apart."""
    return np.vstack([by_interval[:, 1:-1].sum(axis=1), by_interval[0, [0, -1]]])


def higher_orders(spectrum: Spectrum) -> Array:
    """For each level, the size of the next order in 1 / mu as a share of the non-adiabatic part.

    It grows with the weight of the other electronic states, and as they come within a vibrational quantum.
    """
    weights = spectrum.moved_by(spectrum.sampled.admixtures())
    sizes = np.tensordot(np.abs(spectrum.densities), np.abs(spectrum.terms["nonadiabatic"]))
    gaps = (sizes + abs(spectrum.curve.zeros["nonadiabatic"])) / weights
    mass = spectrum.curve.molecule.reduced_mass
    quantum = 4 * spectrum.densities[0, ALONG].sum() / (2 * mass)  # four times the lowest level's kinetic energy
    return np.asarray(1 / mass + (quantum / gaps) ** 2 + weights)


def sources_of(spectrum: Spectrum) -> list[Sources]:
    return [
        *_of_bases(spectrum),
        *(Sources(part, "interpolation", of_variants(interpolation_errors(spectrum, part))) for part in KIND_OF),
        Sources("clamped", "grid", spectrum.grid_errors[None]),
        *_left_out(spectrum),
    ]


def _of_bases(spectrum: Spectrum) -> Iterator[Sources]:
    curve = spectrum.curve
    of_energies = of_errors(curve.errors(ENERGY) @ spectrum.weights("clamped"))
    yield Sources("clamped", "basis", of_energies)
    yield Sources("relativistic", "basis", of_errors(curve.errors(SHIFT) @ spectrum.weights("relativistic")))
    # The kinetic energy of the nuclei is that of the electrons over mu, and errs likewise.
    yield Sources("adiabatic", "basis", of_energies / curve.molecule.reduced_mass)
    early = spectrum.sampled.terms(is_early=True)
    for part in ("adiabatic", "nonadiabatic"):
        changes = spectrum.moved_by(early[part] - spectrum.terms[part])
        yield Sources(part, "basis", calibration.MOTION_MARGIN * changes[None])
    for fragment in curve.limit.fragments if curve.limit else ():
        yield Sources("clamped", "basis", fragment.error * _shares(spectrum, "clamped"))
        yield Sources("relativistic", "basis", fragment.terms.error * _shares(spectrum, "relativistic"))


def _shares(spectrum: Spectrum, part: str) -> Array:
    """How far each level follows the points, and not the limit, as [1, level]."""
    return np.asarray(spectrum.weights(part).sum(axis=0, keepdims=True))


def _left_out(spectrum: Spectrum) -> Iterator[Sources]:
    curve, mass = spectrum.curve, spectrum.curve.molecule.reduced_mass
    means = {part: spectrum.moved_by(terms) for part, terms in spectrum.terms.items()}
    yield Sources("nonadiabatic", "left_out", (higher_orders(spectrum) * means["nonadiabatic"])[None])
    # The mass across the axis gains little, as a round cloud of electrons does not turn. Its next order may gain more.
    of_rotation = spectrum.densities[:, ACROSS] @ spectrum.terms["nonadiabatic"][ALONG]
    yield Sources("nonadiabatic", "left_out", of_rotation[None] / mass)
    yield Sources("relativistic", "left_out", _RELATIVISTIC_RECOIL / mass * means["relativistic"][None])
    of_radius = max(2 * each.radius.uncertainty for each in curve.molecule.nuclides)
    yield Sources("nuclear_size", "left_out", of_radius * means["nuclear_size"][None])

    fragments = curve.limit.fragments if curve.limit else ()
    of_points = spectrum.weights("qed")
    shared = np.array([each.terms.shared for each in curve.shifts]) - sum(each.terms.shared for each in fragments)
    own = np.array([each.terms.own for each in curve.shifts])
    yield Sources("higher_qed", "left_out", (shared @ of_points)[None])
    yield Sources("qed", "left_out", of_errors((own[:, None] * of_points)[None]))
    for fragment in fragments:
        yield Sources("qed", "left_out", fragment.terms.own * _shares(spectrum, "qed"))
    if curve.limit:
        yield Sources("nonadiabatic", "left_out", curve.limit.omitted_polarisation * _shares(spectrum, "nonadiabatic"))
