"""Resolves what the user asked for, once, into a plan: the problems to solve, and where their bases may come from."""

import dataclasses
from pathlib import Path
from typing import NamedTuple

from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.atomic.moments import moments_of
from hpcqed.atomic.nuclides import Nuclide, has_isotopes, nuclide
from hpcqed.bases.offers import Sources
from hpcqed.corrections.budget import Budget
from hpcqed.corrections.self_energy import MAX_CHARGE
from hpcqed.errors import InputError
from hpcqed.io.builtin import JOBS
from hpcqed.model.constants import INVERSE_ALPHA
from hpcqed.model.job import Job
from hpcqed.model.method import USUAL_PROJECTOR
from hpcqed.model.problem import Problem
from hpcqed.model.result import GROUND_LEVELS
from hpcqed.model.splittings import NuclearMoments
from hpcqed.model.system import System, is_atom, with_radius
from hpcqed.observables.corrections import Corrections
from hpcqed.observables.g_factors import GFactors
from hpcqed.observables.hyperfine import Hyperfine
from hpcqed.observables.isotope_shifts import IsotopeShifts
from hpcqed.observables.observable import Observable
from hpcqed.observables.polarizabilities import DipolePolarizabilities
from hpcqed.observables.properties import Properties
from hpcqed.observables.radiation import Radiation
from hpcqed.workflows.problems import (
    labels_of,
    lenders_of,
    lines_between,
    problems_of,
    problems_of_lower_level,
    problems_up_to,
    require_positive_projector,
)

_USUAL_SHELL = 2  # the highest of `levels`
_HIGHER_SHELL_SIZES = {2: 100, 3: 150}  # the Gaussians of a level beyond it, by the number of electrons
_CORE_SHARE = 0.25  # of the error that is asked for, for the helium-like ion


class Plan(NamedTuple):
    job: Job  # with the Hamiltonian and the radius that its corrections imply
    problems: list[Problem]  # one for each symmetry block
    sources: Sources
    nuclide: Nuclide | None = None  # whose motion the corrections include
    core: Budget | None = None  # the helium-like ion for the corrections of three electrons, once it is solved
    other_nuclide: Nuclide | None = None  # from which the isotope shifts count
    lines: tuple[tuple[str, str], ...] = ()  # the labels of the pairs of levels whose transitions are asked for
    is_spectrum: bool = False  # whether the transitions among all levels are, with their lifetimes
    moments: NuclearMoments | None = None  # of the nucleus, if the hyperfine structure is asked for
    lenders: tuple[Problem, ...] = ()  # those problems that only mix into that structure, and are not in the result

    @property
    def asked(self) -> list[Problem]:
        return [problem for problem in self.problems if problem not in self.lenders]

    @property
    def observables(self) -> list[Observable]:
        """What the job asks for beside the energies. A later one may build on an earlier one."""
        corrections, asked = Corrections(self.nuclide, self.core), list[Observable]()
        if self.job.properties:
            asked.append(Properties())
        if self.job.corrections:
            asked.append(corrections)
        if self.other_nuclide:
            asked.append(IsotopeShifts(corrections, self.other_nuclide))
        if self.job.frequencies:
            asked.append(DipolePolarizabilities(self.job.frequencies, self.job.corrections, self.nuclide))
        if self.job.g_factor:
            asked.append(GFactors(self.job.corrections))
        if self.moments:
            asked.append(Hyperfine(self.moments))
        if self.is_spectrum or self.lines or self.moments:
            asked.append(Radiation(nucleus_moves=self.nuclide is not None))
        return asked

    def only_ends_lines(self, problem: Problem) -> bool:
        """Whether lines end in the problem's levels but none begins there, as in the level that `--to` names."""
        beginnings = {first for first, _ in self.lines}
        return bool(self.lines) and beginnings.isdisjoint(labels_of([problem]))

    def sources_for(self, problem: Problem) -> Sources:
        """The user's basis serves the levels in which the lines begin. A spectrum's higher shells get smaller ones."""
        if self.is_spectrum and problem.target.shell > _USUAL_SHELL and not (problem.error or self.sources.size):
            return dataclasses.replace(self.sources, size=_HIGHER_SHELL_SIZES[problem.system.electrons])
        is_other = self.only_ends_lines(problem) or problem in self.lenders
        return dataclasses.replace(self.sources, given=None) if is_other else self.sources


