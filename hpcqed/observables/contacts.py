"""What QED needs of a level's non-relativistic state: regularised contact values, and the Bethe logarithm.

The sublevels of a term share them, so that their errors cancel in the fine structure.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from hpcqed.corrections.state import Contacts, Measured
from hpcqed.model.observables import R1, Operator
from hpcqed.model.sources import Source
from hpcqed.model.uncertainty import Samples
from hpcqed.nopair.observer import PRECISE, Observer
from hpcqed.observables.plain_properties import plain_properties
from hpcqed.operators.observation import Values
from hpcqed.response.bethe import Asymptote, bethe_logarithm
from hpcqed.response.state import responding


def contacts_of(observer: Observer) -> list[Samples[Contacts]]:
    """Those of each level. Collective."""
    records = observer.for_each_term("contacts", partial(_record, observer))
    return observer.by_level([Contacts.from_record(each) for of_level in records for each in of_level])


def _record(observer: Observer, number: int) -> list[dict[str, Any]]:
    """The contacts of each sample of the level with this number."""
    electrons, pairs = observer.system.electrons, math.comb(observer.system.electrons, 2)
    # With points in their place, Drachman's identity feels the size R of the nuclei only in the order (Z R)^2.
    points = tuple(nucleus._replace(spread=0) for nucleus in observer.nuclei)
    samples = observer.by_level(plain_properties(observer, points))[number]
    charge = float(sum(each.charge for each in points))
    densities = [electrons * charge * values["delta_r1_regularized"] for values in samples.all]
    bethe = _bethe_logarithm(observer, number, points, samples.holding(densities), samples.own)
    return [
        Contacts(
            density,
            pairs * (values["delta_r12_regularized"] - values["delta_r12"]),
            pairs * (values["araki_sucher"] - values["araki_sucher_plain"]),
            bethe,
        )._asdict()
        for density, values in zip(densities, samples.all, strict=True)
    ]


def _mean_charges(observer: Observer, number: int, nuclei: Sequence[Source]) -> tuple[float, float]:
    """The means of Z and of Z^2 over the nuclei, each weighted with its Z <delta>."""
    operators = {
        f"density {power}": Operator("delta", R1, tuple(each._replace(charge=each.charge**power) for each in nuclei))
        for power in (1, 2, 3)
    }
    values = observer.by_level(observer.plain_values(observer.own_terms, operators, PRECISE))[number].own
    weight, first, second = values.values()
    return first / weight, second / weight


def _bethe_logarithm(
    observer: Observer, number: int, nuclei: Sequence[Source], densities: Samples[float], values: Values
) -> Measured | None:
    """None for a state whose spin is unknown, or whose gradient reaches a continuum or a term that no basis has."""
    target = observer.target
    if target.is_doubly_excited or (observer.calculation.basis.spin == "full" and not target.name):
        return None
    state = responding(observer, number, is_relativistic=False)
    if state.unreached_electrons:
        return None
    charges = _mean_charges(observer, number, nuclei)
    asymptotes = [Asymptote(2 * math.pi * density, *charges) for density in densities.all]
    electrons = observer.system.electrons
    squared_momentum = electrons * (values["p1_2"] + (electrons - 1) * values["p1_p2"])
    with observer.clock.stage("Bethe logarithm"):
        found, observer.verification = bethe_logarithm(
            observer.calculation.team, state, asymptotes, squared_momentum, observer.verification
        )
    of_state = densities.holding(found.values).uncertainty(float, "amplitude").size
    return Measured(found.values[0], math.hypot(found.error, of_state))
