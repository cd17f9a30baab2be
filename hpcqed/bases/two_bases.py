"""Gives a light system of three electrons one basis for each part of its energy.

The relativistic shift is small, so few functions give it to a given error. The non-relativistic energy needs many more,
but its eigenproblem has the order N and not 6N. The sum of both parts is then far cheaper than one solve in the large
basis.
"""

import dataclasses

from hpcqed.accuracy.descent import Descent
from hpcqed.accuracy.probe import probe, worst_error
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.bases.choice import Announce, BasisSupplier
from hpcqed.bases.new_basis import require_reachable
from hpcqed.bases.offers import Chosen, LargeBasis, Offer, Sources, shipped_files
from hpcqed.io.report import entry
from hpcqed.model.basis import with_notes
from hpcqed.model.problem import Problem, Quantity, main_functions
from hpcqed.nopair.runtime import Runtime

_SHIFT_SHARE = 0.6  # of the error; it gets more than half, since its functions cost more


def wants_two_bases(problem: Problem) -> bool:
    if problem.error is None or problem.method.hamiltonian == "h0":
        return False
    return problem.system.electrons > 2 and not is_heavy(problem.system)


def two_bases(
    runtime: Runtime, problem: Problem, sources: Sources, announce: Announce, sibling: Chosen | None = None
) -> Chosen:
    """A small basis for the shift, with a large one unless the small one is enough for both parts. Collective.

    `sibling` has the bases of another sublevel of the same term.
    """
    assert problem.error
    require_reachable(problem)
    for_shift = dataclasses.replace(problem, error=_SHIFT_SHARE * problem.error, quantity=Quantity.SHIFT)
    of_sibling = sibling and Offer(sibling.basis, sibling.source)
    small = BasisSupplier(runtime, for_shift, sources, announce).first(of_sibling)

    def announce_large(_: Problem, new_basis: str | None) -> None:
        if new_basis:
            runtime.log(entry("New basis", new_basis))

    rest = (1 - _SHIFT_SHARE) * problem.error
    for_energy = dataclasses.replace(small.problem, error=rest, quantity=Quantity.NONRELATIVISTIC)
    if sibling and sibling.large:  # the sublevels share their non-relativistic energy
        large = Chosen(for_energy, main_functions(for_energy, sibling.large.basis), sibling.large.source)
    else:
        start = None if shipped_files(sources, problem) and not small.is_new else Offer(small.basis, small.source)
        large = BasisSupplier(runtime, for_energy, sources, announce_large).first(start)
    energies = _descents(runtime, large)
    in_small = probe(runtime.team, for_energy, small.basis)
    is_needed = worst_error(for_energy, in_small) > max(rest, worst_error(for_energy, energies))
    if not is_needed:
        energies = in_small

    # The probe of the non-relativistic energy has the energies, and the errors of both parts add up.
    shifts = _descents(runtime, small)
    descents = [own._replace(error=own.error + shift.error) for own, shift in zip(energies, shifts, strict=False)]
    ended = {key: text for key, text in large.basis.notes.items() if key == "ended"}
    return Chosen(
        problem=dataclasses.replace(small.problem, error=problem.error, quantity=Quantity.WHOLE),
        basis=with_notes(small.basis, **ended),
        source=small.source,
        descents=descents,
        is_new=small.is_new or large.is_new,
        warnings=tuple(dict.fromkeys(small.warnings + large.warnings)),
        large=LargeBasis(large.basis, large.source, [shift.error for shift in shifts]) if is_needed else None,
    )


def _descents(runtime: Runtime, chosen: Chosen) -> list[Descent]:
    return probe(runtime.team, chosen.problem, chosen.basis) if chosen.descents is None else chosen.descents
