"""A basis while it grows: its parts, what is known of their errors, and its checkpoint. The methods are collective."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from hpcqed import calibration
from hpcqed.accuracy.admixtures import p_function_errors
from hpcqed.accuracy.omissions import present_terms
from hpcqed.accuracy.probe import probe
from hpcqed.bases.admixtures import Admixed, trial_result, with_admixed
from hpcqed.bases.companions import companions_of
from hpcqed.bases.large import Large
from hpcqed.bases.main_functions import Main
from hpcqed.bases.offers import Chosen, LargeBasis
from hpcqed.bases.part import Part
from hpcqed.bases.request import Request
from hpcqed.bases.sizes import shares_of
from hpcqed.bases.store import Files
from hpcqed.errors import NumericalError, Stopped
from hpcqed.io.progress import activity
from hpcqed.io.released import noted_parts
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Quantity, is_made_for, main_functions
from hpcqed.model.result import NOT_BOUND, Result
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.descent import Descent
from hpcqed.parallel.groups import one_to_a_rank
from hpcqed.symmetry.blocks import P_FUNCTION


class Draft:
    def __init__(self, runtime: Runtime, request: Request, files: Files) -> None:
        """A draft without functions. `start_from` and `resume` give it some."""
        self.runtime, self.request, self.files = runtime, request, files
        size, states = request.goal.size, request.states
        sizes: Sequence[int | None] = shares_of(size, states) if size else [None]
        self.mains = [Main("main functions", number=number, most=most) for number, most in enumerate(sizes)]
        self.companions = companions_of(request)
        self.admixed = _admixed_parts(request)
        self.large: Large | None = None  # the chooser adds it where a problem has two bases
        self.source = "new"  # the name of the basis in the report
        self.descents: list[Descent] | None = None  # the probe of the main functions as they are
        self._offered: Basis | None = None  # the basis that it started from, as long as no part has changed
        self._whole: tuple[list[Descent], LargeBasis | None] | None = None  # the probe with the large basis
        self._trial: Result | None = None
        self._has_worked = False

    @property
    def parts(self) -> list[Part]:
        return [*self.mains, *self.companions, *self.admixed, *([self.large] if self.large else [])]

    def start_from(self, start: Chosen, may_search: bool = False) -> None:
        """Takes the functions of a basis. If it `may_search`, its main functions are only where a search begins."""
        problem, basis = self.request.problem, start.basis
        is_complete = is_made_for(basis, problem.target) and not self.request.is_directed
        main = main_functions(problem, basis)
        noted = noted_parts(main, len(self.mains))
        for part, (functions, error, growths) in zip(self.mains, noted, strict=True):
            part.functions, part.searched, part.growths = functions, error, growths
        self.source = start.source
        if may_search:
            return
        self._offered = basis if is_complete else None
        self.descents = start.descents
        for part in self.mains:
            part.error = 0.0
            part.limit = "" if self.request.error else "it was given"
        if not is_complete:
            self._take_probe()
            return
        for companion in self.companions:
            companion.error = 0.0
        for term in self.admixed:  # its functions count as good enough until a solve shows otherwise
            term.error = term.error or 0.0
            if basis.coupling and term.name in present_terms(basis):
                term.functions = basis.of_terms([term.name])

    def resume(self) -> None:
        """Goes on from the checkpoint, if there is one."""
        record = self.runtime.team.on_root(self.files.read_record)
        if record and [each["name"] for each in record["parts"]] == [part.name for part in self.parts]:
            for part, stored in zip(self.parts, record["parts"], strict=True):
                part.restore(stored)
            if record["is_changed"]:
                self._offered, self.descents = None, None

    # The basis

    @property
    def is_changed(self) -> bool:
        return self._offered is None

    def gaussians(self, with_companions: bool = True) -> Basis:
        """The functions of the main terms."""
        parts = [*self.mains, *self.companions] if with_companions else self.mains
        first, *others = (part.functions for part in parts if part.functions)
        return first.joined(*others).replace(spin=self.request.spin)

    @property
    def basis(self) -> Basis:
        admixed = {part.name: part.functions for part in self.admixed if part.functions}
        return self._offered or with_admixed(self.gaussians(), admixed)

    def trial(self) -> Result:
        """The solve that guides the admixed terms. Only its first call is collective."""
        if self._trial is None:
            with activity("trial solve"):
                self._trial = trial_result(self.runtime, self.request.problem, self.gaussians(with_companions=False))
        return self._trial

    def chosen(self) -> Chosen:
        """The basis for a solve. It must have been probed."""
        problem = dataclasses.replace(self.request.problem, error=self.request.error, quantity=Quantity.WHOLE)
        descents, large = self._whole or (self.descents, None)
        warnings = self.files.warnings if self.is_changed else ()
        return Chosen(problem, self.basis, self.source, descents, self.is_changed, warnings, large)

    # Growing

    def due(self) -> list[Part]:
        """The first part that has not begun or that has an aim.

        If one rank is enough for it, the other such parts come with it, so that the ranks can share them.
        """
        due = [part for part in self.parts if part.error is None or part.aim]
        return [part for part in due if part.is_serial] if due and due[0].is_serial else due[:1]

    def parts_of_worst_level(self) -> list[Part]:
        """The parts whose errors add up to the largest error of any level."""
        worst = max(self.mains, key=lambda main: main.known_error)
        return [part for part in self.parts if part is worst or part not in self.mains]

    def error_scale(self) -> float:
        """The error beside which those of the further parts are judged: the one asked for, or else the main one."""
        if self.request.error and self.request.problem.error:
            return self.request.problem.error
        return max(main.known_error for main in self.mains)

    def grow(self, parts: Sequence[Part]) -> None:
        """Takes one step of the first part, or of one serial part for each rank. The run can stop before each step."""
        team = self.runtime.team
        if self._has_worked or parts[0].aim:
            self._store_or_stop(parts[0].title)
        if parts[0].is_serial:
            self._step_side_by_side(parts[: team.size])
        else:
            self._step(parts[0])
        if parts[0] is not self.large:
            self._offered = None
        if parts[0] in (*self.mains, *self.companions) and parts[0].functions:
            self.descents = None
        self._has_worked = True
        self._store()

    def _step_side_by_side(self, parts: Sequence[Part]) -> None:
        self.trial()  # which all ranks have to make together
        by_name, sizes = {part.name: part for part in parts}, [part.size for part in parts]
        records = one_to_a_rank(self.runtime.team, [*by_name], lambda name: self._step(by_name[name]))
        for part, size in zip(parts, sizes, strict=True):
            part.restore(records[part.name])
            if part.size != size:
                self.runtime.log(f"  {part.size} functions admix the term {part.name}")

    def _step(self, part: Part) -> dict[str, Any]:
        with activity(part.title):
            if part.error is None:
                part.begin(self)
            elif part.aim:
                part.grow(self, part.aim)
        part.aim = None
        return part.record()

    def main_has_changed(self) -> None:
        """All that depends on the main functions has to be made anew, and so have the states that have none."""
        for part in (*self.companions, *(main for main in self.mains if not main.functions)):
            part.functions = part.error = None

    def _store(self) -> None:
        record = {"parts": [part.record() for part in self.parts], "is_changed": self.is_changed}
        self.runtime.team.on_root(partial(self.files.write_record, record))

    def _store_or_stop(self, next_step: str) -> None:
        team, stop = self.runtime.team, self.runtime.stop
        self._store()
        if self._has_worked and self.files.stem and stop and (reason := stop.reason(team)):
            raise Stopped(f"stopped by {reason} before the step '{next_step}'; the same command resumes")

    # The checks

    def probe(self) -> None:
        """Measures the errors of the main functions and of the large basis, without a solve."""
        if self.descents is None:
            if self._has_worked:
                self._store_or_stop("probe")
            self.descents = probe(self.runtime, self.request.problem, self.basis)
        self._whole = self.large.probed(self, self.descents) if self.large else (self.descents, None)
        if self.request.error:
            self._take_probe()

    def _take_probe(self) -> None:
        problem = self.request.problem
        if self.descents is None:
            self.descents = probe(self.runtime, problem, self.gaussians())
        if len(self.descents) < min(problem.level_count, len(self.mains)) or not self.descents:
            wanted = problem.target.name or "the levels"
            raise NumericalError(f"{len(self.gaussians())} functions are too few for '{wanted}'")
        for main, error in self._by_main([descent.error for descent in self.descents]).items():
            main.error = error * main.unseen

    def save(self) -> None:
        """Saves a changed basis before it is solved, so that a stopped run finds it again."""
        if self.is_changed:
            self.source = self.runtime.team.on_root(partial(self.files.save, self.basis)) or "new"

    def take_solve(self, result: Result, by_term: Mapping[str, float]) -> None:
        """Takes the errors that a solve has shown. What the other parts do not explain belongs to the main ones."""
        if not self.request.error:
            return
        for term in self.admixed:
            term.error, term.near, term.shifts = by_term.get(term.name, 0.0), 0.0, None
        others = sum(part.known_error for part in self.parts if part not in self.mains)
        for main, error in self._by_main([level.estimated_error - others for level in result.levels]).items():
            main.unseen *= error / main.known_error if error > 0 else 1.0
            main.error = max(error, 0.0)
            if any(NOT_BOUND in level.flags for level in result.levels):
                main.limit = "a level is not bound"

    def _by_main(self, errors: Sequence[float]) -> dict[Main, float]:
        """The largest of the errors of the levels that each main part serves."""
        states, found = self.request.states, dict[Main, float]()
        for state, error in zip(self.request.problem.states_in(self.request.pattern), errors, strict=False):
            main = self.mains[states.index(state) if state in states else -1]
            found[main] = max(error, found.get(main, error))
        return found

    def obstacle(self) -> str:
        """What keeps the basis from the error that was asked for."""
        parts = self.parts_of_worst_level()
        noticeable = max(part.least_error for part in parts) / 3
        obstacles = dict.fromkeys(part.obstacle for part in parts if part.obstacle and part.least_error >= noticeable)
        return ", and ".join(obstacles) or "its parts converge slowly"


def _admixed_parts(request: Request) -> list[Admixed]:
    """A part for each term that the target admixes, or for the P functions that the basis has already."""
    problem, pattern = request.problem, request.pattern
    price = calibration.TERM_PRICE[problem.system.electrons]
    if problem.quantity == Quantity.NONRELATIVISTIC:
        return []
    if problem.target.admixed_terms:  # only the interaction couples the terms of a block
        terms = problem.target.admixed_terms if problem.method.hamiltonian != "h0" else ()
        return [Admixed(term, term_price=price) for term in terms]
    if problem.target.name or not (pattern and len(pattern.p_exponents)):
        return []
    (error,) = p_function_errors(problem.system, pattern).values()
    limit = "" if request.error else "they were given"
    return [Admixed(P_FUNCTION.term, Basis(pattern.p_exponents), error, limit=limit)]
