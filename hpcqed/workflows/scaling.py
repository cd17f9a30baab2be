"""Strong and weak scaling of helium's h1h2 energy, by stage."""

from typing import Any

import numpy as np

from hpcqed.io.progress import Log
from hpcqed.model.basis import Basis
from hpcqed.model.method import Method
from hpcqed.model.system import System
from hpcqed.nopair.calculation import no_pair_result
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.team import Team


def generated_basis(size: int) -> Basis:
    """One-centre functions whose pair exponents fill a box of logarithms evenly (a Kronecker sequence)."""
    fractions = np.outer(np.arange(1, size + 1), 1.2207440846057595 ** -np.arange(1.0, 4)) % 1
    reach = 1.6 * size ** (1 / 3)
    first, second, pair = np.exp([-1.5, -2, -4] + fractions * [reach, 0.5 * reach, reach]).T
    return Basis(np.column_stack([first + pair, -pair, second + pair]))


def rank_counts(available: int) -> list[int]:
    """The powers of two up to the number of ranks, and that number."""
    return sorted({available, *(2**k for k in range(available.bit_length()))})


def _measured(team: Team, ranks: int, size: int, gigabytes: float | None = None) -> dict[str, Any]:
    helium, basis = System.atom("He"), generated_basis(size)
    limit = available_per_rank(team, gigabytes, ranks)
    result = team.on_first(
        ranks, lambda part: no_pair_result(Runtime(part, memory_limit=limit), helium, basis, Method())
    )
    record = {"ranks": result.environment["ranks"], "size": size, "energy": result.energy}
    return record | {"seconds": sum(result.timings.values()), "stages": result.timings}


def measure_scaling(
    team: Team, size: int, counts: list[int], log: Log, gigabytes: float | None
) -> dict[str, list[dict[str, Any]]]:
    """The timings of both series, on each of the rank `counts`. Collective.

    The strong series has `size` functions throughout. The weak one keeps N^3 a rank fixed, and ends at `size`.
    """
    team.start_solvers()
    _measured(team, team.size, 8)  # loads the libraries and tables
    known: dict[tuple[int, int], dict[str, Any]] = {}
    series: dict[str, list[dict[str, Any]]] = {"strong": [], "weak": []}
    for kind, records in series.items():
        for ranks in counts:
            functions = size if kind == "strong" else max(1, round(size * (ranks / team.size) ** (1 / 3)))
            if (ranks, functions) not in known:
                known[ranks, functions] = _measured(team, ranks, functions, gigabytes)
            records.append(known[ranks, functions])
            log(f"  {kind:<8}{ranks:4} rank(s), N = {functions:<6}{records[-1]['seconds']:10.2f} s")
    return series
