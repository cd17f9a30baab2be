"""The sum of the terms. Uncertainties of different sources add in squares."""

import dataclasses
import math
from collections.abc import Hashable, Mapping
from functools import partial
from typing import NamedTuple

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
from hpcqed.model.result import Correction, Level
from hpcqed.model.uncertainty import Samples, Uncertainty

# Their names are those in results.
_CORRECTIONS = (
    *(double_pair, two_electron, vacuum_polarization, wichmann_kroll, self_energy, anomalous_moment),
    *(retardation, recoil, nuclear_size, two_loop, higher_two_electron),
)
_SMOOTH = (anomalous_moment.__name__, recoil.__name__)  # all others depend on where two particles meet


class Budget(NamedTuple):
    """The corrections of a level or of an ion."""

    state: State
    terms: dict[str, Estimate]
    uncertainties: dict[str, Uncertainty]  # of each term
    energy_error: float = 0.0  # the error bar of an ion's no-pair energy

    def total(self, energy: float) -> float:
        return math.fsum([energy, *(term.value for term in self.terms.values())])

    @property
    def uncertainty(self) -> Uncertainty:
        return sum(self.uncertainties.values(), Uncertainty())


class Owner(NamedTuple):
    """Whose uncertainties these are. The sublevels of a term have a part of theirs in common."""

    term: Hashable
    level: Hashable


ION = Owner("ion", "ion")


def budget_of(states: Samples[State], owner: Owner, others: Mapping[str, Estimate] | None = None) -> Budget:
    """All terms, evaluated in the state and in its thinned ones. `others` are further terms of this level alone."""
    samples = states.map(lambda state: _estimates(state) | dict(others or {}))
    uncertainties = {
        name: _of_formula(name, term, owner)
        + samples.uncertainty(partial(_value_of, name), "smooth" if name in _SMOOTH else "contact")
        for name, term in samples.own.items()
    }
    return Budget(states.own, samples.own, uncertainties)


def _estimates(state: State) -> dict[str, Estimate]:
    return {term.__name__: estimate for term in _CORRECTIONS if (estimate := term(state))}


def _value_of(name: str, terms: Mapping[str, Estimate]) -> float:
    return terms[name].value


def _of_formula(name: str, term: Estimate, owner: Owner) -> Uncertainty:
    of_level = term.own * term.splitting
    of_term = math.sqrt(term.own**2 - of_level**2)
    return Uncertainty(
        {(name, "data"): term.shared, (name, "term", owner.term): of_term, (name, "level", owner.level): of_level}
    )


def _own_of_ion(ion: Budget | None, name: str) -> Uncertainty:
    """A level has the `own` uncertainty of its ion too, so that this cancels in the ionisation energy."""
    sources = ion.uncertainties.get(name, Uncertainty()).by_source if ion else {}
    own = (name, "term", ION.term), (name, "level", ION.level)
    return Uncertainty({source: sources[source] for source in own if source in sources})


def with_budget(level: Level, budget: Budget, ion: Budget | None) -> Level:
    """The level with its corrections and its total energy, and with its ionisation energy if it has an ion."""
    uncertainties = {name: each + _own_of_ion(ion, name) for name, each in budget.uncertainties.items()}
    total = budget.total(level.energy)
    uncertainty = sum(uncertainties.values(), Uncertainty())
    level = dataclasses.replace(
        level,
        corrections={
            name: Correction(term.value + 0.0, uncertainties[name].size, term.method)
            for name, term in budget.terms.items()
        },
        total_energy=total,
        uncertainty=math.hypot(level.estimated_error, uncertainty.size),
        uncertainty_parts={**level.uncertainty_parts, "total_energy": level.uncertainty_parts["energy"] + uncertainty},
    )
    if not ion:
        return level
    return dataclasses.replace(
        level,
        ionization_energy=ion.total(ion.state.energy) - total,
        ionization_uncertainty=math.hypot(
            level.estimated_error, ion.energy_error, (ion.uncertainty - uncertainty).size
        ),
    )
