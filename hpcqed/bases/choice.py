"""Chooses the basis of a problem: the one that the user gave, a shipped one, a saved one, or a new one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from hpcqed.accuracy.collapse import has_unprobed_error
from hpcqed.accuracy.probe import MAX_PROBED, probe, worst_error
from hpcqed.bases.completion import main_share
from hpcqed.bases.frames import framed_for_new_basis
from hpcqed.bases.new_basis import BasisMaker, Made, Part, remove_checkpoints, require_reachable
from hpcqed.bases.offers import Chosen, Offer, Sources, as_offered, offers
from hpcqed.bases.search import search_basis, search_identity
from hpcqed.bases.sizes import default_size, expected_functions, size_for_one_state
from hpcqed.bases.store import Shelf, shelf_for
from hpcqed.errors import InputError, Stopped
from hpcqed.io.basis_file import save_basis
from hpcqed.io.builtin import JOBS
from hpcqed.io.checkpoint import belongs_to
from hpcqed.io.writing import require_writable
from hpcqed.model.basis import Basis, with_notes
from hpcqed.model.job import Job
from hpcqed.model.problem import Problem, Quantity, is_made_for, main_functions
from hpcqed.model.result import Result
from hpcqed.model.system import is_atom
from hpcqed.nopair.resources import require_memory
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal
from hpcqed.symmetry.targets import NamedLevel

_SERVICEABLE = 1e-5  # Eh; a shipped basis that does worse for levels that it was not made for gives way to a new one


# Is told the problem once its frame is known, and how a new basis will be made if there is to be one
Announce = Callable[[Problem, str | None], None]


class BasisSupplier:
    """Supplies one problem with its basis, and with a better one if that misses the error. Methods are collective."""

    def __init__(self, runtime: Runtime, problem: Problem, sources: Sources, announce: Announce) -> None:
        self._runtime, self._team = runtime, runtime.team
        self._problem, self._sources, self._announce = problem, sources, announce
        # These are set once no offer serves as it is.
        self._maker: BasisMaker | None = None
        self._shelf: Shelf | None = None
        self._file: Path | None = None  # that holds the basis of this request

    def first(self, sibling: Offer | None = None, is_under_way: Callable[[Chosen], bool] = lambda _: False) -> Chosen:
        """The first of the offers that is good enough, or else a saved or a new basis.

        `sibling` has the basis of another sublevel of the same term, and is then the only offer. `is_under_way` tells,
        on the root, whether stored work needs a shipped basis that would otherwise give way to a new one.
        """
        require_reachable(self._problem)
        start = None
        for offer in [sibling] if sibling else offers(self._team, self._sources, self._problem):
            start, is_good = self._examined(offer, is_under_way)
            if is_good and self._is_complete(start.basis):
                self._announce(start.problem, None)
                return start
            if is_good:
                break
        return self._saved_or_new(None if self._shipped_are_for_other_states() else start)

    def _examined(self, offer: Offer, is_under_way: Callable[[Chosen], bool]) -> tuple[Chosen, bool]:
        """The offer in its frame, and whether its main functions are good enough. A probe of them is kept."""
        chosen = as_offered(self._team, self._problem, offer)
        problem = chosen.problem
        main_functions(problem, chosen.basis)  # refuses the Gaussians of another term
        if problem.error:
            allowed = main_share(problem) * problem.error
        elif self._wants_more_levels() and self._sources.size is None:
            if self._team.on_root(partial(is_under_way, chosen)):
                return chosen, True
            allowed = _SERVICEABLE
        else:
            return chosen, True
        descents = probe(self._team, problem, chosen.basis)
        return chosen._replace(descents=descents), worst_error(problem, descents) <= allowed

    def better(self, chosen: Chosen, result: Result) -> Chosen | None:
        """A better basis if the result in the chosen one missed the error, and if another attempt may meet it."""
        if self._maker is None:
            return None
        error = max(level.estimated_error for level in result.levels)
        with _resumable():
            made = self._maker.improved(chosen.basis, error)
        return self._kept(made, chosen.problem, chosen.warnings) if made else None

    def _is_complete(self, basis: Basis) -> bool:
        """Whether the basis needs no further functions. An error that is asked of a level decides its admixtures."""
        problem = self._problem
        if has_unprobed_error(problem) and problem.error:
            return False
        return is_made_for(basis, problem.target)

    def _built_in_job(self) -> Job | None:
        """The built-in job whose shipped bases are on offer for the lowest states."""
        if self._sources.given or isinstance(self._problem.target, NamedLevel):
            return None
        return JOBS.get(self._sources.name)

    def _wants_more_levels(self) -> bool:
        usual = self._built_in_job()
        return usual is not None and usual.method.states < self._problem.method.states <= MAX_PROBED

    def _shipped_are_for_other_states(self) -> bool:
        usual = self._built_in_job()
        return usual is not None and (self._wants_more_levels() or self._problem.target.spin != usual.spin)

    def _saved_or_new(self, start: Chosen | None) -> Chosen:
        """The saved basis for this request, or else a new one that grows or completes `start`, the best offer."""
        asked, name = self._problem, self._sources.name
        is_only_completed = start is not None and asked.error is None
        size = None if is_only_completed else self._sources.size
        if name:
            self._shelf = shelf_for(name, asked, size, start.basis if start else None)
            if saved := self._saved(self._shelf, size) or self._unfinished(self._shelf, size):
                self._maker = self._maker_for(saved.problem, size)
                return saved
        return self._new(start, size)

    def _saved(self, shelf: Shelf, size: int | None) -> Chosen | None:
        """The basis that an earlier run saved for the same request, if it is worth keeping."""
        found = self._team.on_root(partial(shelf.find, self._problem))
        if found is None:
            return None
        self._file, basis = found
        if size is None and "ended" in basis.notes:  # it fell short, and may only have lacked memory
            return None
        saved = as_offered(self._team, self._problem, Offer(basis, self._file.name))
        if "request" in basis.notes and not is_atom(saved.problem.system):  # version 0.1.0 may have missed a state
            descents = probe(self._team, saved.problem, basis)
            if any(level.misses_a_state for level in descents):
                return None
            saved = saved._replace(descents=descents)
        self._announce(saved.problem, None)
        return saved

    def _unfinished(self, shelf: Shelf, size: int | None) -> Chosen | None:
        """Ends a search that `optimize`, or a release that recorded no request, began for the usual file."""
        problem = self._problem
        if problem.error or isinstance(problem.target, NamedLevel):
            return None
        checkpoint = shelf.usual.with_name(f"{shelf.usual.name}.checkpoint")
        state = problem.method.states - 1
        identity = search_identity(problem, Goal(state + 1, state=state), None)
        if self._team.on_root(lambda: shelf.usual.exists() or not belongs_to(checkpoint, identity)):
            return None
        self._announce(problem, f"ending the search in {checkpoint}")
        goal = Goal(size or size_for_one_state(problem.system), state=state)
        with _resumable():
            basis = search_basis(self._runtime, problem, goal, None, checkpoint).basis
        basis = with_notes(basis, command=self._sources.command)
        self._team.on_root(partial(save_basis, basis, shelf.usual))
        self._team.on_root(checkpoint.unlink)
        return Chosen(problem, basis, shelf.usual.name)

    def _new(self, start: Chosen | None, size: int | None) -> Chosen:
        """Makes a basis. If it cannot be saved, the run goes on with a warning."""
        asked = self._problem
        problem = start.problem if start else framed_for_new_basis(self._team, asked, asked.method.states == 1)
        if problem.error is None:
            functions = expected_functions(problem, size or default_size(problem))
            require_memory(self._runtime, functions, problem)
        self._announce(problem, _intention(problem, start, size))

        warnings: tuple[str, ...] = ()
        try:
            if self._shelf:
                self._team.on_root(partial(require_writable, self._shelf.own))
        except InputError as error:
            self._shelf, warnings = None, (f"the basis is not saved: {error}",)
        self._maker = self._maker_for(problem, size)
        part = None
        if start:
            part = Part(start.basis, None if start.descents is None else worst_error(problem, start.descents))
        with _resumable():
            return self._kept(self._maker.made(part), problem, warnings)

    def _maker_for(self, problem: Problem, size: int | None) -> BasisMaker:
        stem = self._shelf.own if self._shelf else None
        return BasisMaker(self._runtime, problem, size, stem, self._sources.polish, self._sources.relativistic)

    def _kept(self, made: Made, problem: Problem, warnings: tuple[str, ...]) -> Chosen:
        """Saves a new basis before it is solved, so that a stopped run finds it again."""
        shelf, basis, source = self._shelf, made.basis, "new"
        if shelf:
            basis = with_notes(basis, request=shelf.request, command=self._sources.command)
            self._file = self._file or self._team.on_root(shelf.free)
            self._team.on_root(partial(save_basis, basis, self._file))
            self._team.on_root(partial(remove_checkpoints, shelf.own))
            source = self._file.name
        return Chosen(problem, basis, source, made.descents, is_new=True, warnings=warnings)


def _intention(problem: Problem, start: Chosen | None, size: int | None) -> str:
    """How the new basis will be made, for the report."""
    if problem.error is None:
        return f"completing {start.source}" if start else f"optimising one of {size or default_size(problem)} functions"
    text = f"optimising one for an error of {problem.error:g} Eh"
    if problem.quantity != Quantity.WHOLE:
        text += f" in the {problem.quantity.value}"
    return f"{text}, from {start.source}" if start and problem.method.states == 1 else text


@contextmanager
def _resumable() -> Iterator[None]:
    """Tells a user whose search was stopped how it goes on."""
    try:
        yield
    except Stopped as stopped:
        raise Stopped(f"{stopped}; the same command resumes") from None
