"""The bases that exist before a run: the user's own, and the shipped ones."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from hpcqed.bases.frames import framed_for
from hpcqed.io.basis_file import load_basis
from hpcqed.io.builtin import shipped_file, shipped_for, shipped_sizes
from hpcqed.io.text import located
from hpcqed.model.basis import Basis
from hpcqed.model.problem import Problem
from hpcqed.optimizer.descent import Descent
from hpcqed.optimizer.search import Goal
from hpcqed.parallel.team import Team


class Offer(NamedTuple):
    """A basis that exists before the run."""

    basis: Basis
    source: str  # its name in the report


@dataclass(frozen=True)
class Sources:
    """Where the bases of a job may come from."""

    name: str = ""  # begins the names of the saved bases and their checkpoints; without one nothing is saved
    given: Offer | None = None  # the user's own basis
    size: int | None = None  # of a shipped or a new basis; with an error, the most
    command: str = ""  # that a saved basis records
    polish: int = Goal.polish  # rounds at the final size of a new basis
    relativistic: bool = False  # whether the new bases of light atoms get the relativistic objective too
    may_be_two: bool = True  # whether the non-relativistic energy may get a basis of its own
    rival: Basis | None = None  # lends a new basis its symmetry, and competes with it once it is polished
    built_in: str = ""  # the name of the job, which finds the shipped bases of a built-in one


class LargeBasis(NamedTuple):
    """A further basis, for the non-relativistic energy alone."""

    basis: Basis
    source: str
    descents: list[Descent]  # its probe
    shift_errors: list[float]  # the part of each level's error that the small basis leaves
    of_small: list[Descent]  # the probe of the small basis for the whole energy, which its wave function has


class Chosen(NamedTuple):
    problem: Problem  # with its nuclei in the frame of the basis
    basis: Basis
    source: str
    descents: list[Descent] | None = None  # the probe of the basis
    is_new: bool = False
    warnings: tuple[str, ...] = ()
    large: LargeBasis | None = None  # if it is there, `basis` serves the relativistic shift alone


def shipped_files(sources: Sources, problem: Problem) -> list[Path]:
    """The shipped bases that may serve, in ascending size. With an error, the size is only a limit."""
    name = None if sources.given else shipped_for(sources.built_in, problem)
    if name is None:
        return []
    size, sizes = sources.size, shipped_sizes(name)
    if problem.error is not None:
        return [shipped_file(name, shipped) for shipped in sizes if size is None or shipped <= size]
    return [shipped_file(name, size)] if size in (None, *sizes) else []


def offers(team: Team, sources: Sources, problem: Problem) -> Iterator[Offer]:
    """The user's basis, or else the shipped ones, each of which is read only when its turn comes. Collective."""
    if sources.given:
        yield sources.given
    # A named level gives the Gaussians its own symmetry and spin later.
    stated = {} if problem.target.name else {"symmetry": problem.symmetry, "spin": problem.target.spin}
    for path in team.on_root(partial(shipped_files, sources, problem)):
        yield Offer(team.on_root(partial(load_basis, path, **stated)), path.name)


def as_offered(team: Team, problem: Problem, offer: Offer) -> Chosen:
    """The offer as it is, with the problem in its frame. Collective."""
    with located(f"{offer.source}: symmetry") if offer.source else contextlib.nullcontext():
        return Chosen(team.on_root(partial(framed_for, problem, offer.basis)), *offer)
