"""From a system and a basis to the conditioned matrices, which depend on neither the projector nor c."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from hpcqed.errors import InputError
from hpcqed.model.basis import Basis
from hpcqed.model.components import all_large, hamiltonian_submatrices
from hpcqed.model.method import Method, require_states
from hpcqed.model.sources import Source, exact_nuclei
from hpcqed.model.stage import Stage
from hpcqed.model.system import System
from hpcqed.nopair.stages import StageRunner
from hpcqed.operators.conditioned import Conditioned, metric_whitening
from hpcqed.operators.functions import Functions, with_symmetrisers
from hpcqed.operators.independence import independent_functions
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.rotation import moves_nuclei, rotated_sources
from hpcqed.operators.schroedinger import PlainState, Schroedinger
from hpcqed.operators.whitening import Whitening
from hpcqed.parallel.grid import Grid
from hpcqed.symmetry.permutations import representatives
from hpcqed.symmetry.symmetrisers import COPIES, EVEN, MIXED, ODD, SPECIES
from hpcqed.symmetry.targets import Target


class Assembly(NamedTuple):
    integrals: Integrals
    conditioned: Conditioned
    schroedinger: Schroedinger  # the non-relativistic problem, within the target's term if it has one
    target: Target

    @property
    def nonrelativistic_state(self) -> PlainState:
        """The non-relativistic state of the target's first level. The first call is collective."""
        return self.schroedinger.state(self.target.number)


# The labels of the independent functions of each irrep, and the whitening of the large component that finding them
# leaves. Checkpoints of version 1 lack that whitening.
_INDEPENDENCE = Stage("independence", "linear dependence", dict)
_WHITENING = Stage("whitening", "whitening", dict)
_IRREP_NAMES = {EVEN: "even", MIXED: "mixed", ODD: "odd"}
_Fields = dict[str, Any]


def assemble(stages: StageRunner, system: System, basis: Basis, methods: Sequence[Method], target: Target) -> Assembly:
    """Computes and conditions all matrices that any of the methods needs. Collective."""
    grid, clock = stages.grid, stages.clock
    basis.require_suited(system)
    sources = _sources(system, basis, methods)
    kept = stages.run(_INDEPENDENCE, lambda: _kept(grid, basis))
    functions = _functions(basis.electrons, kept)
    require_states(max(method.states for method in methods), functions.antisymmetric)

    integrals = Integrals(grid.team, basis, functions)
    with clock.stage("integrals") as tick:
        breit = any(method.hamiltonian == "dcb" for method in methods)
        submatrices = hamiltonian_submatrices(basis.electrons, breit, rotated="rotated_real" in sources)
        integrals.compute(submatrices, sources, tick)

    found = stages.run(_WHITENING, lambda: _whitenings(grid, integrals, kept))
    whitening = {component: _whitening_in(found, component) for component in representatives(basis.electrons)}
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


def _kept(grid: Grid, basis: Basis) -> _Fields:
    every = SPECIES[basis.electrons]
    found = independent_functions(grid, basis, [species for species in every if species in _IRREP_NAMES])
    # The label of a species without copies is stored without its symmetriser.
    labels = {_IRREP_NAMES[k]: own.labels[:, : 2 if len(COPIES[k]) == 1 else 3] for k, own in found.items()}
    overlap = Whitening.joined([found[MIXED if species == -MIXED else species].whitening for species in every])
    return labels | _fields_of(overlap, all_large(basis.electrons))


def _functions(electrons: int, kept: _Fields) -> Functions:
    stored = {species: kept[name] for species, name in _IRREP_NAMES.items() if name in kept}
    labels = {k: with_symmetrisers(rows, k) if len(COPIES[k]) == 1 else rows for k, rows in stored.items()}
    return Functions(electrons, labels)


def _whitenings(grid: Grid, integrals: Integrals, kept: _Fields) -> _Fields:
    fields: _Fields = {}
    for component in representatives(integrals.basis.electrons):
        own = _whitening_in(kept, component) if component in kept else metric_whitening(grid, integrals, component)
        fields |= _fields_of(own, component)
    return fields


def _fields_of(whitening: Whitening, component: str) -> _Fields:
    return {f"{component}_scales": whitening.scales, component: whitening.upper}


def _whitening_in(fields: _Fields, component: str) -> Whitening:
    return Whitening(fields[f"{component}_scales"], fields[component])
