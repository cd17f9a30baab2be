"""From a projector's vectors to a result: precise energies, their verification and the wave functions."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from hpcqed.errors import NumericalError
from hpcqed.flows.assembly import Assembly
from hpcqed.flows.environment import describe_environment
from hpcqed.flows.verification import Claim, verify
from hpcqed.io.progress import Clock
from hpcqed.model.arrays import Array
from hpcqed.model.blocks import BLOCKS
from hpcqed.model.method import Method
from hpcqed.model.result import Details, Level, Result, Verification, WaveFunction
from hpcqed.model.system import System
from hpcqed.operators.composition import Composition
from hpcqed.operators.conditioned import Conditioned
from hpcqed.operators.expectation import Coefficients, Expectation
from hpcqed.projectors.workspace import Levels

_EIGENVALUE_ROUNDING = 1e-12  # of the matrix norm
_EIGENVALUE_CONDITIONING = 1e-8  # of the energy


class Evaluation(NamedTuple):
    result: Result
    vectors: Array  # of its levels, as columns of antisymmetric coordinates
    states: list[Coefficients]


def evaluate(
    assembly: Assembly, system: System, method: Method, levels: Levels, verification: str, clock: Clock
) -> Evaluation:
    """The levels of a target are named, but have no error yet. Collective."""
    integrals, conditioned = assembly.integrals, assembly.conditioned
    numbers, named = list(range(len(levels.values))), []
    with clock.stage("energy"):
        if target := assembly.target:
            composition = Composition(conditioned, levels.vectors)
            numbers, labels = map(list, zip(*composition.find(target).items(), strict=True))
            named = [(composition.weights(k), composition.jj_weights(k, target)) for k in numbers]
            levels = dataclasses.replace(levels, values=levels.values[numbers], vectors=levels.vectors[:, numbers])
        states = [Expectation(integrals, state) for state in conditioned.coefficients(levels.vectors)]
        energies = [complex(state.energy(system.inverse_alpha, method.hamiltonian, levels.angle)) for state in states]
    _require_eigenvalues(energies, levels)

    outcome: Verification = {"mode": "off", "passed": None}
    if verification != "off":
        coefficients, threshold = [state.coefficients for state in states], levels.details.get("threshold")
        claim = Claim(system, method, levels.angle, threshold, numbers, energies, coefficients, *assembly.plain_state)
        with clock.stage("verification") as tick:
            outcome = verify(integrals, claim, verification == "full", tick)

    order = np.argsort([energy.real for energy in energies], kind="stable")
    energies, states = [energies[k] for k in order], [states[k] for k in order]
    totals = tuple(energy.real + system.nuclear_repulsion for energy in energies)
    details: Details = levels.details.copy()
    details["coulomb_energies"] = [complex(state.coulomb() / state.norm()).real for state in states]
    details["conditioning"] = {block: conditioned.whitening[block].growth for block in ("ll", "sl", "ss")}
    if levels.angle:
        details["imaginary_parts"] = [energy.imag for energy in energies]
    others = (assembly.plain_state if target else assembly.schroedinger.state(k) for k in range(1, len(states)))
    plain = tuple(state.energy + system.nuclear_repulsion for state in (assembly.plain_state, *others))
    result = Result(
        energies=totals,
        nonrelativistic_energy=plain[0],
        system=system,
        basis=integrals.basis,
        method=method,
        warnings=tuple(levels.warnings),
        wave_function=_wave_function(assembly, system, totals, states),
        dimensions=_dimensions(conditioned, len(levels.spectrum)),
        details=details,
        verification=outcome,
        timings=dict(clock.seconds),
        environment=describe_environment(conditioned.grid),
        nonrelativistic_energies=plain,
        levels=tuple(Level(labels[k], totals[k], plain[k], math.nan, (), *each) for k, each in enumerate(named)),
    )
    return Evaluation(result, levels.vectors[:, order], [state.coefficients for state in states])


def _require_eigenvalues(energies: list[complex], levels: Levels) -> None:
    norm = np.abs(levels.spectrum).max()
    for energy, value in zip(energies, levels.values, strict=True):
        if not abs(energy - value) <= _EIGENVALUE_ROUNDING * norm + _EIGENVALUE_CONDITIONING * abs(value):
            raise NumericalError(
                f"a vector has the energy {energy.real!r}, but its eigenvalue is {float(value.real)!r}"
            )


def _wave_function(
    assembly: Assembly, system: System, energies: tuple[float, ...], states: list[Expectation]
) -> WaveFunction:
    wide = {block: np.array([state.coefficients[block] for state in states]) for block in BLOCKS}
    high, low = ({block: wide[block][:, part].copy() for block in BLOCKS} for part in (0, 1))
    shares = np.array([[complex(norm / state.norm()).real for norm in state.block_norms()] for state in states])
    weights = dict(zip(BLOCKS, shares.T, strict=True))
    return WaveFunction(system, assembly.integrals.basis, energies, assembly.integrals.labels(), high, low, weights)


def _dimensions(conditioned: Conditioned, projected: int) -> dict[str, int]:
    basis, size, even = conditioned.integrals.basis, conditioned.size, conditioned.even
    offered = len(basis.labels())
    return {
        "gaussians": len(basis) + len(basis.p_exponents),
        "dropped_even": offered - even,
        "dropped_odd": offered - (size - even),
        "whole_space": 4 * size,
        "antisymmetric": size + 2 * even,
        "projected": projected,
    }
