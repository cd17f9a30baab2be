"""The problems of a job: one for each symmetry block of the levels that it names."""

import dataclasses
import itertools
from collections.abc import Sequence

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.choices import choose
from hpcqed.model.frame import Frame, along_z, in_frame_of, in_own_frame
from hpcqed.model.job import Job
from hpcqed.model.method import POSITIVE_PROJECTORS
from hpcqed.model.problem import Problem
from hpcqed.model.system import System, is_atom
from hpcqed.symmetry.blocks import SPINS, require_spin_of
from hpcqed.symmetry.labels import MAX_COUNT, atomic_targets, levels_of_shell, molecular_targets
from hpcqed.symmetry.targets import LowestStates, NamedLevel


def problems_of(job: Job, given: Basis | None = None) -> list[Problem]:
    """One problem for the lowest states, or one for each symmetry block of the level that is named."""
    if job.spin:
        require_spin_of(job.system.electrons, choose(job.spin, SPINS, "spin"))
    if given:
        given.require_electrons_of(job.system)
    label = job.level
    if label is None and given and given.coupling:
        label = given.notes.get("level")
        if not label:
            raise InputError(f"the basis is for the symmetry block {given.block}; name a level in it")
    require_positive_projector(job, names_level=label is not None)
    if label is None:
        return [Problem(job.system, job.method, LowestStates(job.spin), job.symmetry, error=job.error)]
    return problems_of_level(job, label, given)


def require_positive_projector(job: Job, names_level: bool) -> None:
    """The other projectors let states intrude among which no count holds."""
    if job.method.projector in POSITIVE_PROJECTORS:
        return
    wishes = {
        "three electrons need": job.system.electrons > 2,
        "a level needs": names_level,
        "properties need": job.properties,
        "corrections need": job.corrections,
        "a polarisability needs": bool(job.frequencies),
    }
    for wish, is_asked in wishes.items():
        if is_asked:
            choices = ", ".join(POSITIVE_PROJECTORS)
            raise InputError(f"{wish} one of the projectors {choices}, not {job.method.projector}")


def problems_of_level(job: Job, label: str, given: Basis | None) -> list[Problem]:
    if job.method.states > 1:
        raise InputError(f"ask either for the level '{label}' or for {job.method.states} states")
    if is_atom(job.system):
        system, frame, group = job.system, None, "C1"
        targets = atomic_targets(label, system.electrons)
    else:
        named_group = job.symmetry or (given.symmetry if given and given.coupling else None)
        system, frame, group, is_linear = _molecule_in_frame(job.system, named_group)
        targets = molecular_targets(label, group, is_linear, system.electrons)
    if job.spin not in (None, "full", targets[0].spin):
        raise InputError(f"the level '{label}' is a {targets[0].spin}, but the spin is to be {job.spin}")
    return [Problem(system, job.method, target, group, frame, job.error) for target in targets]


def problems_up_to(job: Job, highest_shell: int) -> list[Problem]:
    """Those of an ion's S, P and D levels with one excited electron."""
    electrons = job.system.electrons
    lowest_shell = electrons - 1  # that of the outer electron in the ground level
    if not 2 <= highest_shell <= MAX_COUNT:
        raise InputError(f"--max-n must be from 2 to {MAX_COUNT}, not {highest_shell}")
    targets = (
        each for shell in range(highest_shell, lowest_shell - 1, -1) for each in levels_of_shell(shell, electrons)
    )
    return [Problem(job.system, job.method, target, "C1", None, job.error) for target in targets]


def lenders_of(problems: Sequence[Problem]) -> list[Problem]:
    """The problems of the other levels of an atom's configurations, which the nuclear spin mixes into these."""
    known = {problem.target.name: problem for problem in problems}
    for problem in problems:
        own = problem.target
        assert isinstance(own, NamedLevel)
        for target in levels_of_shell(own.shell, problem.system.electrons, natural=not own.is_doubly_excited):
            if target.configuration == own.configuration:
                known.setdefault(target.name, dataclasses.replace(problem, target=target))
    return list(known.values())[len(problems) :]


def _molecule_in_frame(system: System, group: str | None) -> tuple[System, Frame | None, str, bool]:
    """The nuclei, their frame, their group, and whether they count as linear. That they do unless a group is named."""
    linear = along_z(system)
    moved, frame = linear or in_own_frame(system)
    if group is None or group == frame.group:
        return moved, frame, frame.group, linear is not None
    return *in_frame_of(system, group), group, False


def problems_of_lower_level(job: Job, label: str, upper: Problem, given: Basis | None) -> list[Problem]:
    """The problems of the level in which the lines end. A stated spin is that of the other level."""
    if not isinstance(upper.target, NamedLevel):
        raise InputError(f"a line to '{label}' needs the level in which it begins; name that with --level")
    problems = problems_of_level(dataclasses.replace(job, spin=None), label, given)
    if type(problems[0].target.block) is not type(upper.target.block):
        raise InputError(
            f"one of '{upper.target.name}' and '{label}' is a term of the linear molecule, and the other only an irrep "
            f"of {upper.symmetry}; name both as terms, or both as irreps with --symmetry {upper.symmetry}"
        )
    return problems


def labels_of(problems: Sequence[Problem]) -> list[str]:
    return [label for problem in problems for label in problem.target.wanted.values()]


def lines_between(uppers: Sequence[Problem], lowers: Sequence[Problem]) -> tuple[tuple[str, str], ...]:
    """Each pair of two different levels once."""
    lines: list[tuple[str, str]] = []
    for upper, lower in itertools.product(labels_of(uppers), labels_of(lowers)):
        if upper != lower and (lower, upper) not in lines:
            lines.append((upper, lower))
    if not lines:
        raise InputError(f"a line needs two levels, but both are '{uppers[0].target.name}'")
    return tuple(lines)


def only_one(problems: Sequence[Problem], user: str) -> Problem:
    """The single problem that `user`, an option or a command, can take."""
    if len(problems) > 1:
        names = ", ".join(f"'{problem.target.name}'" for problem in problems)
        raise InputError(f"{user} takes the levels of one symmetry block; choose among {names}")
    return problems[0]


def multiplets(problems: Sequence[Problem]) -> list[list[Problem]]:
    """The problems in groups, within which the later ones take the Gaussians of the first.

    A group has the sublevels of one term, so that the errors of the basis cancel in their fine structure. Beyond
    neon the spin-orbit coupling shapes the orbitals, and each level stands alone.
    """
    found: dict[object, list[Problem]] = {}
    for problem in problems:
        system, target = problem.system, problem.target
        stands_alone = is_atom(system) and coupling_constant(system) > calibration.SHARED_COUPLING
        found.setdefault(target if stands_alone else (target.term, target.number), []).append(problem)
    return list(found.values())


def relative_cost(multiplet: Sequence[Problem]) -> float:
    """About how long an atom's levels take, against an S level without admixtures. It serves to share them evenly."""
    cost = 0.0
    for problem in multiplet:
        target = problem.target
        cost += len(target.main_terms) * (1 + 0.3 * target.momentum) * (1 + 0.25 * len(target.admixed_terms))
    return cost
