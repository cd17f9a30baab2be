"""Energies along 1/alpha, the nuclear charge or a bond length, with the points shared among groups of ranks."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from hpcqed.accuracy.collapse import has_unprobed_error
from hpcqed.accuracy.probe import probe
from hpcqed.bases.choice import BasisSupplier
from hpcqed.bases.frames import framed_for_new_basis
from hpcqed.bases.new_basis import BasisMaker, Part, require_reachable
from hpcqed.bases.offers import Chosen, Sources, shipped_files
from hpcqed.errors import InputError, NumericalError, Stopped
from hpcqed.io.checkpoint import belongs_to, read_state, write_state
from hpcqed.io.records import fingerprint, method_identity
from hpcqed.io.scan_report import COLUMNS, row_of
from hpcqed.io.tables import Row, Table
from hpcqed.io.text import located
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem, Quantity, main_functions
from hpcqed.model.result import Result
from hpcqed.model.system import System, is_atom
from hpcqed.nopair.calculation import Calculation, calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.nopair.solution import Solution, solution_of
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.symmetry.targets import LowestStates, NamedLevel
from hpcqed.workflows.preparation import Plan, for_system
from hpcqed.workflows.problems import labels_of, only_one
from hpcqed.workflows.run import (
    Solved,
    corrected,
    estimate_errors,
    solve,
    solve_problem,
    whole_result,
    wishes_for,
    with_core,
)
from hpcqed.workflows.session import Session


class Points(NamedTuple):
    """What the user chose to vary, and how."""

    over: str
    values: Sequence[float]
    folder: Path  # holds one file for each finished point
    polish: int  # rounds of the optimiser at each charge or bond length
    relativistic: bool  # whether light atoms get the relativistic objective too


@dataclass(frozen=True)
class Scan:
    plan: Plan
    problem: Problem  # at the job's own value, in the frame of the bases
    basis: Basis | None  # None: each point makes its own
    points: Points
    verification: str
    lower: "Scan | None" = None  # the same scan for the level in which the job's lines end

    @property
    def parts(self) -> list["Scan"]:
        """One for each basis that a point needs."""
        return [self, self.lower] if self.lower else [self]

    @property
    def level_names(self) -> list[str]:
        labels = labels_of([part.problem for part in self.parts])
        return labels or [f"level {number}" for number in range(1, self.problem.level_count + 1)]

    def _system_at(self, value: float) -> System:
        """The system at one point. A bond scan scales the geometry about the origin."""
        system, over = self.problem.system, self.points.over
        if over == "alpha":
            return dataclasses.replace(system, inverse_alpha=value)
        if is_atom(system) != (over == "charge"):
            raise InputError("a charge scan needs an atom, and a bond scan a molecule")
        if over == "charge":
            return dataclasses.replace(system, nuclei=(dataclasses.replace(system.nuclei[0], charge=value),))
        factor = self._scale(value)
        nuclei = (dataclasses.replace(n, position=tuple(x * factor for x in n.position)) for n in system.nuclei)
        return dataclasses.replace(system, nuclei=tuple(nuclei))

    def plan_at(self, value: float) -> Plan:
        """The plan at one point. With corrections, each element has its own usual isotope and radius."""
        return for_system(self.plan, self._system_at(value))

    def problem_at(self, value: float) -> Problem:
        return dataclasses.replace(self.problem, system=self.plan_at(value).job.system)

    def _scale(self, value: float) -> float:
        """A charge or a bond length over the job's own."""
        first, *others = self.problem.system.nuclei
        return value / (math.dist(first.position, others[0].position) if others else first.charge)

    def carried(self, basis: Basis, value: float) -> Basis:
        """The basis, scaled to another charge or bond length."""
        if self.points.over == "alpha":
            return basis
        factor = self._scale(value)
        if self.points.over == "bond":
            return basis.replace(shifts=basis.shifts * factor, notes={})
        return basis.replace(exponents=basis.exponents * factor**2, p_exponents=basis.p_exponents * factor**2, notes={})

    def _path(self, value: float) -> Path:
        return self.points.folder / f"{value!r}.json"

    @cached_property
    def _identity(self) -> str:
        """What the file of a finished point must share with this scan."""
        problem, points = self.problem, self.points
        settings = [method_identity(problem.method), points.over, points.polish, points.relativistic, self.verification]
        if self.basis is None:
            settings += [self.plan.sources.size, problem.error, problem.symmetry, problem.target.spin]
        job = self.plan.job
        if job.properties or job.corrections:
            settings += [job.properties, job.corrections, job.isotope, "radii_fm" in job.stated]
        if job.to or job.shift_from:
            settings += [self.plan.lines, job.shift_from, self.lower and self.lower._identity]
        return fingerprint(problem.system, self.basis, *settings, *problem.target.identity)

    def is_stored(self) -> bool:
        """Whether any point of this scan is finished."""
        return any(belongs_to(self._path(value), self._identity) for value in self.points.values)

    def finished(self) -> dict[float, Row]:
        """The rows of the finished points. It also checks that every point is a valid system, and is not collective."""
        rows = {}
        for value in self.points.values:
            with located(f"{COLUMNS[self.points.over]} = {value:g}"):
                self.plan_at(value)
        for value in self.points.values:
            if row := read_state(self._path(value), self._identity):
                rows[value] = row if "error_1" in row else self._without_errors(row, value)
        return rows

    def _without_errors(self, row: Row, value: float) -> Row:
        """A row that the first release stored, with empty errors and a warning."""
        note = f"stored without an error estimate; remove {self._path(value).name} to compute it anew"
        errors = {f"error_{number + 1}": None for number in range(self.problem.level_count)}
        return row | {"warnings": "; ".join(filter(None, [row["warnings"], note]))} | errors

    def record(self, value: float, result: Result) -> None:
        """Writes the file of a finished point."""
        write_state(self._path(value), self._identity, row_of(self.points.over, value, result))


