"""Says which points a curve needs next, so that its levels get the error that was asked for.

Every error is measured in units of that request. A *target* is the dissociation energy, or the energy of a level above
the lowest. Each kind of point may leave a share of the request through its bases, and one through its interpolation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcqed.accuracy.model_error import least_error
from hpcqed.arrays import Array
from hpcqed.diatomics.curve import KIND_OF, MAIN_PART, Curve
from hpcqed.diatomics.molecule import Diatomic
from hpcqed.diatomics.points import ENERGY, SHIFT, STEP, Point
from hpcqed.diatomics.spectrum import Spectrum, well_of
from hpcqed.diatomics.uncertainties import Sources, interpolation_errors, of_errors, of_variants

SURVEY = range(-2, 12)  # the places of the first, rough points, which are 0.63 to 12.7 bohr
FRAGMENT_SHARE = 0.25
_SHARES = {ENERGY: (0.65, 0.4), SHIFT: (0.35, 0.35)}  # of the bases and of the interpolation; they add in squares
_PLACES = -10, 20  # the innermost and the outermost, at 0.1 and 100 bohr
_CLOSEST = 1 / 16  # of two places
_ROUGH = 1e-4, 0.06  # the first error of an energy over Z^2, and that of a shift over the shift
_LONGEST_STRIDE = 100  # an error falls by at most this factor before the points are judged again
_VISIBLE = 0.05  # the least error of the interpolation that can be told, as a share of that of the bases
_MARGIN = 0.7  # a plan aims below its share, which lets most other isotopes pass too


class Errors(NamedTuple):
    """Those that are asked for, in hartree. The terms that are left out do not count."""

    levels: float
    dissociation: float


class Task(NamedTuple):
    kind: str
    place: float
    aim: float  # the error that the point is to have


def survey(molecule: Diatomic) -> list[Task]:
    return [Task(ENERGY, float(place), _rough_error(molecule, ENERGY)) for place in SURVEY]


def _rough_error(molecule: Diatomic, kind: str) -> float:
    of_energy, of_shift = _ROUGH
    if kind == ENERGY:
        return of_energy * sum(charge**2 for charge in molecule.charges)
    return of_shift * sum(charge**4 for charge in molecule.charges) / (8 * molecule.system.inverse_alpha**2)


def first_shifts(curve: Curve, errors: Errors) -> list[Task]:
    """Three points about the well, unless the curve has so many. Little of their error stays in an interval."""
    if len(curve.shifts) >= 3:
        return []
    distances, potential = well_of(curve)
    middle = 2 * round(math.log(distances[potential.argmin()]) / STEP / 2)
    aim = min(_rough_error(curve.molecule, SHIFT), 4 * errors.levels, _SHARES[SHIFT][0] * errors.dissociation / 2)
    known = [each.place for each in curve.shifts]
    return [Task(SHIFT, float(place), aim) for place in (middle - 2, middle, middle + 2) if place not in known]


def near_limit(curve: Curve, errors: Errors) -> list[Task]:
    """Better energies wherever their error may hide a shallow well, and with it the highest levels."""
    is_near = [abs(each.energy - curve.zeros["clamped"]) < 10 * each.error for each in curve.energies]
    doubtful = [each for each, near in zip(curve.energies, is_near, strict=True) if near and not each.obstacle]
    aims = [(each, max(errors.levels, each.error / _LONGEST_STRIDE)) for each in doubtful]
    return [Task(ENERGY, each.place, aim) for each, aim in aims if aim < each.error]


def merged(tasks: Sequence[Task]) -> list[Task]:
    """One task for each point, with its lowest aim."""
    return list({(each.kind, each.place): each for each in sorted(tasks, key=lambda each: -each.aim)}.values())


def _of_targets(changes: Array, errors: Errors, has_limit: bool) -> Array:
    """From changes of the levels. The lowest one's place goes to the dissociation energy."""
    targets = (changes - changes[..., :1]) / errors.levels
    targets[..., 0] = changes[..., 0] / errors.dissociation * has_limit
    return np.asarray(targets)


def _worst(changes: Array) -> float:
    """The largest uncertainty that sources [source, target] give."""
    return float(np.linalg.norm(changes, axis=0).max())


