"""The loop that places the points, on a Morse curve whose points have random errors within their error bars."""

import numpy as np
import pytest
from test_radial import morse_levels

from hpcqed.diatomics import planning
from hpcqed.diatomics.curve import Curve
from hpcqed.diatomics.levels import levels_of, require_apart
from hpcqed.diatomics.limit import Limit, simple_fragment
from hpcqed.diatomics.molecule import diatomic_of
from hpcqed.diatomics.points import ENERGY, EnergyPoint, ShiftPoint, SmallTerms, distance_at
from hpcqed.diatomics.slopes import Smoothed
from hpcqed.diatomics.spectrum import Spectrum, Wanted
from hpcqed.diatomics.uncertainties import sources_of
from hpcqed.errors import InputError
from hpcqed.io.molecular_formula import job_of_formula
from hpcqed.model.motion import Motion

DEPTH, STEEPNESS, WELL = 0.15, 1.3, 1.7
MOLECULE = diatomic_of(job_of_formula("H2"))
ATOM = simple_fragment(1.0, 1, MOLECULE.system.inverse_alpha)
LIMIT = Limit(MOLECULE, (ATOM, ATOM))


def exact(distance):
    """The energy and its slope."""
    decay = np.exp(-STEEPNESS * (distance - WELL))
    return DEPTH * (decay**2 - 2 * decay) - 1, 2 * DEPTH * STEEPNESS * (decay - decay**2)


def point(task, rng, gap=0.4, slope_fault=0.0):
    """All terms but the energy are those of two atoms. The other states lie `gap` above."""
    if task.kind != ENERGY:
        doubled = [2 * np.array(each) for each in ATOM.terms]
        terms = SmallTerms(*doubled)._replace(contacts=2 * ATOM.terms.contacts, error=task.aim)
        return ShiftPoint(task.place, 1, task.aim, "", [], terms)
    energy, slope = exact(distance_at(task.place))
    responses = np.diag([-0.25, -1, -0.25, 0, 0, -0.25, -1])
    motion = Motion(
        np.array([0, 0, -0.5, -2, 0, 0, 0]),
        responses,
        -responses / gap,
        slope + slope_fault + task.aim * rng.uniform(-0.1, 0.3),
        dipole=0.0,
        quadrupole=0.0,
    )
    return EnergyPoint(task.place, 1, task.aim, "", [], energy + task.aim * rng.uniform(0.2, 0.8), motion, motion)


def converged(wanted, errors, seed):
    rng, points, tasks = np.random.default_rng(seed), {}, planning.survey(MOLECULE)
    for _ in range(30):
        points |= {(task.kind, task.place): point(task, rng) for task in tasks}
        ordered = [points[key] for key in sorted(points)]
        kinds = ([each for each in ordered if isinstance(each, kind)] for kind in (EnergyPoint, ShiftPoint))
        spectrum = Spectrum(Curve(MOLECULE, *kinds, LIMIT), wanted)
        if not (tasks := planning.first_shifts(spectrum.curve, errors)):
            if planning.excess(spectrum, sources_of(spectrum), errors) <= 1:
                return spectrum
            tasks = planning.next_tasks(spectrum, errors)
    raise AssertionError("the loop has not ended")


@pytest.mark.parametrize(("max_v", "error", "seed"), [(0, 1e-5, 1), (1, 1e-7, 2), (5, 1e-6, 3), (11, 1e-8, 4)])
def test_the_levels_get_the_error_that_is_asked_for(max_v, error, seed):
    spectrum = converged(Wanted(max_v, 0), planning.Errors(error, error), seed)
    levels, dissociation = levels_of(spectrum, sources_of(spectrum))
    true = morse_levels(DEPTH, STEEPNESS, MOLECULE.reduced_mass)[: max_v + 1]
    for found, value in zip([dissociation, *levels[1:]], [-true[0], *(true[1:] - true[0])], strict=True):
        assert abs(found.parts["clamped"] - value) < found.part_uncertainties["clamped"] < error


def test_points_that_no_level_reaches_stay_rough():
    curve = converged(Wanted(0, 0), planning.Errors(1e-8, 1e-8), seed=5).curve
    assert curve.energies[-1].error > 1000 * min(each.error for each in curve.energies)


def test_an_interval_needs_no_precise_dissociation_energy():
    curve = converged(Wanted(1, 0), planning.Errors(1e-7, 1e-4), seed=6).curve
    assert min(each.error for each in curve.energies) > 3e-7


def test_the_slopes_smooth_the_energies_unless_they_contradict_them():
    def roughness(energies):
        errors = energies - exact(np.array([distance_at(task.place) for task in tasks]))[0]
        return np.abs(np.diff(errors, 2)).max(), np.abs(errors).max()

    tasks, rng = [planning.Task(ENERGY, place / 2, 1e-6) for place in range(12)], np.random.default_rng(0)
    points = [point(task, rng) for task in tasks]
    rough, _ = roughness(np.array([each.energy for each in points]))
    assert roughness(Smoothed(points, MOLECULE.charges).energies)[0] < rough / 3
    faulty = Smoothed([point(task, rng, slope_fault=1e-3) for task in tasks], MOLECULE.charges)
    assert roughness(faulty.energies)[1] < 3e-6


def test_a_near_state_is_refused():
    def spectrum(gap_beyond):
        tasks, rng = planning.survey(MOLECULE), np.random.default_rng(0)
        points = [point(task, rng, gap=0.4 if distance_at(task.place) < 3.5 else gap_beyond) for task in tasks]
        return Spectrum(Curve(MOLECULE, points, [], LIMIT), Wanted(10, 0))

    require_apart(spectrum(0.4))
    with pytest.raises(InputError, match=r"too near another one at about [34].*--max-v \d leaves"):
        require_apart(spectrum(1e-4))
