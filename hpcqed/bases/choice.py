"""Chooses where the draft of a basis starts: from the user's basis, a shipped one, a saved one, or from nothing."""

import dataclasses
from collections.abc import Callable
from functools import partial

from hpcqed.accuracy.admixtures import p_function_errors
from hpcqed.accuracy.probe import MAX_PROBED, probe, worst_error
from hpcqed.bases.draft import Draft
from hpcqed.bases.frames import framed_for_new_basis
from hpcqed.bases.growth import grow
from hpcqed.bases.large import Large, for_energy, for_shift, has_two_bases
from hpcqed.bases.offers import Chosen, Offer, Sources, as_offered, offers, shipped_files
from hpcqed.bases.request import Request, first_error, needs_relativistic_search
from hpcqed.bases.search import search_identity
from hpcqed.bases.sizes import default_size, largest_size, optimised_states, size_for_one_state
from hpcqed.bases.store import Files, shelf_for
from hpcqed.io.builtin import JOBS
from hpcqed.io.checkpoint import belongs_to
from hpcqed.io.report import entry
from hpcqed.model.job import Job
from hpcqed.model.problem import Problem, Quantity, is_made_for, main_functions
from hpcqed.nopair.runtime import Runtime
from hpcqed.optimizer.search import Goal

_SERVICEABLE = 1e-5  # Eh; a shipped basis that does worse for levels that it was not made for gives way to a new one

# Is told the problem once its frame is known, and how a new basis will be made if there is to be one
Announce = Callable[[Problem, str | None], None]


