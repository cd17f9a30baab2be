"""What a reader has to know of the levels beyond their uncertainties."""

from collections.abc import Iterator

import numpy as np

from hpcqed.diatomics.curve import MAIN_PART
from hpcqed.diatomics.lines import lowest_rank
from hpcqed.diatomics.points import Point
from hpcqed.diatomics.spectrum import Spectrum

_NOTICEABLE = 1e-3  # the weight of a point in a level, from which the point's warnings and obstacles count


def _noticeable(spectrum: Spectrum) -> Iterator[Point]:
    for kind, points in spectrum.curve.points.items():
        weights = np.abs(spectrum.weights(MAIN_PART[kind])).max(axis=1)
        yield from (point for point, weight in zip(points, weights, strict=True) if weight > _NOTICEABLE)


def point_warnings(spectrum: Spectrum) -> Iterator[str]:
    places: dict[str, set[float]] = {}
    for point in _noticeable(spectrum):
        for warning in point.warnings:
            places.setdefault(warning, set()).add(point.distance)
    for warning, distances in places.items():
        yield f"at {', '.join(f'{each:.3g}' for each in sorted(distances))} bohr: {warning}"


def shortfall_of(spectrum: Spectrum, excess: float) -> str | None:
    """Why the error that was asked for was missed by the factor `excess`, or None if it was met."""
    if excess <= 1:
        return None
    limit = spectrum.curve.limit
    obstacles = [point.obstacle for point in _noticeable(spectrum)]
    obstacles += [fragment.obstacle for fragment in limit.fragments] if limit else []
    causes = dict.fromkeys(filter(None, obstacles))
    return f"the error is {excess:.2g} times the one asked for: {'; '.join(causes) or 'further points do not lower it'}"


def left_out_of(spectrum: Spectrum) -> Iterator[str]:
    """What no uncertainty holds."""
    curve, molecule = spectrum.curve, spectrum.curve.molecule
    if not curve.limit:
        yield "the dissociation energy and any level above the curve's last point, since a fragment is excited"
    if not molecule.is_ground_state:
        yield "the lines to other electronic states, which may be far stronger"
    if lowest_rank(molecule) == 1:
        yield "all lines but those of the electric dipole"
    elif molecule.asymmetry:
        yield "the weak electric dipole that unlike masses give; its lines (J -> J +- 1) are stronger than those above"
    if lowest_rank(molecule) == 2:
        yield "the magnetic dipole, which adds to the lines that keep J"
    if molecule.multiplicity > 1:
        yield "the splitting of each level by the spin of the electrons; J is the rotation alone, often called N"