def prepare_scan(session: Session, plan: Plan, points: Points) -> Scan:
    """The scan of the plan's one symmetry block, and of a second one in which its lines end. Collective."""
    ends = [problem for problem in plan.problems if plan.only_ends_lines(problem)]
    scan = _scan_of(session, plan, only_one([each for each in plan.problems if each not in ends], "a scan"), points)
    if not ends:
        return scan
    lower = only_one(ends, "a scan")
    of_lower = _scan_of(session, plan._replace(sources=plan.sources_for(lower)), lower, points)
    return dataclasses.replace(scan, lower=of_lower)


def _scan_of(session: Session, plan: Plan, problem: Problem, points: Points) -> Scan:
    """The scan with one basis for all points, or with none if each point is to make its own."""
    runtime, announce = session.runtime, session.listener.began
    if points.over == "charge" and plan.job.corrections and (plan.job.isotope or plan.job.shift_from):
        raise InputError("a charge scan takes the usual isotope of each element, so it cannot have a mass number")
    require_reachable(problem)
    is_level = isinstance(problem.target, NamedLevel)

    def scan_in(chosen: Chosen) -> Scan:
        return Scan(plan, chosen.problem, chosen.basis, points, session.verification)

    supplier = BasisSupplier(runtime, problem, plan.sources, announce)
    if points.over == "alpha" and problem.error and has_unprobed_error(problem):  # only a solve shows the whole error
        uncorrected = plan._replace(job=dataclasses.replace(plan.job, corrections=False), other_nuclide=None)
        return scan_in(solve_problem(dataclasses.replace(session, verification="off"), uncorrected, problem).chosen)
    if points.over == "alpha":
        return scan_in(supplier.first(is_under_way=lambda chosen: scan_in(chosen).is_stored()))
    if problem.error is None and (plan.sources.given or shipped_files(plan.sources, problem)):
        return scan_in(supplier.first(is_under_way=lambda _: True))  # each point polishes it, so it never gives way

    if plan.sources.given and not is_level:  # with an error, the basis only names the symmetry and the spin
        named = plan.sources.given.basis
        problem = dataclasses.replace(
            problem, symmetry=named.symmetry, target=LowestStates(named.spin, irrep=named.irrep)
        )
    # The irrep of three electrons' ground state may change along the scan, so each point finds its own.
    is_left_open = problem.system.electrons > 2 and problem.symmetry is None
    is_ground_state = problem.method.states == 1 and not is_left_open
    problem = framed_for_new_basis(runtime.team, problem, is_ground_state)
    if is_left_open:
        problem = dataclasses.replace(problem, symmetry=None, frame=None)
    announce(problem, None)
    return Scan(plan, problem, None, points, session.verification)


