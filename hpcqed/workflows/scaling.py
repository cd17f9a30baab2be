"""Strong and weak scaling by stage, of helium or lithium with the usual projector."""

from functools import partial
from typing import Any

import numpy as np

from hpcqed.io.journal import Journal
from hpcqed.io.progress import Log
from hpcqed.model.basis import Basis
from hpcqed.model.exponents import from_pairs
from hpcqed.model.method import USUAL_PROJECTOR, Method
from hpcqed.model.system import System
from hpcqed.nopair.calculation import no_pair_result
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.team import Team

# For each pair exponent: the logarithm of its least value, and its share of the reach
_BOXES = {
    2: ([-1.5, -2, -4], [1, 0.5, 1]),
    3: ([-0.5, -1, -4, -3, -6, -6], [1, 0.6, 0.6, 1, 0.5, 0.5]),
}
# The root of x^(d + 1) = x + 1 for d exponents, whose powers spread points most evenly
_RATIOS = {2: 1.2207440846057595, 3: 1.1127756842787055}


def generated_basis(size: int, electrons: int = 2) -> Basis:
    """One-centre functions whose pair exponents fill a box of logarithms evenly (a Kronecker sequence)."""
    least, shares = np.array(_BOXES[electrons])
    fractions = np.outer(np.arange(1, size + 1), _RATIOS[electrons] ** -np.arange(1.0, len(least) + 1)) % 1
    reach = 1.6 * size ** (1 / len(least))
    return Basis(from_pairs(np.exp(least + fractions * (shares * reach))))


def usual_method(electrons: int) -> Method:
    return Method(projector=USUAL_PROJECTOR[electrons])


def rank_counts(available: int) -> list[int]:
    """The powers of two up to the number of ranks, and that number."""
    return sorted({available, *(2**k for k in range(available.bit_length()))})


def _measured(team: Team, ranks: int, size: int, electrons: int, gigabytes: float | None = None) -> dict[str, Any]:
    atom, basis = System.atom(electrons, electrons=electrons), generated_basis(size, electrons)
    method = usual_method(electrons)
    limit = available_per_rank(team, gigabytes, ranks)
    result = team.on_first(ranks, lambda part: no_pair_result(Runtime(part, memory_limit=limit), atom, basis, method))
    record = {"ranks": result.environment["ranks"], "size": size, "energy": result.energy}
    return record | {"seconds": sum(result.timings.values()), "stages": result.timings}


def measure_scaling(
    team: Team, size: int, counts: list[int], log: Log, gigabytes: float | None, electrons: int, journal: Journal
) -> dict[str, list[dict[str, Any]]]:
    """The timings of both series, on each of the rank `counts`. Collective.

    The strong series has `size` functions throughout. The weak one keeps N^3 a rank fixed, and ends at `size`.
    The journal keeps each run, so that none is repeated.
    """
    team.start_solvers()
    _measured(team, team.size, 8, electrons)  # loads the libraries and tables
    series: dict[str, list[dict[str, Any]]] = {"strong": [], "weak": []}
    for kind, records in series.items():
        for ranks in counts:
            functions = size if kind == "strong" else max(1, round(size * (ranks / team.size) ** (1 / 3)))
            measure = partial(_measured, team, ranks, functions, electrons, gigabytes)
            records.append(journal.step(team, f"{functions} functions on {ranks} rank(s)", measure))
            log(f"  {kind:<8}{ranks:4} rank(s), N = {functions:<6}{records[-1]['seconds']:10.2f} s")
    return series