def excess(spectrum: Spectrum, sources: Sequence[Sources], errors: Errors) -> float:
    """The worst target's error, over the one that is asked for."""
    changes = np.vstack([each.changes for each in sources if each.cause != "left_out"])
    return _worst(_of_targets(changes, errors, spectrum.curve.limit is not None))


def next_tasks(spectrum: Spectrum, errors: Errors) -> list[Task]:
    """For each kind either further points or better ones. The list is empty if nothing would help."""
    return [task for kind in (ENERGY, SHIFT) for task in _tasks_of(spectrum, errors, kind)]


def _tasks_of(spectrum: Spectrum, errors: Errors, kind: str) -> list[Task]:
    curve, (basis_share, interpolation_share) = spectrum.curve, _SHARES[kind]

    def of_targets(changes: Array, share: float) -> Array:
        return _of_targets(changes, errors, curve.limit is not None) / share

    by_part = (interpolation_errors(spectrum, part) for part, own in KIND_OF.items() if own == kind)
    by_interval = of_targets(np.sum(list(by_part), axis=0), interpolation_share)
    of_interpolation = np.linalg.norm(of_variants(by_interval), axis=0)

    # The errors of the points also move the variants, which then overrate the error of the interpolation.
    weights = spectrum.weights(MAIN_PART[kind])
    changes = (spectrum.weights(MAIN_PART[kind], variant) - weights for variant in spectrum.variants)
    in_variants = [of_targets(each, interpolation_share) for each in changes]
    noise = np.linalg.norm(np.vstack([of_errors(curve.errors(kind) @ each) for each in in_variants]), axis=0)
    of_bases = _worst(of_errors(curve.errors(kind) @ of_targets(weights, basis_share)))
    is_coarse = of_interpolation - noise > max(1, _VISIBLE * of_bases)

    better = _better(curve, kind, np.hstack([of_targets(weights, basis_share), *in_variants]))
    if is_coarse.any():
        return _further(kind, curve.points[kind], by_interval[..., is_coarse]) or better
    return better or _further(kind, curve.points[kind], by_interval[..., of_interpolation > 1])


def _further(kind: str, points: Sequence[Point], by_interval: Array) -> list[Task]:
    """A point in the middle of each interval that is among the worst, or beyond an end. It is as good as its sides."""
    if not by_interval.size:
        return []
    places, errors = np.array([(each.place, each.error) for each in points]).T
    new_places = [2 * places[0] - places[1], *(places[:-1] + places[1:]) / 2, 2 * places[-1] - places[-2]]
    aims = [errors[0], *np.sqrt(errors[:-1] * errors[1:]), errors[-1]]
    scores, (innermost, outermost) = np.abs(by_interval).max(axis=(0, 2)), _PLACES
    return [
        Task(kind, float(place), float(aim))
        for place, aim, score in zip(new_places, aims, scores, strict=True)
        if score > scores.max() / 4 and innermost <= place <= outermost and np.abs(place - places).min() >= _CLOSEST
    ]


def _better(curve: Curve, kind: str, weights: Array) -> list[Task]:
    """Lowers the errors of the points until they move no target by more than 1. `weights` are [point, target].

    The points that matter most get one error, which then cancels in the intervals. The others may stay rougher.
    """
    points, least = curve.points[kind], least_error(curve.molecule.system, "dcb")
    errors = np.array([each.error for each in points])
    can_improve = np.array([not each.obstacle and each.error > 2 * least for each in points])
    influences = np.abs(weights).max(axis=1) + 1e-100
    slack = np.maximum(1, influences.max() / (4 * influences)) ** (2 / 3)

    def aims(common: float) -> Array:
        return np.where(can_improve, np.clip(common * slack, least, errors), errors)

    def size(own_errors: Array) -> float:
        return _worst(of_errors(curve.errors(kind, own_errors / errors) @ weights))

    # Points that cannot improve set a floor, beside which the others only have to be small.
    present, floor = size(errors), size(aims(0))
    if present <= max(1, 1.5 * floor):
        return []
    goal, common = max(_MARGIN, present / _LONGEST_STRIDE, 1.2 * floor), errors.max()
    while size(aims(common)) > goal:
        common *= 0.8
    pairs = zip(points, aims(common).tolist(), strict=True)
    return [Task(kind, each.place, min(aim, _MARGIN * each.error)) for each, aim in pairs if aim < each.error]