def run_scan(runtime: Runtime, scan: Scan, groups: int, report: Callable[[float, Result], None]) -> Table:
    """Computes the points that are still due. Collective; `report` is called on the root of each group."""
    team, stop = runtime.team, runtime.stop
    done = team.on_root(scan.finished)
    due = [value for value in scan.points.values if value not in done]

    def compute_share(group: Team, values: Sequence[float]) -> list[None]:
        # A scan stops between its points, and not within one.
        session = Session(Runtime(group, memory_limit=runtime.memory_limit), scan.verification)

        def record_each(active: Team, result_at: Callable[[float], Result]) -> None:
            for value in values:
                result = result_at(value)
                active.on_root(partial(scan.record, value, result))
                if active.is_root:
                    report(value, result)
                if stop and value != values[-1] and (reason := stop.reason(active)):
                    raise Stopped(f"stopped by {reason}; the same command computes the remaining points")

        def along_alpha(calculation: Calculation) -> None:
            record_each(calculation.team, partial(_at_alpha, session.on(calculation.team), scan, calculation))

        problem = scan.problem
        if values and scan.basis and scan.points.over == "alpha" and not scan.lower:
            calculate(session.runtime, problem.system, scan.basis, [problem.method], along_alpha, problem.target)
        else:
            record_each(group, partial(_at_point, session, scan))
        return []

    in_groups(team, due, groups, compute_share)
    return list(team.on_root(scan.finished).values())


def basis_error_of_second_order(team: Team, scan: Scan) -> float:
    """What the basis of a scan over alpha leaves of the coefficient of alpha^2. Collective.

    It is the error of the relativistic shift over alpha^2, at the largest alpha, where that is largest.
    """
    assert scan.basis
    inverse_alpha = min(scan.points.values)
    problem = dataclasses.replace(scan.problem_at(inverse_alpha), quantity=Quantity.SHIFT)
    descents = probe(team, problem, scan.basis)
    return descents[0].error * inverse_alpha**2 if descents else math.inf


def _with_own_core(session: Session, plan: Plan) -> Plan:
    """The plan of one point with its helium-like ion, whose basis is not saved."""
    unnamed = Sources(size=plan.sources.size)  # a basis is saved under the name of its job
    solved = with_core(session, plan._replace(sources=unnamed))
    return solved._replace(sources=plan.sources)


def _at_alpha(session: Session, scan: Scan, calculation: Calculation, inverse_alpha: float) -> Result:
    """The integrals do not depend on the speed of light, so one calculation serves all points."""
    calculation.set_inverse_alpha(inverse_alpha)
    plan = _with_own_core(session, scan.plan_at(inverse_alpha))
    chosen = Chosen(scan.problem_at(inverse_alpha), calculation.basis, "")
    solution = solution_of(calculation, chosen.problem.method, wishes_for(session, plan, chosen))
    return whole_result(session, plan, [_solved(session, plan, chosen, solution)])


def _at_point(session: Session, scan: Scan, value: float) -> Result:
    """The levels keep the order of the scan's parts, so that a column follows one level through a crossing."""
    plan = _with_own_core(session, scan.plan_at(value))
    solved = [_part_at_point(session, part, plan, value) for part in scan.parts]
    levels = tuple(level for each in solved for level in each.result.levels)
    return dataclasses.replace(
        whole_result(session, plan, solved),
        levels=levels,
        energies=tuple(level.energy for level in levels),
        nonrelativistic_energy=solved[0].result.nonrelativistic_energy,
        basis=solved[0].result.basis,
    )


def _part_at_point(session: Session, scan: Scan, plan: Plan, value: float) -> Solved:
    problem, points = scan.problem_at(value), scan.points
    if scan.basis is None:
        sources = Sources(size=plan.sources.size, polish=points.polish, relativistic=points.relativistic)
        return solve_problem(session, plan._replace(sources=sources), problem)
    carried = scan.carried(scan.basis, value)
    if points.polish and points.over != "alpha":
        chosen = _polished_or_new(session.runtime, problem, carried, points)
    else:
        chosen = Chosen(problem, carried, "the scan's basis")
    return _solved(session, plan, chosen, solve(session, plan, chosen))


def _solved(session: Session, plan: Plan, chosen: Chosen, solution: Solution) -> Solved:
    """The solution with its error bars, and with the corrections if the job asks for them."""
    return corrected(plan, chosen, solution, estimate_errors(session, plan, chosen, solution))


def _polished_or_new(runtime: Runtime, problem: Problem, carried: Basis, points: Points) -> Chosen:
    """The better of two bases of one size: one from nothing, and the carried one after polishing."""
    size = len(main_functions(problem, carried))
    maker = BasisMaker(runtime, problem, size, polish=points.polish, relativistic=points.relativistic)
    bases = [maker.in_sector_of(carried).made().basis.replace(p_exponents=carried.p_exponents)]
    if problem.method.states == 1:
        with contextlib.suppress(NumericalError):  # far from its own geometry it may be beyond repair
            bases.append(maker.made(Part(carried)).basis)

    def highest_energy(candidate: Chosen) -> float:
        return max((level.energy for level in candidate.descents or ()), default=math.inf)

    candidates = [Chosen(problem, basis, "new", probe(runtime.team, problem, basis), is_new=True) for basis in bases]
    return min(candidates, key=highest_energy)
