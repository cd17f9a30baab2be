"""The expectation values in the non-relativistic state of each sample. operators/properties.py has their formulas."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hpcqed.model.sources import Source
from hpcqed.nopair.observer import PRECISE, Observer
from hpcqed.operators import properties
from hpcqed.operators.observation import Values


def plain_properties(observer: Observer, nuclei: tuple[Source, ...]) -> list[Values]:
    """They are computed once for the solve's own nuclei, and once if points stand for these. Collective."""
    name = "regularised properties" + ("" if nuclei == observer.nuclei else " of point nuclei")
    return list(observer.kept(name, partial(_of_samples, observer, nuclei)))


def _of_samples(observer: Observer, nuclei: tuple[Source, ...]) -> list[Values]:
    terms, electrons = observer.own_terms, observer.system.electrons
    operators = {
        **properties.two_electron_operators(nuclei, observer.nodes),
        **properties.other_operators(nuclei, observer.nodes, electrons),
    }
    with observer.clock.stage("properties") as tick:
        direct = observer.plain_values(terms, operators, PRECISE)
        products = _products_of_potentials(observer, nuclei, tick)
    energies = [energy for _, energy in observer.plain.states(terms)]
    return [
        properties.all_properties(own | own_products, energy, nuclei, electrons)
        for own, own_products, energy in zip(direct, products, energies, strict=True)
    ]


def _products_of_potentials(
    observer: Observer, nuclei: tuple[Source, ...], tick: Callable[[float], None]
) -> list[Values]:
    """One of the two factors is a sum of Gaussians, and each of these takes a pass over the basis pairs."""
    states = [state for state, _ in observer.plain.states(observer.own_terms)]
    observation, nodes = observer.observation(states, PRECISE), observer.nodes
    operators = properties.product_operators(nuclei, observer.system.electrons)
    observer.verify(observation, operators, float(np.median(nodes.spreads)))
    weights = properties.product_weights(operators, nodes)
    totals = [dict.fromkeys(weights, 0.0) for _ in states]
    for place, spread in enumerate(nodes.spreads):
        for total, parts in zip(totals, observation.values(operators, spread), strict=True):
            for name, (operator, of_nodes) in weights.items():
                total[name] += float(of_nodes[place]) * parts[operator]
        tick(place / len(nodes.spreads))
    return totals