@dataclasses.dataclass(frozen=True)
class Chooser:
    """Its methods are collective."""

    runtime: Runtime
    sources: Sources
    announce: Announce
    # Tells, on the root, whether stored work needs a shipped basis that would otherwise give way to a new one
    is_under_way: Callable[[Chosen], bool] = lambda _: False

    def draft_for(self, problem: Problem, sibling: Chosen | None = None) -> Draft:
        """`sibling` has the basis of another sublevel of the same term, which is then the only offer."""
        only_offer = Offer(sibling.basis, sibling.source) if sibling else None
        if self.sources.may_be_two and has_two_bases(problem):
            draft = self._draft(for_shift(problem), problem.error, only_offer)
            large_problem = for_energy(dataclasses.replace(draft.request.problem, error=problem.error))
            draft.large = Large(large_problem, partial(self._large, draft, large_problem))
            if sibling and sibling.large:
                draft.large.share(sibling.large)
        else:
            draft = self._draft(problem, problem.error, only_offer)
        draft.resume()
        self.announce(draft.request.problem, self._intention(draft) if draft.due() else None)
        return draft

    def _large(self, small: Draft, problem: Problem, start: Offer, error: float) -> Draft:
        """The large basis goes through the same loop. Where the small one is shipped, a shipped one may serve too."""
        is_shipped = start.source == small.source and not small.is_changed and shipped_files(self.sources, problem)
        draft = self._draft(problem, error, None if is_shipped else start)
        draft.resume()
        if draft.due():
            self.runtime.log(entry("New basis", self._intention(draft)))
        grow(draft, [Draft.probe, Draft.save])
        self.runtime.team.on_root(draft.files.remove_checkpoints)
        return draft

    def _draft(self, problem: Problem, error: float | None, only_offer: Offer | None) -> Draft:
        """`error` is that of all parts together, and the problem's own one names the saved basis."""
        team, sources = self.runtime.team, self.sources
        start = self._best_offer(problem, only_offer)
        size = None if start and not error else sources.size
        if start and not error and is_made_for(start.basis, problem.target):
            return self._started(start, None, size, Files())
        grown = start.basis if start else None
        files = team.on_root(lambda: Files.on(shelf_for(sources.name, problem, size, grown), sources.command))
        if saved := self._saved(problem, files):
            return self._started(saved, error, size, files)
        if start:
            is_too_poor = error is not None and self._error_of(start) > error
            return self._started(start, error, size, files, may_search=is_too_poor)
        if unfinished := self._unfinished(problem, size, files):
            return unfinished
        if not sources.rival:
            problem = framed_for_new_basis(self.runtime, problem, ground_state=problem.method.states == 1)
        return Draft(self.runtime, self._request(problem, error, size, None), files)

    def _started(
        self, start: Chosen, error: float | None, size: int | None, files: Files, may_search: bool = False
    ) -> Draft:
        draft = Draft(self.runtime, self._request(start.problem, error, size, start), files)
        draft.start_from(start, may_search)
        return draft

    def _request(self, problem: Problem, error: float | None, size: int | None, start: Chosen | None) -> Request:
        sources = self.sources
        pattern = start.basis if start else sources.rival
        is_whole = problem.quantity == Quantity.WHOLE
        relativistic = is_whole and (sources.relativistic or needs_relativistic_search(problem, pattern))
        most = size or (largest_size(self.runtime, problem) if error else default_size(problem))
        goal = Goal(most, polish=sources.polish, relativistic=relativistic)
        return Request(problem, optimised_states(problem, size, pattern), goal, error, pattern, rival=sources.rival)

    def _best_offer(self, problem: Problem, only_offer: Offer | None) -> Chosen | None:
        """The first offer that is good enough. If none is, the last one, unless it was made for other states."""
        team, chosen = self.runtime.team, None
        usual = None if self.sources.given or problem.target.name else JOBS.get(self.sources.built_in)
        allowed = first_error(problem)
        if not allowed and _wants_more_levels(usual, problem) and self.sources.size is None:
            allowed = _SERVICEABLE
        for offer in [only_offer] if only_offer else offers(team, self.sources, problem):
            chosen = as_offered(team, problem, offer)
            main_functions(chosen.problem, chosen.basis)  # refuses the Gaussians of another term
            if allowed is None or (not problem.error and team.on_root(partial(self.is_under_way, chosen))):
                return chosen
            chosen = chosen._replace(descents=probe(self.runtime, chosen.problem, chosen.basis))
            if self._error_of(chosen) + sum(p_function_errors(problem.system, chosen.basis).values()) <= allowed:
                return chosen
        is_for_other_states = usual and (_wants_more_levels(usual, problem) or problem.target.spin != usual.spin)
        return None if is_for_other_states else chosen

    @staticmethod
    def _error_of(chosen: Chosen) -> float:
        return worst_error(chosen.problem, chosen.descents or [])

    def _saved(self, problem: Problem, files: Files) -> Chosen | None:
        """The basis that an earlier run saved for the same request, unless it has missed a state as 0.1.0 could."""
        if not files.found:
            return None
        path, basis = files.found
        saved = as_offered(self.runtime.team, problem, Offer(basis, path.name))
        descents = probe(self.runtime, saved.problem, basis)
        if "request" in basis.notes and any(level.misses_a_state for level in descents):
            return None
        return saved._replace(descents=descents)

    def _unfinished(self, problem: Problem, size: int | None, files: Files) -> Draft | None:
        """A search that `optimize`, or a release that recorded no request, began for the usual file."""
        if problem.error or problem.target.name or not files.shelf:
            return None
        usual, state = files.shelf.usual, problem.states_in()[-1]
        checkpoint = usual.with_name(f"{usual.name}.checkpoint")
        identity = search_identity(problem, Goal(state.number + 1, state=state.number), None)
        if self.runtime.team.on_root(lambda: usual.exists() or not belongs_to(checkpoint, identity)):
            return None
        goal = Goal(size or size_for_one_state(problem.system), state=state.number)
        request = Request(problem, [state._replace(target=problem.target)], goal, is_directed=True)
        return Draft(self.runtime, request, dataclasses.replace(files, search=checkpoint))

    @staticmethod
    def _intention(draft: Draft) -> str:
        """How the new basis will be made, for the report."""
        problem, goal = draft.request.problem, draft.request.goal
        if draft.files.search:
            return f"ending the search in {draft.files.search}"
        if draft.mains[0].error is not None and not draft.mains[0].growths:
            return f"completing {draft.source}"
        if problem.error is None:
            return f"optimising one of {goal.size} functions"
        quantity = "" if problem.quantity == Quantity.WHOLE else f" in the {problem.quantity.value}"
        start = f", from {draft.source}" if draft.source != "new" and len(draft.mains) == 1 else ""
        return f"optimising one for an error of {problem.error:g} Eh{quantity}{start}"


def _wants_more_levels(usual: Job | None, problem: Problem) -> bool:
    """Whether the problem asks for more states than the shipped bases of the built-in job were made for."""
    return usual is not None and usual.method.states < problem.method.states <= MAX_PROBED
