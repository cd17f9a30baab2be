"""From a projector's eigenvectors to a result: the wanted levels, their precise energies and their wave functions."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import NumericalError
from hpcqed.io.progress import Clock
from hpcqed.model.method import Method
from hpcqed.model.result import Details, Level, Result, Verification, WaveFunction
from hpcqed.model.system import System
from hpcqed.nopair.assembly import Assembly
from hpcqed.nopair.environment import describe_environment
from hpcqed.nopair.verification import Claim, verify
from hpcqed.operators.composition import Composition
from hpcqed.operators.conditioned import Conditioned
from hpcqed.operators.expectation import Coefficients, Expectation
from hpcqed.projectors.workspace import Levels
from hpcqed.symmetry.permutations import components
from hpcqed.symmetry.symmetrisers import MIXED, ODD
from hpcqed.symmetry.targets import NamedLevel

_EIGENVALUE_ROUNDING = 1e-12  # of the matrix norm
_EIGENVALUE_CONDITIONING = 1e-8  # of the energy
_UNNAMED = Level(None, math.nan, math.nan, math.nan)


class Evaluation(NamedTuple):
    result: Result  # its levels have no error bars yet
    vectors: Array  # of its levels, as columns of antisymmetric coordinates
    states: list[Coefficients]
    numbers: list[int]  # their places in the spectrum


class Wanted(NamedTuple):
    """The target's levels among a projector's eigenvectors."""

    levels: Levels
    numbers: list[int]  # their places in the spectrum
    descriptions: list[Level]  # with their labels and weights, and no energies yet


def evaluate(
    assembly: Assembly, system: System, method: Method, found: Levels, verification: str, clock: Clock
) -> Evaluation:
    """Picks the target's levels, computes their precise energies and verifies these. Collective."""
    with clock.stage("energy"):
        levels, numbers, descriptions = wanted_levels(assembly, found)
        energies, states = precise_energies(assembly, levels, system.inverse_alpha, method.hamiltonian)

    outcome: Verification = {"mode": "off", "passed": None}
    if verification != "off":
        claim = Claim(
            system=system,
            method=method,
            angle=levels.angle,
            threshold=levels.details.get("threshold"),
            numbers=numbers,
            energies=energies,
            states=[state.coefficients for state in states],
            schroedinger_energy=assembly.nonrelativistic_state.energy,
            schroedinger_state=assembly.nonrelativistic_state.coefficients,
        )
        with clock.stage("verification") as tick:
            outcome = verify(assembly.integrals, claim, verification == "full", tick)

    order = np.argsort([energy.real for energy in energies], kind="stable")
    energies = [energies[k] for k in order]
    states = [states[k] for k in order]
    totals = tuple(energy.real + system.nuclear_repulsion for energy in energies)
    nonrelativistic = _nonrelativistic_energies(assembly, system, len(states))
    result = Result(
        energies=totals,
        nonrelativistic_energy=nonrelativistic[0],
        system=system,
        basis=assembly.integrals.basis,
        method=method,
        warnings=tuple(levels.warnings),
        wave_function=_wave_function(assembly, system, totals, states),
        dimensions=_dimensions(assembly.conditioned, len(levels.spectrum)),
        details=_details(assembly.conditioned, levels, energies, states),
        verification=outcome,
        timings=dict(clock.seconds),
        environment=describe_environment(assembly.conditioned.grid),
        nonrelativistic_energies=nonrelativistic,
        levels=tuple(
            dataclasses.replace(description, energy=total, nonrelativistic_energy=own)
            for description, total, own in zip(descriptions, totals, nonrelativistic, strict=True)
        ),
    )
    coefficients = [state.coefficients for state in states]
    return Evaluation(result, levels.vectors[:, order], coefficients, [numbers[k] for k in order])


def wanted_levels(assembly: Assembly, found: Levels) -> Wanted:
    """A named level is recognised by the weight of its term. The lowest states are all that were found. Collective."""
    target = assembly.target
    if not isinstance(target, NamedLevel):
        count = len(found.values)
        return Wanted(found, list(range(count)), [_UNNAMED] * count)
    composition = Composition(assembly.conditioned, found.vectors)
    labels = composition.find(target)
    numbers = list(labels)
    descriptions = [
        dataclasses.replace(
            _UNNAMED,
            label=labels[number],
            weights=composition.weights(number),
            jj_weights=composition.jj_weights(number, target),
        )
        for number in numbers
    ]
    levels = dataclasses.replace(found, values=found.values[numbers], vectors=found.vectors[:, numbers])
    return Wanted(levels, numbers, descriptions)


def precise_energies(
    assembly: Assembly, levels: Levels, light: float, hamiltonian: str
) -> tuple[list[complex], list[Expectation]]:
    """The Rayleigh quotients of the vectors in double-double, and the states that gave them. Collective.

    Each must agree with its eigenvalue as far as double precision goes.
    """
    coefficients = assembly.conditioned.coefficients(levels.vectors)
    states = [Expectation(assembly.integrals, state) for state in coefficients]
    energies = [complex(state.energy(light, hamiltonian, levels.angle)) for state in states]
    norm = np.abs(levels.spectrum).max()
    for energy, value in zip(energies, levels.values, strict=True):
        if not abs(energy - value) <= _EIGENVALUE_ROUNDING * norm + _EIGENVALUE_CONDITIONING * abs(value):
            raise NumericalError(
                f"a vector has the energy {energy.real!r}, but its eigenvalue is {float(value.real)!r}"
            )
    return energies, states


def _nonrelativistic_energies(assembly: Assembly, system: System, count: int) -> tuple[float, ...]:
    """One energy for each level. The sublevels of a named level share theirs."""
    target = assembly.target
    numbers = [target.number] * count if isinstance(target, NamedLevel) else range(count)
    return tuple(assembly.schroedinger.state(number).energy + system.nuclear_repulsion for number in numbers)


def _details(conditioned: Conditioned, levels: Levels, energies: list[complex], states: list[Expectation]) -> Details:
    details: Details = levels.details.copy()
    details["coulomb_energies"] = [complex(state.coulomb() / state.norm()).real for state in states]
    details["conditioning"] = {component: whitening.growth for component, whitening in conditioned.whitening.items()}
    if levels.angle:
        details["imaginary_parts"] = [energy.imag for energy in energies]
    return details


def _wave_function(
    assembly: Assembly, system: System, energies: tuple[float, ...], states: list[Expectation]
) -> WaveFunction:
    names, integrals = components(system.electrons), assembly.integrals
    high = {name: np.array([state.coefficients[name][0] for state in states]) for name in names}
    low = {name: np.array([state.coefficients[name][1] for state in states]) for name in names}
    shares = [[complex(norm / state.norm()).real for norm in state.component_norms().values()] for state in states]
    weights = dict(zip(names, np.transpose(shares), strict=True))
    return WaveFunction(system, integrals.basis, energies, integrals.functions.labels(), high, low, weights)


def _dimensions(conditioned: Conditioned, projected: int) -> dict[str, int]:
    basis, kept = conditioned.integrals.basis, conditioned.functions.by_species
    offered = len(basis.labels())
    # Each Gaussian offers two copies of both mixed species.
    mixed = {"dropped_mixed": 4 * offered - 2 * len(kept[MIXED])} if MIXED in kept else {}
    return {
        "gaussians": len(basis) + len(basis.p_exponents),
        "dropped_even": offered - conditioned.even,
        "dropped_odd": offered - len(kept[ODD]),
        **mixed,
        "whole_space": 2**basis.electrons * conditioned.size,
        "antisymmetric": conditioned.antisymmetric_size,
        "projected": projected,
    }