def prepare(job: Job, sources: Sources) -> Plan:
    """The plan for the states that the job asks for. A basis that was made for a level stands for that level."""
    job, given = _for_its_electrons(job), sources.given.basis if sources.given else None
    if job.max_n is not None or job.chianti:
        job = _with_warning(job, "max_n and chianti serve the command 'levels' only")
    if job.hyperfine or job.g_factor:
        job = _ready_for_splittings(job, is_named=bool(job.level or (given and given.coupling)))
    job = _ready_for_corrections(job) if job.corrections else _with_note_on_isotope(job)
    if job.to is None:
        return _plan(job, problems_of(job, given), sources)
    lower_label, job = job.to, _with_breit(job)
    uppers = problems_of(job, given)
    lowers = problems_of_lower_level(job, lower_label, uppers[0], given)
    further = [problem for problem in lowers if not set(labels_of([problem])) <= set(labels_of(uppers))]
    return _plan(job, uppers + further, sources)._replace(lines=lines_between(uppers, lowers))


def _plan(job: Job, problems: list[Problem], sources: Sources) -> Plan:
    own, moments = _nuclide(job), _moments(job)
    lenders = lenders_of(problems) if moments else []
    if job.hyperfine or job.g_factor:  # they come from the four-component state, which a second basis would not improve
        sources = dataclasses.replace(sources, may_be_two=False)
        if job.method.hamiltonian == "h0":  # the orbitals of a shipped basis are screened
            sources = dataclasses.replace(sources, built_in="")
    plan = Plan(job, problems + lenders, sources, own, other_nuclide=_other_nuclide(job, own))
    return plan._replace(moments=moments, lenders=tuple(lenders))


def _with_warning(job: Job, warning: str) -> Job:
    return dataclasses.replace(job, warnings=(*job.warnings, warning))


def _for_its_electrons(job: Job) -> Job:
    """The job with the usual projector of its number of electrons, unless it states one."""
    system = job.system
    if system.electrons == 2 or "projector" in job.stated:
        return job
    return dataclasses.replace(job, method=dataclasses.replace(job.method, projector=USUAL_PROJECTOR[system.electrons]))


def for_system(plan: Plan, system: System) -> Plan:
    """The plan with the job and the isotope for another point of a scan. Its problems stay as they are."""
    job = dataclasses.replace(plan.job, system=system)
    if job.corrections:
        job = _ready_for_corrections(job)
    return plan._replace(job=job, nuclide=_nuclide(job))


def _ready_for_corrections(job: Job) -> Job:
    job = _as_in_nature(job)
    if obstacle := _obstacle_to_corrections(job):
        raise InputError(obstacle)
    return job


def _with_note_on_isotope(job: Job) -> Job:
    """A job without corrections, which warns if it names an isotope in vain."""
    if job.isotope is None or job.hyperfine:
        return job
    note = f"the mass number {job.isotope} serves the corrections only; without them the nucleus is clamped"
    return _with_warning(job, note)


def _ready_for_splittings(job: Job, is_named: bool) -> Job:
    """A hyperfine structure or a g factor belongs to a level with a label, and means little without the corrections."""
    if not is_atom(job.system):
        raise InputError("a hyperfine structure and a g factor are for an atom or ion, and not for a molecule")
    if not is_named:
        if job.method.states > 1 or job.spin in ("quartet", "full"):
            raise InputError("a hyperfine structure and a g factor need a level with its J; name one with --level")
        job = dataclasses.replace(job, level="2 3S1" if job.spin == "triplet" else GROUND_LEVELS[job.system.electrons])
    job = _with_breit(job)
    if "corrections" in job.stated or job.corrections:
        return job
    obstacle = _obstacle_to_corrections(job)
    if obstacle is None:
        return dataclasses.replace(job, corrections=True)
    return job if job.method.hamiltonian == "h0" else _with_warning(job, f"there are no corrections: {obstacle}")


def has_radius_of_its_own(system: System) -> bool:
    """Whether the caller chose a nuclear radius.

    The system of a corrected result has the radius of its isotope. That is no choice, and may be replaced.
    """
    if not any(nucleus.radius_fm for nucleus in system.nuclei):
        return False
    nucleus = system.nuclei[0]
    if system.isotope is None or not has_isotopes(nucleus.charge):
        return True
    return nucleus.radius_fm != nuclide(nucleus.charge, system.isotope).radius.fm


def prepare_spectrum(job: Job, sources: Sources) -> Plan:
    """The plan for the levels of an ion up to its `max_n`. They get their corrections wherever that is possible."""
    if not is_atom(job.system):
        raise InputError("'levels' is for an atom or ion; for a molecule use 'run' with --level")
    if job.level or job.to or job.basis_file or job.spin or job.method.states > 1:
        raise InputError(f"{job.name} names a level, a basis, a spin or states, but 'levels' chooses its own")
    job = named_for_its_nucleus(_as_in_nature(_for_its_electrons(job)))
    obstacle = _obstacle_to_corrections(job)
    if obstacle is None:
        job = dataclasses.replace(job, corrections=True)
    elif job.corrections:
        raise InputError(obstacle)
    elif job.method.hamiltonian == "dcb":
        job = _with_warning(job, f"there are no corrections: {obstacle}")
    require_positive_projector(job, names_level=True)
    problems = problems_up_to(job, _USUAL_SHELL if job.max_n is None else job.max_n)
    sources = dataclasses.replace(sources, name=job.name, built_in=job.name)
    return _plan(job, problems, sources)._replace(is_spectrum=True)


