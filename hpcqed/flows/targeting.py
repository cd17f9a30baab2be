"""Turns a job for a level into one for each symmetry block, and lets one block's Gaussians serve another."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from hpcqed.errors import InputError
from hpcqed.flows.framing import framed_for_new_basis
from hpcqed.io.job_file import Job
from hpcqed.model.basis import ON_SECOND, Basis, Coupling
from hpcqed.model.frame import along_z, in_own_frame
from hpcqed.model.hydrogenic import is_heavy
from hpcqed.model.levels import Target, atomic_targets, molecular_targets
from hpcqed.model.symmetry_blocks import terms_in

_PROJECTORS = ("h1h2", "h2h1", "intersection")  # the others let states intrude among which no count holds


def by_target(job: Job, basis: Basis | None = None) -> list[Job]:
    """Each in its frame, or the job as it is if it names no level. A basis for a level stands for that level."""
    label = job.level
    if label is None and basis and basis.coupling and not (label := basis.notes.get("level")):
        raise InputError(f"the basis is for the symmetry block {basis.block}; name a level in it")
    wishes = {
        "a level needs": label is not None,
        "properties need": job.properties,
        "corrections need": job.corrections,
    }
    for wish in (wish for wish, asked in wishes.items() if asked and job.method.projector not in _PROJECTORS):
        raise InputError(f"{wish} one of the projectors {', '.join(_PROJECTORS)}, not {job.method.projector}")
    if label is None:
        return [job]
    if job.method.states > 1:
        raise InputError(f"ask either for the level '{label}' or for {job.method.states} states")
    if len(job.system.nuclei) == 1:
        job, targets = dataclasses.replace(job, symmetry="C1"), atomic_targets(label)
    else:
        job, is_linear = _framed(job, job.symmetry or (basis.symmetry if basis and basis.coupling else None))
        targets = molecular_targets(label, job.symmetry or "C1", is_linear)
    if job.spin not in (None, "full", targets[0].spin):
        raise InputError(f"the level '{label}' is a {targets[0].spin}, but the spin is to be {job.spin}")
    return [dataclasses.replace(job, level=label, target=target, spin=target.spin) for target in targets]


def _framed(job: Job, symmetry: str | None) -> tuple[Job, bool]:
    """Also whether the molecule counts as linear, which it does unless another group is named."""
    linear = along_z(job.system)
    system, frame = linear or in_own_frame(job.system)
    if symmetry in (None, frame.group):
        return dataclasses.replace(job, system=system, frame=frame, symmetry=frame.group), bool(linear)
    return framed_for_new_basis(dataclasses.replace(job, symmetry=symmetry), ground_state=False), False


def only_one(jobs: Sequence[Job], user: str) -> Job:
    if len(jobs) > 1:
        names = ", ".join(f"'{job.target.name}'" for job in jobs if job.target)
        raise InputError(f"{user} takes the levels of one symmetry block; choose among {names}")
    return jobs[0]


def chains(jobs: Sequence[Job]) -> list[list[Job]]:
    """The later jobs of each take the first one's Gaussians, so that its errors cancel in the fine structure.

    That holds for the components of a term, unless the spin-orbit coupling shapes their orbitals.
    """
    found: dict[object, list[Job]] = {}
    for job in jobs:
        target, is_heavy_atom = job.target, len(job.system.nuclei) == 1 and is_heavy(job.system)
        key = (target.term, target.number) if target and not is_heavy_atom else target
        found.setdefault(key, []).append(job)
    return list(found.values())


def is_made_for(basis: Basis, target: Target) -> bool:
    return bool(basis.coupling and basis.block == target.block and target.term in basis.coupling.terms[0])


def main_functions(basis: Basis, job: Job) -> Basis:
    """Those Gaussians that can carry the main terms of the job's target, with these terms."""
    target = job.target
    assert target
    if is_made_for(basis, target):
        notes = {key: text for key, text in basis.notes.items() if key != "ended"}
        return basis.of_terms([target.term]).replace(notes=notes | {"level": target.name})
    if basis.coupling and any(term[1:] == target.term[1:] for term in basis.coupling.terms[0]):
        basis = basis.of_terms(basis.coupling.terms[0])
    elif basis.coupling or terms_in(target.block)[target.term][0].has_prefactor:
        held = f"the term {basis.coupling.terms[0][0]}" if basis.coupling else "no prefactors"
        raise InputError(f"the basis has {held}, so it cannot describe the level '{target.name}'")
    directions = basis.coupling.directions if basis.coupling else np.tile(ON_SECOND, (len(basis), 1))
    return basis.replace(
        symmetry=job.symmetry,
        spin=target.spin,
        p_exponents=(),
        notes={key: text for key, text in basis.notes.items() if key in ("system", "made_by")} | {"level": target.name},
        coupling=Coupling(target.block, (target.main_terms,) * len(basis), directions),
    )
