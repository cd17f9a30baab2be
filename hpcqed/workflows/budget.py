"""Gives the levels of a result their budgets of corrections."""

import dataclasses

from hpcqed.accuracy import calibration
from hpcqed.accuracy.omissions import triplet_part
from hpcqed.atomic.nuclides import Nuclide, source_of_masses
from hpcqed.corrections.budget import with_budget
from hpcqed.corrections.description import described
from hpcqed.corrections.isotope_shift import with_isotope_shift
from hpcqed.corrections.state import Estimate
from hpcqed.model.result import Result
from hpcqed.nopair.solution import Solution
from hpcqed.symmetry.targets import LowestStates, Target
from hpcqed.workflows.preparation import Plan


def with_corrections(result: Result, target: Target, plan: Plan, solution: Solution) -> Result:
    """The result with each level's corrections, total energy, ionisation energy and isotope shift.

    The levels need their errors, and the plan of an atom of three electrons its helium-like core.
    """
    isotope, core = plan.nuclide, plan.core
    system = result.system
    others = {}
    if isinstance(target, LowestStates):
        method = "omitted: other terms, which a basis for a level admixes, of order alpha^4 Z^4"
        others["admixtures"] = Estimate(0.0, method, own=calibration.TRIPLET_UNCERTAINTY * triplet_part(system))
    details = result.details.copy()
    levels = []
    for number, (level, values) in enumerate(zip(result.levels, solution.observed, strict=True)):
        state, ion = described(result, target, number, values, isotope, core)
        level = with_budget(level, state, ion, others)
        if plan.other_nuclide:
            level = with_isotope_shift(level, state, solution.mass_terms[number], plan.other_nuclide)
        levels.append(level)
        if ion:
            details["ionization_limit"] = "1s2" if core else ion.sites[0].contact.orbital.name

    lacking = []
    if isotope is None:
        lacking.append("the motion of the nuclei, which stay clamped")
    if not all(nucleus.radius_fm for nucleus in system.nuclei):
        lacking.append("the size of point nuclei")
    left_out = (*result.left_out, *(f"{each}; not in the total or its uncertainty" for each in lacking))
    result = dataclasses.replace(result, levels=tuple(levels), left_out=left_out, details=details)
    if other := plan.other_nuclide:
        warnings = (*result.warnings, *_fitted_radius(other))
        result = dataclasses.replace(result, shift_from=other.name, warnings=warnings)
    return _with_isotope(result, isotope) if isotope else result


def _fitted_radius(isotope: Nuclide) -> tuple[str, ...]:
    """A warning if the isotope's radius has not been measured."""
    radius = isotope.radius
    warning = (
        f"the radius of {isotope.name} has not been measured; {radius.fm:g} fm comes from a fit, and the "
        f"uncertainty counts {radius.uncertainty:.0%} of it"
    )
    return () if radius.is_measured else (warning,)


def _with_isotope(result: Result, isotope: Nuclide) -> Result:
    """The result with its isotope, and with where the mass and the radius come from."""
    details, environment, warnings = result.details.copy(), result.environment.copy(), result.warnings
    environment["versions"] = environment["versions"] | source_of_masses()
    details["nuclear_mass"] = isotope.mass
    radius = isotope.radius
    if result.system.nuclei[0].radius_fm != radius.fm:
        details["radius_source"] = "stated"
    elif radius.is_measured:
        details["radius_source"] = "measured"
    else:
        details["radius_source"] = "fitted"
        warnings += _fitted_radius(isotope)
    return dataclasses.replace(
        result, isotope=isotope.name, details=details, environment=environment, warnings=warnings
    )
