"""What is known of a curve at one distance, and of a fragment. None of it depends on the masses.

A curve has two kinds of point. The non-relativistic energy needs many points in large bases. The small terms of
relativity and QED need few, in smaller ones.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hpcqed.corrections.budget import Budget
from hpcqed.corrections.self_energy import beyond_third_order
from hpcqed.corrections.state import Hydrogenic
from hpcqed.corrections.two_electron import IN_NO_PAIR
from hpcqed.corrections.vacuum_polarization import hydrogenic_uehling
from hpcqed.model.motion import Motion

ENERGY, SHIFT = "energy", "shift"  # the kinds of point
STEP = math.log(2) / 3  # in ln R, from one whole place to the next


def distance_at(place: float) -> float:
    """In bohr. The places are whole numbers, halves, quarters and so on, so that any later request finds them again."""
    return math.exp(STEP * place)


class SmallTerms(NamedTuple):
    """What relativity and QED add to a non-relativistic energy with point nuclei."""

    relativistic: float
    qed: float
    higher_qed: float
    contacts: Sequence[float]  # Z <delta(r)> at each nucleus, summed over the electrons
    error: float  # that the basis leaves
    shared: float  # the uncertainty of the one-electron formulas, which cancels against that of the fragments
    own: float  # that of the others

    @staticmethod
    def mean(terms: Sequence[SmallTerms], weights: Sequence[float]) -> SmallTerms:
        fields = (np.average(values, axis=0, weights=weights).tolist() for values in zip(*terms, strict=True))
        return SmallTerms(*fields)


def small_terms(budget: Budget, error: float, charges: Sequence[float], core: Budget | None = None) -> SmallTerms:
    """Sorts the shift of the no-pair energy and its corrections by their orders in alpha. `error` is the shift's."""
    state = budget.state
    in_no_pair = IN_NO_PAIR * state.plain.delta_r12 / state.light**3
    corrections = math.fsum(term.value for term in budget.terms.values())
    higher = state.screened(_beyond_third_order)
    by_charge = {site.contact.nucleus.charge: site.screened(attrgetter("contact")) for site in state.sites}
    uncertainties = _by_kind(budget.uncertainty.by_source)
    of_core = _by_kind(core.uncertainty.by_source)["own"] if core else 0.0
    return SmallTerms(
        relativistic=state.energy - state.nonrelativistic_energy - in_no_pair,
        qed=corrections + in_no_pair - higher,
        higher_qed=higher,
        contacts=[by_charge[charge] * state.light**3 / charges.count(charge) for charge in charges],
        error=math.hypot(error, uncertainties["basis"]),
        shared=uncertainties["data"],
        own=math.hypot(uncertainties["own"], of_core),
    )


def _beyond_third_order(electron: Hydrogenic) -> float:
    """In the order alpha^3, the Uehling shift is -4/15 of the contact value."""
    return beyond_third_order(electron) + hydrogenic_uehling(electron) + 4 / 15 * electron.contact


def _by_kind(sources: Mapping[object, float]) -> dict[str, float]:
    """The sizes of the sources that corrections/budget.py names: one-electron data, other formulas and the basis."""
    kinds = {"data": "data", "term": "own", "level": "own"}
    sizes = dict.fromkeys(("data", "own", "basis"), 0.0)
    for source, change in sources.items():
        assert isinstance(source, tuple)
        kind = kinds.get(source[1], "basis")
        sizes[kind] = math.hypot(sizes[kind], change)
    return sizes


@dataclass(frozen=True)
class Point:
    place: float
    size: int  # of its basis
    error: float  # that the basis leaves
    obstacle: str  # why no larger basis lowers that; empty if one would
    warnings: Sequence[str]

    @property
    def distance(self) -> float:
        return distance_at(self.place)


@dataclass(frozen=True)
class EnergyPoint(Point):
    energy: float  # with the nuclear repulsion
    motion: Motion
    early_motion: Motion  # in smaller intermediate bases


@dataclass(frozen=True)
class ShiftPoint(Point):
    terms: SmallTerms


@dataclass(frozen=True)
class Fragment:
    """An atom or an ion in its ground state, with a clamped point nucleus."""

    charge: float
    electrons: int
    energy: float  # non-relativistic
    error: float  # of that energy
    polarisation: float  # the sum of <p_i.p_j> over the pairs
    terms: SmallTerms
    obstacle: str = ""