def plan_of_core(plan: Plan) -> Plan | None:
    """The plan for the ground state of the helium-like ion, if the corrections need it.

    It has the nucleus and the method of the job, so that what belongs to the 1s^2 core cancels in the difference.
    """
    job = plan.job
    if not (job.corrections and is_atom(job.system) and job.system.electrons > 2):
        return None
    of_ion = dataclasses.replace(
        job.without_observables(),
        system=dataclasses.replace(job.system, electrons=2),
        method=dataclasses.replace(job.method, states=1),
        error=job.error and _CORE_SHARE * job.error,
        level="1 1S0",
        spin=None,
        corrections=True,
    )
    name = plan.sources.name and f"{Path(plan.sources.name).with_suffix('')}-core"
    return Plan(of_ion, problems_of(of_ion), Sources(name, None, plan.sources.size, plan.sources.command), plan.nuclide)


def named_for_its_nucleus(job: Job) -> Job:
    """A built-in atom with another radius takes the name of the ion, and so leaves its shipped bases."""
    is_changed = job.name in JOBS and job.system != JOBS[job.name].system
    return dataclasses.replace(job, name=job.name.capitalize()) if is_changed else job


def _with_breit(job: Job) -> Job:
    """The job with DCB, unless it states another Hamiltonian."""
    if "hamiltonian" in job.stated:
        return job
    return dataclasses.replace(job, method=dataclasses.replace(job.method, hamiltonian="dcb"))


def _as_in_nature(job: Job) -> Job:
    """The job with DCB and, for an atom, the radius of its isotope, unless it states others."""
    system = job.system
    if is_atom(system) and "radii_fm" not in job.stated:
        isotope = nuclide(system.nuclei[0].charge, job.isotope)
        system = dataclasses.replace(with_radius(system, isotope.radius.fm), isotope=isotope.nucleons)
    elif is_atom(system):
        system = dataclasses.replace(system, isotope=job.isotope)
    return dataclasses.replace(_with_breit(job), system=system)


def _obstacle_to_corrections(job: Job) -> str | None:
    """Why the job can have no corrections, or None if it can."""
    if job.method.hamiltonian != "dcb":
        return f"corrections add to the Hamiltonian dcb, not to {job.method.hamiltonian}"
    coupling = coupling_constant(job.system)
    if coupling * INVERSE_ALPHA > MAX_CHARGE + 1e-9:
        return f"the self-energy is tabulated up to Z alpha = {MAX_CHARGE / INVERSE_ALPHA:.3f}, not for {coupling:.3f}"
    return None


def _nuclide(job: Job) -> Nuclide | None:
    """The nucleus that moves in the corrections. None if the nuclei stay clamped."""
    if job.isotope and not is_atom(job.system):
        raise InputError("an isotope is for an atom; the nuclei of a molecule stay clamped, except in 'vibrations'")
    if not job.corrections or not is_atom(job.system):
        return None
    charge = job.system.nuclei[0].charge
    return nuclide(charge, job.isotope) if job.isotope or has_isotopes(charge) else None


def _moments(job: Job) -> NuclearMoments | None:
    """Those of the nucleus, if its hyperfine structure is asked for."""
    if not job.hyperfine:
        if any(stated is not None for stated in job.stated_moments):
            raise InputError("the spin and the moments of the nucleus serve its hyperfine structure; add --hyperfine")
        return None
    charge = job.system.nuclei[0].charge
    isotope = nuclide(charge, job.isotope) if job.isotope or has_isotopes(charge) else None
    return moments_of(charge, isotope, *job.stated_moments)


def _other_nuclide(job: Job, own: Nuclide | None) -> Nuclide | None:
    """The nucleus from which the isotope shifts count, if any are asked for."""
    if job.shift_from is None:
        return None
    if not is_atom(job.system):
        raise InputError("an isotope shift is for an atom; the nuclei of a molecule stay clamped")
    if not job.corrections:
        raise InputError("an isotope shift is a part of the corrections; add --corrections")
    other = nuclide(job.system.nuclei[0].charge, job.shift_from)
    if other == own:
        raise InputError(f"the isotope is {other.name} already; --isotope names the one whose shift from it is wanted")
    return other
