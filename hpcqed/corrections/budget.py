"""The sum of the terms. Uncertainties add in squares."""

import dataclasses
import math
from collections.abc import Mapping

from hpcqed.corrections.anomalous_moment import anomalous_moment
from hpcqed.corrections.double_pair import double_pair
from hpcqed.corrections.nuclear_size import nuclear_size
from hpcqed.corrections.omitted import higher_two_electron, two_loop
from hpcqed.corrections.recoil import recoil
from hpcqed.corrections.retardation import retardation
from hpcqed.corrections.self_energy import self_energy
from hpcqed.corrections.state import Estimate, State
from hpcqed.corrections.two_electron import two_electron
from hpcqed.corrections.vacuum_polarization import vacuum_polarization, wichmann_kroll
from hpcqed.model.result import Correction, Level, UncertaintyParts

# Their names are those in results.
_CORRECTIONS = (
    *(double_pair, two_electron, vacuum_polarization, wichmann_kroll, self_energy, anomalous_moment),
    *(retardation, recoil, nuclear_size, two_loop, higher_two_electron),
)
_WITHOUT_SPIN = {term.__name__ for term in (double_pair, two_electron, vacuum_polarization, self_energy)}
_NOTHING = Estimate(0.0, "")


def _estimates(state: State) -> dict[str, Estimate]:
    return {term.__name__: estimate for term in _CORRECTIONS if (estimate := term(state))}


def _uncertainty(term: Estimate, of_ion: Estimate) -> float:
    return math.hypot(term.own, of_ion.own, term.shared, term.basis)


def _uncertainty_of_ionization(term: Estimate, of_ion: Estimate) -> float:
    return math.hypot(term.own, term.shared - of_ion.shared, term.basis, of_ion.basis)


def _parts(level: Level, state: State, terms: Mapping[str, Estimate]) -> UncertaintyParts:
    own = {name: math.hypot(term.own, term.basis) for name, term in terms.items()}
    # Only relativity lets a term without spin operators tell the sublevels apart.
    within_term = (each * (state.coupling if name in _WITHOUT_SPIN else 1) for name, each in own.items())
    return UncertaintyParts(
        independent=math.hypot(level.estimated_error, *own.values()),
        shared={name: term.shared for name, term in terms.items()},
        within_term=math.hypot(level.estimated_error, *within_term),
    )


def with_budget(level: Level, state: State, ion: State | None, others: Mapping[str, Estimate]) -> Level:
    """`others` are further terms of the level alone."""
    terms = _estimates(state) | dict(others)
    of_ion = _estimates(ion) if ion else {}
    corrections = {
        name: Correction(term.value + 0.0, _uncertainty(term, of_ion.get(name, _NOTHING)), term.method)
        for name, term in terms.items()
    }
    level = dataclasses.replace(
        level,
        uncertainty_parts={"uncertainty": _parts(level, state, terms)},
        corrections=corrections,
        total_energy=(total := math.fsum([level.energy, *(term.value for term in terms.values())])),
        uncertainty=math.hypot(level.estimated_error, *(each.uncertainty for each in corrections.values())),
    )
    if not ion:
        return level
    left = (_uncertainty_of_ionization(term, of_ion.get(name, _NOTHING)) for name, term in terms.items())
    return dataclasses.replace(
        level,
        ionization_energy=math.fsum([ion.energy, *(term.value for term in of_ion.values()), -total]),
        ionization_uncertainty=math.hypot(level.estimated_error, ion.energy_error, *left),
    )
