"""The intermediate states of the non-relativistic problem. All functions are collective."""

import numpy as np

from hpcqed.arrays import Array
from hpcqed.model.components import all_large
from hpcqed.model.result import Verification
from hpcqed.model.sources import exact_nuclei
from hpcqed.nopair.calculation import on_grid
from hpcqed.nopair.runtime import Runtime
from hpcqed.operators.functions import Functions, with_symmetrisers
from hpcqed.operators.integrals import Integrals
from hpcqed.operators.observation import Images
from hpcqed.operators.schroedinger import Schroedinger, schroedinger_submatrices
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.team import Team
from hpcqed.response.channels import Channel
from hpcqed.response.intermediate import Intermediate, Intermediates
from hpcqed.response.poles import Driver, Poles
from hpcqed.symmetry.symmetrisers import EVEN


def poles_by_term(team: Team, channel: Channel, bases: Intermediates, driver: Driver) -> dict[str, list[Poles]]:
    """The `nonrelativistic_poles` of each term that is reached, in a basis of its own."""
    found = {}
    for group in channel.groups:
        if intermediate := bases.of(channel._replace(groups=[group[:1]])):
            found[group[0].term] = nonrelativistic_poles(team, channel, intermediate, driver)
    return found


def nonrelativistic_poles(team: Team, channel: Channel, intermediate: Intermediate, driver: Driver) -> list[Poles]:
    """The poles of all functions, and those of the early ones."""
    system, basis = driver.states[0].system, intermediate.basis
    functions = Functions(basis.electrons, {EVEN: with_symmetrisers(basis.labels(), EVEN)})

    def solve(grid: Grid) -> tuple[list[Poles], Verification]:
        with Integrals(grid.team, basis, functions) as integrals:
            sources = {"nuclear": exact_nuclei(system, basis.symmetry)}
            integrals.compute(schroedinger_submatrices(basis.electrons), sources)
            problems = [Schroedinger(grid, integrals, system, among=each) for each in (None, intermediate.is_early)]

            def in_both(images: Images) -> Array:
                return np.vstack([problem.amplitudes(images[all_large(basis.electrons)]) for problem in problems])

            parts = np.split(driver.drives(integrals, channel, in_both), [len(problems[0].energies)])
            poles = [Poles(each.energies[::-1], part[::-1]) for each, part in zip(problems, parts, strict=True)]
            return poles, driver.checked

    poles, driver.checked = on_grid(Runtime(team), functions.size, [], solve)
    return poles
