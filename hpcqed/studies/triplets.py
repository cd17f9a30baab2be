"""What triplet functions add to ground states, split into the change of the projector and the gain within it."""

import dataclasses
import math
from functools import partial
from typing import Any

from hpcqed.accuracy.admixtures import admixture_of
from hpcqed.bases.admixtures import with_admixed
from hpcqed.io.builtin import JOBS
from hpcqed.io.tables import Table, as_text, column, where
from hpcqed.model.basis import Basis
from hpcqed.model.method import Method
from hpcqed.model.problem import main_functions
from hpcqed.model.result import Result
from hpcqed.nopair.calculation import Calculation
from hpcqed.parallel.eigen import eigenpairs
from hpcqed.parallel.groups import one_to_a_rank
from hpcqed.projectors.consecutive import positive_span
from hpcqed.projectors.workspace import Levels
from hpcqed.studies.runner import Runner
from hpcqed.workflows.problems import problems_of

_GROUND_LEVELS = dict.fromkeys(("he", "li+", "be2+", "ar16+"), "1 1S0") | {"h2": "1 1Sigma_g+"}
_METHODS = (Method("dc"), Method("dcb"))


def singlet_part_energy(calculation: Calculation, method: Method) -> float:
    """The lowest among the ++ states of the whole basis whose large component has only the first family.

    There are as many as that family alone has ++ states, so only the projector differs. Collective.
    """
    workspace, conditioned = calculation.workspace, calculation.assembly.conditioned
    singlets = len(next(iter(calculation.basis.families().values())))
    kept = int((calculation.assembly.integrals.functions.labels()[: conditioned.even, 0] < singlets).sum())
    span = positive_span(workspace)[0]
    span = span @ eigenpairs("singlets", span[kept : conditioned.even, :].gram()).vectors[:, :kept]
    values, vectors = workspace.states_within(span, workspace.hamiltonian.total(method.hamiltonian))
    lowest = Levels(values[:1], span.apply(vectors[:, :1].replicated()), values)
    return calculation.evaluate(lowest, method, "off").result.energy


def _functions_of(result: Result, count: int, term: str) -> Basis:
    admixture = admixture_of(result, term)
    return admixture.space.basis_of(admixture.grown(count))


def compute(runner: Runner) -> Table:
    def energies(ready: Calculation) -> list[tuple[float, float]]:
        return [(ready.solve(m, runner.verification).energy, singlet_part_energy(ready, m)) for m in _METHODS]

    table = []
    for name, level in _GROUND_LEVELS.items():
        size = runner.sizes(name, 150)[-1]
        (problem,) = problems_of(dataclasses.replace(JOBS[name], level=level))
        singlets = main_functions(problem, runner.load(name, size)[1])
        plain = runner.solve(problem.system, singlets, _METHODS)
        for count in (size // 15, size // 7, size // 4):
            admixed = one_to_a_rank(runner.team, problem.target.admixed_terms, partial(_functions_of, plain[1], count))
            basis = with_admixed(singlets, admixed)
            row: dict[str, Any] = {"system": name, "N": size, "P": count}
            for without, (whole, part) in zip(
                plain, runner.using(problem.system, basis, _METHODS, energies), strict=True
            ):
                kind = without.method.hamiltonian
                row |= {kind: whole - without.energy, f"{kind}_projector": part - without.energy}
                row[f"{kind}_gain"] = whole - part
            table.append(row)
        weaker = dataclasses.replace(problem.system, inverse_alpha=2 * problem.system.inverse_alpha)
        (dc, _), (_, part) = runner.using(weaker, basis, _METHODS, energies)
        plain = runner.solve(weaker, singlets, _METHODS)
        row["power_of_alpha"] = math.log2(abs(row["dc"] / (dc - plain[0].energy)))
        row["projector_power"] = math.log2(abs(row["dcb_projector"] / (part - plain[1].energy)))
    return table


def text(table: Table) -> str:
    energies = {kind + part: ".3e" for kind in ("dc", "dcb") for part in ("", "_projector", "_gain")}
    return as_text(
        table, {"system": "", "N": "", "P": ""} | energies | {"power_of_alpha": ".2f", "projector_power": ".2f"}
    )


def draw(table: Table, figure: Any) -> None:
    for axes, kind in zip(figure.subplots(1, 2), ("dc", "dcb"), strict=True):
        for name in _GROUND_LEVELS:
            rows = where(table, system=name)
            axes.plot(column(rows, "P"), column(rows, kind), "o-", label=name)
        axes.set_yscale("symlog", linthresh=1e-11)
        axes.set(xlabel="functions of each triplet term", ylabel="contribution / Eh", title=kind.upper())
    axes.legend()
