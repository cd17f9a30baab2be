"""The budget of each level: QED, recoil and nuclear size. The folder corrections/ has a file for each term."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from hpcqed import calibration
from hpcqed.accuracy.omissions import triplet_part
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.atomic.nuclides import Nuclide, source_of_masses
from hpcqed.corrections.budget import ION, Budget, Owner, budget_of, with_budget
from hpcqed.corrections.description import Ingredients, described, ion_of
from hpcqed.corrections.double_pair import double_pair_terms
from hpcqed.corrections.state import Contacts, Estimate, PlainValues, State, computed_share
from hpcqed.corrections.vacuum_polarization import uehling_operator
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.model.result import Result
from hpcqed.model.sources import Source
from hpcqed.model.system import Nucleus, is_atom
from hpcqed.model.uncertainty import Samples
from hpcqed.nopair.observer import ROUGH, Observer
from hpcqed.observables.contacts import contacts_of
from hpcqed.observables.observable import Observable, Observed
from hpcqed.operators import properties
from hpcqed.operators.observation import Values


@dataclass(frozen=True)
class Corrections(Observable):
    isotope: Nuclide | None  # whose motion they include
    core: Budget | None = None  # of the helium-like ion within an atom of three electrons

    def require(self, problem: Problem, basis: Basis | None) -> None:
        if not is_atom(problem.system):
            return
        spin = problem.states_in(basis)[0].target.spin
        if spin == "quartet":
            raise InputError(
                "the corrections of three electrons in an atom are for its levels 1s2 nl, not for quartets"
            )
        is_excited = problem.method.states > 1 or problem.system.electrons > 2 or spin == "triplet"
        if is_excited and basis and None in basis.common_centre():
            raise InputError(
                "the corrections of an excited atom need its orbitals; with off-centre functions these are unknown"
            )

    def observe(self, observer: Observer) -> list[Samples[tuple[Ingredients, Contacts | None]]]:
        records = observer.kept("corrections", partial(_records_of_samples, observer))
        contacts: list[Contacts | None] = [None] * len(records)
        # No electron of a doubly excited level touches a nucleus.
        if computed_share(coupling_constant(observer.system)) and not observer.target.is_doubly_excited:
            contacts = [each for of_level in contacts_of(observer) for each in of_level.all]
        return observer.by_level(list(zip(map(Ingredients.from_record, records), contacts, strict=True)))

    def states(self, result: Result, problem: Problem, observed: Observed, number: int) -> Samples[State]:
        """The level with this number, as the terms see it."""
        core = self.core.state if self.core else None
        samples: Samples[tuple[Ingredients, Contacts | None]] = observed[Corrections][number]
        return samples.map(lambda own: described(result, problem.target, number, own[0], self.isotope, core, own[1]))

    def added_to(self, result: Result, problem: Problem, observed: Observed) -> Result:
        system, details, levels = result.system, result.details.copy(), []
        others = {}
        if not problem.target.name:
            method = "omitted: other terms, which a basis for a level admixes, of order alpha^4 Z^4"
            others["admixtures"] = Estimate(0.0, method, own=calibration.TRIPLET_UNCERTAINTY * triplet_part(system))
        for number, level in enumerate(result.levels):
            states, ion = self.states(result, problem, observed, number), self.core
            if not ion and is_atom(system):
                ion = budget_of(Samples(ion_of(states.own)), ION)
            levels.append(with_budget(level, budget_of(states, owner_of(problem, number), others), ion))
            if ion:
                details["ionization_limit"] = "1s2" if self.core else ion.state.sites[0].contact.orbital.name

        lacking = []
        if self.isotope is None:
            lacking.append("the motion of the nuclei, which stay clamped")
        if not all(nucleus.radius_fm for nucleus in system.nuclei):
            lacking.append("the size of point nuclei")
        left_out = (*result.left_out, *(f"{each}; not in the total or its uncertainty" for each in lacking))
        result = dataclasses.replace(result, levels=tuple(levels), left_out=left_out, details=details)
        return _with_isotope(result, self.isotope) if self.isotope else result


def owner_of(problem: Problem, number: int) -> Owner:
    target = problem.target
    return Owner((target.term, target.number) if target.name else number, (target.name, number))


def _records_of_samples(observer: Observer) -> list[dict[str, Any]]:
    double_pairs = observer.for_each_sample(_double_pairs(observer))
    electrons = observer.system.electrons
    with observer.clock.stage("radiative terms"):
        uehling_shifts = _uehling_shifts(observer)
        operators = properties.two_electron_operators(observer.nuclei, observer.nodes)
        two_electron = observer.plain_values(observer.target.main_terms, operators, ROUGH)
    return [
        Ingredients(double_pair, shifts, _summed_over_pairs(values, electrons)).as_record()
        for double_pair, shifts, values in zip(double_pairs, uehling_shifts, two_electron, strict=True)
    ]


def _double_pairs(observer: Observer) -> Sequence[float | None]:
    """The term of each level. It is computed for two electrons only."""
    if observer.system.electrons > 2:
        return [None] * len(observer.electronic_energies)
    with observer.clock.stage("double-pair term"):
        workspace, vectors = observer.calculation.workspace, observer.evaluation.vectors
        return double_pair_terms(workspace, vectors, observer.electronic_energies)


def _uehling_shifts(observer: Observer) -> list[dict[Nucleus, float]]:
    """The shift of all electrons in the no-pair state, for each kind of nucleus."""
    system = observer.system
    kinds: dict[Nucleus, list[Source]] = {}
    for nucleus, source in zip(system.nuclei, observer.nuclei, strict=True):
        kinds.setdefault(Nucleus(nucleus.charge, radius_fm=nucleus.radius_fm), []).append(source)
    names = {kind: f"Uehling {number}" for number, kind in enumerate(kinds, 1)}
    potentials = {names[kind]: uehling_operator(sources, system.inverse_alpha) for kind, sources in kinds.items()}
    of_first_electron = observer.no_pair_values(potentials, ROUGH)
    return [{kind: system.electrons * values[name] for kind, name in names.items()} for values in of_first_electron]


def _summed_over_pairs(values: Values, electrons: int) -> PlainValues:
    found, pairs = properties.two_electron_properties(values, electrons), math.comb(electrons, 2)
    summed = {name: pairs * found[name] for name in ("delta_r12", "araki_sucher", "p1_p2")}
    return PlainValues(**found | summed)


def fitted_radius_warning(isotope: Nuclide) -> tuple[str, ...]:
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
        warnings += fitted_radius_warning(isotope)
    return dataclasses.replace(
        result, isotope=isotope.name, details=details, environment=environment, warnings=warnings
    )
