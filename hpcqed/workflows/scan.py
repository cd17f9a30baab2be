"""Energies along 1/alpha, the nuclear charge or a bond length, with the points shared among groups of ranks."""

import dataclasses
import glob
import math
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from hpcqed.accuracy.probe import probe
from hpcqed.bases.choice import Chooser
from hpcqed.bases.draft import Draft
from hpcqed.bases.frames import framed_for_new_basis
from hpcqed.bases.growth import grow
from hpcqed.bases.offers import Chosen, Offer, Sources, shipped_files
from hpcqed.errors import InputError, Stopped
from hpcqed.io.checkpoint import belongs_to, read_state, write_state
from hpcqed.io.progress import activity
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
from hpcqed.parallel.groups import in_groups
from hpcqed.parallel.team import Team
from hpcqed.workflows.feasibility import require_feasible
from hpcqed.workflows.preparation import Plan, for_system
from hpcqed.workflows.problems import labels_of, only_one
from hpcqed.workflows.run import finished, solve_problem, whole_result, with_core
from hpcqed.workflows.session import Checkpoints, Session
from hpcqed.workflows.solving import computed_in, judged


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

    def sources_at(self, value: float) -> Sources:
        """Where the basis of one point comes from. The files of its unfinished work begin with the name."""
        points, name = self.points, f"unfinished-{value!r}-{self._identity[:8]}".replace(".", "_")
        sources = Sources(str(points.folder / name), polish=points.polish, relativistic=points.relativistic)
        if self.basis is None:
            return dataclasses.replace(sources, size=self.plan.sources.size)
        carried = self.carried(self.basis, value)
        if points.polish and points.over != "alpha":
            return dataclasses.replace(sources, size=len(main_functions(self.problem, carried)), rival=carried)
        return dataclasses.replace(sources, given=Offer(carried, "the scan's basis"))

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
        if job.frequencies:
            settings += [job.frequencies]
        if job.g_factor:
            settings += ["g factor"]
        return fingerprint(problem.system, self.basis, *settings, *problem.target.identity)

    def is_stored(self) -> bool:
        """Whether any point of this scan is finished."""
        return any(belongs_to(self._path(value), self._identity) for value in self.points.values)

    def require_valid_points(self) -> None:
        for value in self.points.values:
            with located(f"{COLUMNS[self.points.over]} = {value:g}"):
                self.plan_at(value)

    def finished(self) -> dict[float, Row]:
        """The rows of the finished points. Not collective."""
        rows = {}
        for value in self.points.values:
            if row := read_state(self._path(value), self._identity, option="--output"):
                rows[value] = row if "error_1" in row else self._without_errors(row, value)
        return rows

    def _without_errors(self, row: Row, value: float) -> Row:
        """A row that the first release stored, with empty errors and a warning."""
        note = f"stored without an error estimate; remove {self._path(value).name} to compute it anew"
        errors = {f"error_{number + 1}": None for number in range(self.problem.level_count)}
        return row | {"warnings": "; ".join(filter(None, [row["warnings"], note]))} | errors

    def record(self, value: float, result: Result) -> None:
        """Writes the file of a finished point, and removes those of its unfinished work."""
        write_state(self._path(value), self._identity, row_of(self.points.over, value, result))
        for part in self.parts:
            for path in self.points.folder.glob(f"{glob.escape(Path(part.sources_at(value).name).name)}*"):
                remove = shutil.rmtree if path.is_dir() else Path.unlink
                remove(path)


