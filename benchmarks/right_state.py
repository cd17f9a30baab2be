"""Whether the search finds the right state, and the error bar covers what is left: right_state.py [geometries | levels]

`geometries` computes the ground states of 200 seeded arrangements of two to four nuclei in distant fragments. Their
references owe nothing to the census. Every sharing of the electrons whose separate fragments lie low enough gets a
search of its own, which starts from functions on those fragments.

`levels` computes the lowest three levels of each term of H2 and HeH+ at seeded distances from 1 to 50 bohr. Their
reference is the union of seven larger bases. Four are for the lowest four states, and three start without the census.

Non-relativistic energies are compared. References are kept in build/, and the cases are dealt to the cores.
"""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from launch import CORES, WORDS, sized, some
from recording import coverage, record
from references import stored
from threadpoolctl import threadpool_limits

import hpcqed
from hpcqed import Nucleus, System
from hpcqed.accuracy.probe import probe
from hpcqed.arrays import Array
from hpcqed.bases.frames import framed_for_new_basis
from hpcqed.bases.search import search_basis
from hpcqed.model.job import Job
from hpcqed.model.problem import Problem
from hpcqed.nopair.runtime import Runtime
from hpcqed.operators.one_electron import ionization_threshold
from hpcqed.optimizer.census import census
from hpcqed.optimizer.objective import Objective
from hpcqed.optimizer.search import Goal, Search
from hpcqed.optimizer.selection import without_dependent
from hpcqed.optimizer.space import SearchSpace
from hpcqed.optimizer.workers import on_this_rank
from hpcqed.parallel.team import Team
from hpcqed.workflows.problems import problems_of

GEOMETRIES = 200
GEOMETRY_SIZES, GEOMETRY_REFERENCE_SIZE = (15, 25, 35), sized(80)
WINDOW = 0.05  # Eh; a sharing whose fragments lie this little above the lowest gets a search
LEVEL_SIZES, LEVEL_REFERENCE_SIZE, BLIND_SIZE = (40, 60, sized(80)), sized(130), sized(40)
DISTANCES = (1, 4, 14, 50)  # bohr; each term is computed once between each two
SHAPES = {
    "H": ("Sigma_g+", "Sigma_u+", "Pi_g", "Pi_u", "Delta_g", "Delta_u", "Sigma_g-", "Sigma_u-"),
    "He": ("Sigma+", "Pi", "Delta", "Sigma-"),
}
Fragment = tuple[Nucleus, ...]


class Outcome(NamedTuple):
    case: str
    true_error: float
    error_bar: float
    has_warning: bool


def blind_search(space: SearchSpace, goal: Goal, start: Array | None) -> Array:
    """The functions that the optimiser finds without the census."""
    basis = None if start is None else space.basis_of(start)
    return on_this_rank(
        space.formulas,
        lambda workers: Search(Objective(space, workers, goal.state), goal, lambda *_: 0.0).run(basis, None).functions,
    )


def energy_in(space: SearchSpace, functions: Array, state: int) -> float:
    """The energy of a state with the nuclear repulsion."""
    objective = on_this_rank(space.formulas, lambda workers: Objective.unpenalised(space, workers, state))
    return objective.solved(without_dependent(objective, functions)).energy + space.system.nuclear_repulsion


def random_fragments(rng: np.random.Generator) -> list[Fragment]:
    """Atoms and short chains of nuclei, 5 to 100 bohr apart, on a line, in a plane or anywhere."""
    sizes = [(1, 1), (2, 1), (1, 1, 1), (2, 2), (3, 1), (2, 1, 1), (1, 1, 1, 1)][rng.integers(7)]
    dimensions = rng.integers(1, 4)

    def step(length: float) -> Array:
        direction = rng.normal(size=3) * (np.arange(3) < dimensions)
        return length * direction / np.linalg.norm(direction)

    while True:
        fragments = []
        position = np.zeros(3)
        for size in sizes:
            position = position + step(math.exp(rng.uniform(math.log(5), math.log(100))))
            nuclei = []
            for _ in range(size):
                position = position + step(rng.uniform(1.2, 2.5))
                nuclei.append(Nucleus(rng.choice([1, 2, 3], p=[0.6, 0.25, 0.15]), tuple(position)))
            fragments.append(tuple(nuclei))
        bonds = [math.dist(a.position, b.position) for each in fragments for a, b in itertools.combinations(each, 2)]
        gaps = [distance(first, second) for first, second in itertools.combinations(fragments, 2)]
        if min(bonds, default=1) >= 1 and min(gaps) >= 5 and max(gaps) <= 100:
            return fragments


def distance(first: Fragment, second: Fragment) -> float:
    return min(math.dist(a.position, b.position) for a in first for b in second)


@cache
def fragment_energy(fragment: Fragment, electrons: int) -> float:
    system = System(fragment)
    if electrons < 2:
        return ionization_threshold(system) if electrons else system.nuclear_repulsion
    if len(fragment) == 1:
        return {1: -0.5278, 2: -2.9037, 3: -7.2799}[int(fragment[0].charge)]
    space = SearchSpace(system, "C1", "singlet", None)
    return energy_in(space, blind_search(space, Goal(20, polish=0), None), 0)


