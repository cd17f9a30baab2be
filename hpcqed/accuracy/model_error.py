"""The error of a no-pair energy, from that of the optimiser's variational model of it."""

import math

from hpcqed import calibration
from hpcqed.atomic.hydrogenic import coupling_constant
from hpcqed.model.problem import Problem, Quantity
from hpcqed.model.system import System, is_atom, largest_charge
from hpcqed.optimizer.convergence import RESOLUTION


def no_pair_error(model_error: float, system: System, hamiltonian: str, relativistic: bool) -> float:
    """Adds what the model lacks to its error. The model has the Dirac singularity only if it is `relativistic`."""
    charge = largest_charge(system)
    coupling = min(1.0, coupling_constant(system))
    error = model_error
    if not relativistic:
        # A cusp resolved down to x / Z costs Z^2 x^3; the singularity r^(gamma - 1) costs Z^2 (Z alpha)^2 x^(2 gamma).
        resolved = min(1.0, model_error / charge**2) ** (1 / 3)
        gamma = math.sqrt(1 - coupling**2)
        error += calibration.SINGULARITY * (charge * coupling) ** 2 * resolved ** (2 * gamma)
    # The relativistic interaction is not in the model, so it errs in first order: as the root of the energy's error.
    return error + math.sqrt(model_error * calibration.INTERACTION[hamiltonian] * coupling**5)


def error_of_quantity(problem: Problem, model_error: float, relativistic: bool) -> float:
    """The error of the problem's quantity. Either part of the energy is judged by the non-relativistic model."""
    if problem.quantity == Quantity.NONRELATIVISTIC:
        return model_error
    whole = no_pair_error(model_error, problem.system, problem.method.hamiltonian, relativistic)
    return whole - model_error if problem.quantity == Quantity.SHIFT else whole


def least_error(system: System, hamiltonian: str) -> float:
    """The smallest estimate that a search can be expected to reach."""
    rounding = 10 * RESOLUTION * sum(nucleus.charge**2 for nucleus in system.nuclei)
    return no_pair_error(rounding, system, hamiltonian, is_atom(system))
