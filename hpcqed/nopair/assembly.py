"""From a system and a basis to the conditioned matrices, which depend on neither the projector nor c."""

from collections.abc import Sequence
from typing import NamedTuple

from hpcqed.arrays import Array
from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.components import EVEN, ODD, hamiltonian_submatrices
from hpcqed.model.method import Method, require_states
from hpcqed.model.sources import Source, exact_nuclei
from hpcqed.model.stage import Stage
from hpcqed.model.system import System
from hpcqed.nopair.stages import StageRunner
from hpcqed.operators.conditioned import Conditioned, metric_whitening
from hpcqed.operators.independence import independent_functions
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.rotation import moves_nuclei, rotated_sources
from hpcqed.operators.schroedinger import Schroedinger, State
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.symmetry.targets import Target


class Assembly(NamedTuple):
    integrals: Integrals
    conditioned: Conditioned
    schroedinger: Schroedinger  # the non-relativistic problem, within the target's term if it has one
    target: Target

    @property
    def nonrelativistic_state(self) -> State:
        """The non-relativistic state of the target's first level. The first call is collective."""
        return self.schroedinger.state(self.target.number)


class _Kept(NamedTuple):
    """The labels of the independent functions, and the whitening of ll that finding them leaves."""

    even: Array
    odd: Array
    ll_scales: Array | None = None  # None in checkpoints of version 1
    ll: Matrix | None = None


class _Whitenings(NamedTuple):
    ll_scales: Array
    ll: Matrix
    sl_scales: Array
    sl: Matrix
    ss_scales: Array
    ss: Matrix


_INDEPENDENCE = Stage("independence", "linear dependence", _Kept)
_WHITENING = Stage("whitening", "whitening", _Whitenings)


def assemble(stages: StageRunner, system: System, basis: Basis, methods: Sequence[Method], target: Target) -> Assembly:
    """Computes and conditions all matrices that any of the methods needs. Collective."""
    grid, clock = stages.grid, stages.clock
    basis.require_suited(system)
    sources = _sources(system, basis, methods)
    kept = stages.run(_INDEPENDENCE, lambda: _kept(grid, basis))
    require_states(max(method.states for method in methods), len(kept.even))

    integrals = Integrals(grid.team, basis, {EVEN: kept.even, ODD: kept.odd})
    with clock.stage("integrals") as tick:
        breit = any(method.hamiltonian == "dcb" for method in methods)
        integrals.compute(hamiltonian_submatrices(breit, rotated="rotated_real" in sources), sources, tick)

    found = stages.run(_WHITENING, lambda: _whitenings(grid, integrals, kept))
    whitening = {
        "ll": Whitening(found.ll_scales, found.ll),
        "sl": Whitening(found.sl_scales, found.sl),
        "ss": Whitening(found.ss_scales, found.ss),
    }
    with clock.stage("conditioning") as tick:
        conditioned = Conditioned(grid, integrals, whitening, tick)

    with clock.stage("non-relativistic step"):
        schroedinger = Schroedinger(grid, integrals, system, target.term)
        schroedinger.state(target.number)  # refuses a basis that is too small, before the costly steps
    return Assembly(integrals, conditioned, schroedinger, target)


def _sources(system: System, basis: Basis, methods: Sequence[Method]) -> dict[str, tuple[Source, ...]]:
    """The charges that attract an electron, by the name of their operator."""
    nuclei = exact_nuclei(system, basis.symmetry)
    sources = {"nuclear": nuclei}
    angles = {method.angle for method in methods if method.rotates}
    if angles and moves_nuclei(nuclei):
        if len(angles) > 1:
            raise InputError("one calculation can rotate off-centre or finite nuclei by one angle only")
        sources |= rotated_sources(nuclei, basis, angles.pop())
    return sources


def _kept(grid: Grid, basis: Basis) -> _Kept:
    even, odd = independent_functions(grid, basis, (EVEN, ODD))
    overlap = even.whitening.joined(odd.whitening)
    return _Kept(even.labels, odd.labels, overlap.scales, overlap.upper)


def _whitenings(grid: Grid, integrals: Integrals, kept: _Kept) -> _Whitenings:
    if kept.ll_scales is None or kept.ll is None:
        ll = metric_whitening(grid, integrals, "ll")
    else:
        ll = Whitening(kept.ll_scales, kept.ll)
    sl, ss = (metric_whitening(grid, integrals, component) for component in ("sl", "ss"))
    return _Whitenings(ll.scales, ll.upper, sl.scales, sl.upper, ss.scales, ss.upper)
