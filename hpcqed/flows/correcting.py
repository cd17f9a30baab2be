"""Prepares a job for corrections, and gives its levels their budgets."""

import dataclasses
from collections.abc import Sequence

from hpcqed.corrections.budget import with_budget
from hpcqed.corrections.description import Observed, described
from hpcqed.corrections.self_energy import MAX_CHARGE
from hpcqed.corrections.state import Estimate
from hpcqed.errors import InputError
from hpcqed.io.job_file import Job
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.hydrogenic import coupling_constant
from hpcqed.model.nuclides import Nuclide, has_isotopes, nuclide
from hpcqed.model.result import Result
from hpcqed.model.sector import triplet_part
from hpcqed.model.system import with_radius


def as_in_nature(job: Job) -> Job:
    """With DCB and, for an atom, the radius of its isotope, unless the job states others."""
    if "hamiltonian" not in job.stated:
        job = dataclasses.replace(job, method=dataclasses.replace(job.method, hamiltonian="dcb"))
    if len(job.system.nuclei) > 1 or "radii_fm" in job.stated:
        return job
    return dataclasses.replace(
        job, system=with_radius(job.system, nuclide(job.system.nuclei[0].charge, job.isotope).radius_fm)
    )


def obstacle(job: Job) -> str | None:
    """Why the job can have no corrections."""
    if job.method.hamiltonian != "dcb":
        return f"corrections add to the Hamiltonian dcb, not to {job.method.hamiltonian}"
    if (coupling := coupling_constant(job.system)) * INVERSE_ALPHA > MAX_CHARGE + 1e-9:
        return f"the self-energy is tabulated up to Z alpha = {MAX_CHARGE / INVERSE_ALPHA:.3f}, not for {coupling:.3f}"
    return None


def for_corrections(job: Job) -> Job:
    """The job with what its corrections imply, if it asks for them."""
    if not job.corrections:
        if "isotope" in job.stated:
            raise InputError("an isotope serves the corrections only; without them the nucleus is clamped")
        return job
    job = as_in_nature(job)
    if reason := obstacle(job):
        raise InputError(reason)
    _nuclide(job)
    return job


def _nuclide(job: Job) -> Nuclide | None:
    """None for clamped nuclei."""
    charge = job.system.nuclei[0].charge
    if len(job.system.nuclei) > 1:
        if job.isotope:
            raise InputError("an isotope is for an atom; the nuclei of a molecule stay clamped")
        return None
    return nuclide(charge, job.isotope) if job.isotope or has_isotopes(charge) else None


def corrected(result: Result, job: Job, observed: Sequence[Observed]) -> Result:
    """The levels must have their errors."""
    system, isotope = result.system, _nuclide(job)
    others = {}
    if not job.target:
        method = "omitted: other terms, which a basis for a level admixes, of order alpha^4 Z^4"
        others["admixtures"] = Estimate(0.0, method, own=3 * triplet_part(system))  # it is known to that factor
    levels = [
        with_budget(level, *described(result, job.target, level, found, isotope), others)
        for level, found in zip(result.levels, observed, strict=True)
    ]
    lacking = ["the motion of the nuclei, which stay clamped"] * (not isotope)
    lacking += ["the size of point nuclei"] * (not all(nucleus.radius_fm for nucleus in system.nuclei))
    left_out = (*result.left_out, *(f"{each}; not in the total or its uncertainty" for each in lacking))
    return dataclasses.replace(result, levels=tuple(levels), isotope=isotope and isotope.name, left_out=left_out)
