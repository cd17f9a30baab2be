"""The one solve of a run. It takes all that the later steps need while the matrices are at hand."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hpcqed.corrections.description import Observed
from hpcqed.corrections.isotope_shift import MassTerms
from hpcqed.errors import InputError
from hpcqed.io.checkpoint import RunCheckpoint
from hpcqed.model.basis import Basis
from hpcqed.model.method import POSITIVE_PROJECTORS, Method
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.system import is_atom
from hpcqed.nopair.calculation import Calculation, calculate
from hpcqed.nopair.expectation_values import Observer, Radiating
from hpcqed.nopair.journal import NO_JOURNAL, Journal, journal_of
from hpcqed.nopair.runtime import Runtime


class Wishes(NamedTuple):
    """What is wanted of a solve beside the energies."""

    verification: str = "off"
    properties: bool = False
    corrections: bool = False  # the expectation values that they need
    non_interacting: bool = False  # the energy with the interaction off, which the error estimate of a heavy ion needs
    isotope_shifts: bool = False  # the terms of the mass shift
    transitions: bool = False  # the states that they need
    nucleus_moves: bool = False  # in those states


class Solution(NamedTuple):
    result: Result  # its levels have their properties, but no error bars or corrections yet
    non_interacting_energy: float | None  # of the first level
    observed: list[Observed]  # for the corrections of each level
    mass_terms: list[MassTerms]  # for the isotope shift of each level
    radiating: list[Radiating]  # for the transitions of each level


def solve_in_basis(
    runtime: Runtime, problem: Problem, basis: Basis, wishes: Wishes, checkpoint: RunCheckpoint | None = None
) -> Solution:
    """Assembles the matrices of the basis, and solves the problem with them. Collective."""
    work = partial(solution_of, method=problem.method, wishes=wishes, journal=journal_of(checkpoint, runtime.stop))
    return calculate(runtime, problem.system, basis, [problem.method], work, problem.target, checkpoint)


def solution_of(calculation: Calculation, method: Method, wishes: Wishes, journal: Journal = NO_JOURNAL) -> Solution:
    """Solves with the matrices of a calculation that is already assembled. Collective."""
    if wishes.corrections:
        _require_orbitals(calculation, method)
    found = calculation.lowest_levels(method)
    evaluation = calculation.evaluate(found, method, wishes.verification)
    result = evaluation.result

    non_interacting = None
    if wishes.non_interacting:
        is_known = method.hamiltonian == "h0" and method.projector in POSITIVE_PROJECTORS
        non_interacting = result.energy if is_known else calculation.non_interacting_energy(found, method)

    observer = Observer(calculation, evaluation)

    def journalled(name: str, observe: Callable[[], Any]) -> Any:
        """The values of one step. The journal keeps the record of their verification with them."""
        step = f"{name}, verification {wishes.verification}"
        values, observer.verification = journal.step(calculation.team, step, lambda: (observe(), observer.verification))
        return values

    levels = result.levels
    if wishes.properties:
        pairs = zip(levels, journalled("properties", observer.properties), strict=True)
        levels = tuple(dataclasses.replace(level, properties=values) for level, values in pairs)
    observed = []
    if wishes.corrections:
        records = journalled("corrections", lambda: [each.as_record() for each in observer.for_corrections()])
        observed = [Observed.from_record(record) for record in records]
    mass_terms = []
    if wishes.isotope_shifts:
        mass_terms = [MassTerms(*each) for each in journalled("recoil", observer.for_isotope_shifts)]
    radiating = observer.for_transitions(wishes.nucleus_moves) if wishes.transitions else []

    timings = dict(calculation.clock.seconds)
    result = dataclasses.replace(result, levels=levels, verification=observer.verification, timings=timings)
    return Solution(result, non_interacting, observed, mass_terms, radiating)


def _require_orbitals(calculation: Calculation, method: Method) -> None:
    basis = calculation.basis
    if is_atom(calculation.system) and basis.spin == "quartet":
        raise InputError("the corrections of three electrons in an atom are for its levels 1s2 nl, not for quartets")
    is_excited = method.states > 1 or basis.electrons > 2 or basis.spin == "triplet"
    is_off_centre = None in basis.common_centre()
    if is_atom(calculation.system) and is_excited and is_off_centre:
        raise InputError(
            "the corrections of an excited atom need its orbitals; with off-centre functions these are unknown"
        )