def checked_scans(runtime: Runtime, plan: Plan, points: Points, groups: int) -> list[Scan]:
    """A scan without a basis for the plan's one symmetry block, and for a second in which its lines end. Collective.

    It refuses whatever would fail at any of the points, before any work.
    """
    if groups < 1 or points.polish < 0:
        raise InputError("--groups must be 1 or more, and --polish 0 or more")
    if plan.moments:
        raise InputError("a scan has no hyperfine structure, which belongs to one nucleus; use 'run' for each point")
    ends = [problem for problem in plan.problems if plan.only_ends_lines(problem)]
    problems = [
        only_one(each, "a scan") for each in ([each for each in plan.problems if each not in ends], ends) if each
    ]
    if points.over == "charge" and plan.job.corrections and (plan.job.isotope or plan.job.shift_from):
        raise InputError("a charge scan takes the usual isotope of each element, so it cannot have a mass number")
    scans = [Scan(plan._replace(sources=plan.sources_for(each)), each, None, points, "off") for each in problems]
    scans[0].require_valid_points()
    require_feasible(runtime, plan, ranks=max(1, runtime.team.size // min(groups, len(points.values))))
    return scans


def prepare_scan(session: Session, scans: Sequence[Scan]) -> Scan:
    """The `checked_scans` as one, with their frames and with the bases that serve all points. Collective."""
    with session.keeping_census(scans[0].plan.sources.name) as session:
        scan, *lower = (_scan_of(session, each.plan, each.problem, each.points) for each in scans)
    return dataclasses.replace(scan, lower=lower[0]) if lower else scan


def _scan_of(session: Session, plan: Plan, problem: Problem, points: Points) -> Scan:
    """The scan with one basis for all points, or with none if each point is to make its own."""
    runtime, announce = session.runtime, session.listener.began
    sources = dataclasses.replace(plan.sources, may_be_two=False)

    def scan_in(chosen: Chosen) -> Scan:
        return Scan(plan, chosen.problem, chosen.basis, points, session.verification)

    def is_under_way(chosen: Chosen) -> bool:
        """A basis that each point polishes never gives way to a new one."""
        return points.over != "alpha" or scan_in(chosen).is_stored()

    if points.over == "alpha" and problem.error:  # only a solve shows the whole error
        bare = Plan(plan.job.without_observables(), [problem], sources)
        solved = solve_problem(dataclasses.replace(session, verification="off"), bare, problem)
        runtime.team.on_root(solved.files.remove_checkpoints)
        return scan_in(solved.chosen)
    if points.over == "alpha" or (problem.error is None and (sources.given or shipped_files(sources, problem))):
        draft = Chooser(runtime, sources, announce, is_under_way).draft_for(problem)
        grow(draft, [Draft.save])
        runtime.team.on_root(draft.files.remove_checkpoints)
        return scan_in(draft.chosen())

    if sources.given and not problem.target.name:  # with an error, the basis only names the symmetry and the spin
        named = sources.given.basis
        target = problem.target.with_spin(named.spin, named.irrep)
        problem = dataclasses.replace(problem, symmetry=named.symmetry, target=target)
    # The irrep of three electrons' ground state may change along the scan, so each point finds its own.
    is_left_open = problem.system.electrons > 2 and problem.symmetry is None
    is_ground_state = problem.method.states == 1 and not is_left_open
    problem = framed_for_new_basis(runtime, problem, is_ground_state)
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
        session = Session(runtime.on(group).silenced(), scan.verification)

        def record_each(active: Team, result_at: Callable[[float], Result]) -> None:
            for value in values:
                with activity(f"{COLUMNS[scan.points.over]} = {value:g}"):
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


def basis_error_of_second_order(runtime: Runtime, scan: Scan) -> float:
    """What the basis of a scan over alpha leaves of the coefficient of alpha^2. Collective.

    It is the error of the relativistic shift over alpha^2, at the largest alpha, where that is largest.
    """
    assert scan.basis
    inverse_alpha = min(scan.points.values)
    problem = dataclasses.replace(scan.problem_at(inverse_alpha), quantity=Quantity.SHIFT)
    descents = probe(runtime, problem, scan.basis)
    return descents[0].error * inverse_alpha**2 if descents else math.inf


def _with_own_core(session: Session, scan: Scan, value: float) -> Plan:
    """The plan of one point with its helium-like ion."""
    plan = scan.plan_at(value)
    own = Sources(scan.sources_at(value).name, size=plan.sources.size)
    return with_core(session, plan._replace(sources=own))._replace(sources=plan.sources)


def _at_alpha(session: Session, scan: Scan, calculation: Calculation, inverse_alpha: float) -> Result:
    """The integrals do not depend on the speed of light, so one calculation serves all points."""
    calculation.set_inverse_alpha(inverse_alpha)
    plan, problem = _with_own_core(session, scan, inverse_alpha), scan.problem_at(inverse_alpha)
    chosen = Chosen(problem, calculation.basis, "", probe(session.runtime, problem, calculation.basis))
    last = judged(session, chosen, computed_in(session, plan, chosen, calculation), {})
    return whole_result(session, plan, [finished(plan, last, "one basis serves all points of a scan over alpha")])


def _at_point(session: Session, scan: Scan, value: float) -> Result:
    """The levels keep the order of the scan's parts, so that a column follows one level through a crossing."""
    name = scan.sources_at(value).name
    session = dataclasses.replace(session, checkpoints=Checkpoints(Path(f"{name}-stages")))
    with session.keeping_census(name) as session:
        plan = _with_own_core(session, scan, value)
        solved = [
            solve_problem(session, plan, part.problem_at(value), sources=part.sources_at(value)) for part in scan.parts
        ]
    levels = tuple(level for each in solved for level in each.result.levels)
    return dataclasses.replace(
        whole_result(session, plan, solved),
        levels=levels,
        energies=tuple(level.energy for level in levels),
        nonrelativistic_energy=solved[0].result.nonrelativistic_energy,
        basis=solved[0].result.basis,
    )