def separated_energy(fragments: list[Fragment], sharing: tuple[int, ...]) -> float:
    """The energies of the fragments, and the repulsion of their charges. Electrons sit on the largest nuclei."""
    energy = sum(fragment_energy(fragment, sharing.count(number)) for number, fragment in enumerate(fragments))
    charges = []
    for number, fragment in enumerate(fragments):
        largest = [nucleus for nucleus in fragment if nucleus.charge == max(each.charge for each in fragment)]
        share = sharing.count(number) / len(largest)
        charges.append([(nucleus.charge - share * (nucleus in largest), nucleus.position) for nucleus in fragment])
    for first, second in itertools.combinations(charges, 2):
        energy += sum(q * r / math.dist(here, there) for q, here in first for r, there in second)
    return energy


def lowest_of_all_sharings(fragments: list[Fragment], system: System) -> float:
    sharings = itertools.combinations_with_replacement(range(len(fragments)), 2)
    estimates = {sharing: separated_energy(fragments, sharing) for sharing in sharings}
    space = SearchSpace(system, "C1", "singlet", None)
    rng = np.random.default_rng(0)
    energies = []
    for sharing, estimate in estimates.items():
        if estimate < min(estimates.values()) + WINDOW:
            members = [[system.nuclei.index(nucleus) for nucleus in fragments[number]] for number in sharing]
            homes = np.repeat(list(itertools.product(*members)), 3, axis=0)
            charges = np.array([nucleus.charge for nucleus in system.nuclei])[homes]
            start = space.around(homes, 0.3 * charges**2 * np.exp(rng.normal(size=homes.shape)), rng)
            energies.append(energy_in(space, blind_search(space, Goal(GEOMETRY_REFERENCE_SIZE, polish=0), start), 0))
    return min(energies)


def geometry(seed: int) -> list[Outcome]:
    fragments = random_fragments(np.random.default_rng(seed))
    system = System(tuple(itertools.chain(*fragments)))
    reference = stored(f"geometry-{seed}", lambda: lowest_of_all_sharings(fragments, system))
    problem = framed_for_new_basis(Runtime(Team()), Problem(system), ground_state=True)
    name = " + ".join("".join(nucleus.symbol for nucleus in fragment) for fragment in fragments)
    return [outcome(f"seed {seed}, {name}", problem, GEOMETRY_SIZES[seed % 3], reference)]


def outcome(case: str, problem: Problem, size: int, reference: float) -> Outcome:
    """The search and the probe, as a run makes them. The admixtures of a named level would only widen its error bar."""
    basis = search_basis(Runtime(Team()), problem, Goal(size), None).basis
    found = probe(Runtime(Team()), problem, basis)[0]
    true_error = found.energy + problem.system.nuclear_repulsion - reference
    return Outcome(f"{case}, N = {size}", true_error, found.error, found.misses_a_state)


def term(seed: int, element: str, name: str, lengths: tuple[float, float]) -> list[Outcome]:
    length = round(math.exp(np.random.default_rng(seed).uniform(*np.log(lengths))), 2)
    system = hpcqed.System.molecule([(element, 0, 0, 0), ("H", 0, 0, length)], units="bohr")
    problems = [problems_of(Job("", system, level=f"{count} {name}"))[0] for count in (1, 2, 3, 4)]
    space = SearchSpace.of_state(
        problems[0].system, problems[0].symmetry or "C1", problems[0].states_in()[0], None, False
    )

    def references() -> list[float]:
        parts = []
        for state in range(4):
            counted = on_this_rank(space.formulas, partial(census, space, state))
            start = counted.start(LEVEL_REFERENCE_SIZE, None) if counted else None
            size = LEVEL_REFERENCE_SIZE if state < 3 else LEVEL_SIZES[-1]
            parts.append(blind_search(space, Goal(size, state=state, polish=0, seed=1), start))
        parts += [blind_search(space, Goal(BLIND_SIZE, state=state, polish=0), None) for state in range(3)]
        return [energy_in(space, np.vstack(parts), state) for state in range(3)]

    energies = stored(f"{element}H-{name}-{length}", references)
    case = f"{element}H at {length} bohr"
    return [
        outcome(f"{case}, {state + 1} {name}", problems[state], LEVEL_SIZES[(seed + state) % 3], energies[state])
        for state in range(3)
    ]


def cases(part: str) -> list[tuple[Any, ...]]:
    if part == "geometries":
        return [(geometry, seed) for seed in range(GEOMETRIES)]
    terms = [(element, f"{spin}{shape}") for element in SHAPES for shape in SHAPES[element] for spin in (1, 3)]
    combinations = itertools.product(terms, itertools.pairwise(DISTANCES))
    return [(term, seed, *named, lengths) for seed, (named, lengths) in enumerate(combinations)]


def computed(case: tuple[Any, ...]) -> list[Outcome]:
    function, *arguments = case
    with threadpool_limits(1):
        return function(*arguments)


def main(part: str) -> None:
    outcomes = []
    with ProcessPoolExecutor(CORES) as pool:
        for each in itertools.chain.from_iterable(pool.map(computed, some(cases(part)))):
            outcomes.append(each)
            remark = "  NOT COVERED" * (each.true_error > each.error_bar) + "  warned" * each.has_warning
            print(f"{each.case:<50}{each.true_error:9.1e}{each.error_bar:9.1e}{remark}", flush=True)
    # A search may end below its reference. Such a level counts as covered.
    ratios = [each.error_bar / each.true_error if each.true_error > 0 else math.inf for each in outcomes]
    record(f"bars-{part}", [coverage(part, ratios)])


if __name__ == "__main__":
    for name in WORDS or ["geometries", "levels"]:
        main(name)
