"""The error estimate against the true error: calibration.py [calibration | test | three-calibration | three-test]

For either number of electrons, the constants of the estimate were chosen on the calibration set alone. The true error
is the distance from a far larger basis. Bases and energies are kept in build/calibration, so only the estimates are
repeated. Both sets of two electrons, which are the default, redraw docs/figures/calibration.png.
"""

import dataclasses
import itertools
import json
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from launch import CORES, IS_TINY, WORDS, some
from recording import coverage, record
from threadpoolctl import threadpool_limits

import hpcqed
from hpcqed import Basis, System
from hpcqed.accuracy.admixtures import p_function_errors
from hpcqed.accuracy.orbitals import dirac_sums, error_from_excess, is_compared
from hpcqed.accuracy.probe import probe
from hpcqed.atomic.hydrogenic import is_heavy
from hpcqed.bases.choice import Chooser
from hpcqed.bases.growth import grow
from hpcqed.bases.offers import Sources
from hpcqed.io.builtin import JOBS
from hpcqed.io.tables import write_figure
from hpcqed.model.job import Job
from hpcqed.model.method import USUAL_PROJECTOR, Method
from hpcqed.model.problem import Problem, Quantity
from hpcqed.nopair.calculation import calculate
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.team import Team
from hpcqed.workflows.problems import problems_of
from hpcqed.workflows.scaling import generated_basis

FOLDER = Path("build/calibration")
KINDS = ("dc", "dcb")
Recipe = Callable[[], Basis]


class Series(NamedTuple):
    """Bases for one system, of which the last `levels` of its `states` are judged."""

    job: Job
    reference: Recipe
    bases: dict[str, Recipe]
    levels: int = 1


def shipped(name: str, size: int, **changes: Any) -> Recipe:
    return lambda: hpcqed.builtin(name, size)[1].replace(**changes)


def made(job: Job, size: int) -> Recipe:
    (problem,) = problems_of(job)

    def basis() -> Basis:
        draft = Chooser(Runtime(Team()), Sources(size=size), announce=lambda *_: None).draft_for(problem)
        grow(draft)
        return draft.basis

    return basis


def fresh(job: Job, *sizes: int, relativistic: bool = False) -> dict[str, Recipe]:
    """Each with its size as the seed."""
    options = {"symmetry": job.symmetry, "spin": job.spin, "state": job.method.states - 1, "relativistic": relativistic}
    kind = "relativistic" if relativistic else "fresh"
    return {f"{kind} {n}": partial(hpcqed.optimize, job.system, n, seed=n, **options) for n in sizes}


def borrowed(name: str, *sizes: int, **changes: Any) -> dict[str, Recipe]:
    return {f"{name} {size}": shipped(name, size, **changes) for size in sizes}


def atom(name: str, element: str, states: int = 1, spin: str | None = None, **options: Any) -> Job:
    return Job(name, System.atom(element, **options), Method(states=states), spin=spin)


def molecule(name: str, rows: list[Any], symmetry: str, electrons: int = 2, **fields: Any) -> Job:
    return Job(name, System.molecule(rows, units="bohr", electrons=electrons), symmetry=symmetry, **fields)


def diatomic(name: str, first: str, second: str, length: float, symmetry: str, **fields: Any) -> Job:
    return molecule(name, [(first, 0, 0, -length / 2), (second, 0, 0, length / 2)], symmetry, **fields)


def own(job: Job, *sizes: int, largest: int = 300, polish: int = 6, **more: Recipe) -> Series:
    """With a reference made here, and both objectives for an atom."""
    is_atom, state = len(job.system.nuclei) == 1, job.method.states - 1
    options = {"symmetry": job.symmetry, "spin": job.spin, "state": state, "relativistic": is_atom, "polish": polish}
    bases = fresh(job, *sizes[:: 1 + is_atom]) | fresh(job, *sizes[1::2] * is_atom, relativistic=True)
    return Series(job, partial(hpcqed.optimize, job.system, largest, **options), bases | more)


def built_in(name: str, largest: int, *bases: dict[str, Recipe]) -> Series:
    return Series(JOBS[name], shipped(name, largest), {key: value for group in bases for key, value in group.items()})


def calibration_set() -> Iterator[Series]:
    he, argon, uranium = JOBS["he"], JOBS["ar16+"], JOBS["u90+"]
    generated = {f"generated {size}": partial(generated_basis, size) for size in (40, 150)}
    others = borrowed("he_2s1", 50, 200) | borrowed("li+", 100) | generated
    yield built_in("he", 400, borrowed("he", 10, 25, 50, 100, 150, 200), fresh(he, 3, 35, 80), others)
    yield built_in("ar16+", 400, borrowed("ar16+", 25, 50, 100, 200), fresh(argon, 30, 70, 140, relativistic=True))
    yield built_in("xe52+", 200, borrowed("xe52+", 50, 100), borrowed("kr34+", 100))
    yield built_in("u90+", 300, borrowed("u90+", 50, 100, 150))
    yield own(dataclasses.replace(uranium, name="u90+ singlet"), 20, 30, 60, 60, 120, 120, largest=350)
    yield built_in("he_2s3", 200, borrowed("he_2s3", 50, 100), fresh(JOBS["he_2s3"], 8, 25))
    yield built_in("h2", 500, borrowed("h2", 50, 100, 200), fresh(JOBS["h2"], 8, 25, 70))
    yield built_in("heh+", 450, borrowed("heh+", 50, 100, 200), fresh(JOBS["heh+"], 20))
    yield own(atom("h-", "H"), 6, 15, 40, 90, 150, helium=shipped("he", 100))
    yield own(atom("fe24+", "Fe", radius_fm=3.7377), 15, 25, 50, 75, 110, 150)
    yield own(atom("ne8+ 2s", "Ne", states=2), 15, 30, 60, 120)
    yield own(diatomic("c2 10+", "C", "C", 0.4, "D2h"), 12, 30, 60, 110)
    yield own(diatomic("h2 at 4", "H", "H", 4, "D2h"), 10, 40, 100, largest=250, near=shipped("h2", 100))
    five = atom("he five", "He", states=5)
    yield Series(five, made(five, 800), borrowed("he", 50) | {f"made {n}": made(five, n) for n in (60, 250)}, 5)


def test_set() -> Iterator[Series]:
    lithium, krypton = JOBS["li+"], JOBS["kr34+"]
    yield built_in("li+", 400, borrowed("li+", 50, 100, 200), fresh(lithium, 5, 22, 75), borrowed("he", 100))
    yield built_in("be2+", 300, borrowed("be2+", 50, 150), fresh(JOBS["be2+"], 33, 90, relativistic=True))
    yield built_in("he_2s1", 300, borrowed("he_2s1", 50, 100), fresh(JOBS["he_2s1"], 14, 130), borrowed("he", 150))
    yield built_in("kr34+", 200, borrowed("kr34+", 50, 100), borrowed("ar16+", 100))
    yield built_in("h3+", 400, borrowed("h3+", 50, 100, 150), fresh(JOBS["h3+"], 18))
    yield own(dataclasses.replace(krypton, name="kr34+ singlet"), 12, 24, 45, 65, 100, 130)
    yield own(atom("pb80+", "Pb", radius_fm=5.5), 18, 28, 55, 70, 105, 125)
    yield own(atom("si12+ triplet", "Si", spin="triplet"), 9, 20, 42, 85, largest=220)
    yield own(atom("he at c = 10", "He", inverse_alpha=10), 16, 32, 64, 128)
    yield own(diatomic("lih2+", "Li", "H", 2, "C2v"), 11, 36, 72, 125)
    yield own(diatomic("neh9+", "Ne", "H", 1, "C2v"), 17, 48, 95, largest=250)
    yield own(diatomic("h2 triplet", "H", "H", 2, "C1", spin="triplet"), 13, 44, 88, largest=250)
    yield own(diatomic("h2 at 12", "H", "H", 12, "D2h"), 19, 52, largest=180, near=shipped("h2", 50))
    three = atom("b3+ three", "B", states=3)
    yield Series(three, made(three, 420), borrowed("be2+", 100) | {f"made {n}": made(three, n) for n in (45, 150)}, 3)


def of_three(job: Job, *sizes: int, largest: int = 220) -> Series:
    return own(job, *sizes, largest=largest, polish=1)


def three_calibration_set() -> Iterator[Series]:
    lithium, generated = JOBS["li"], {"generated 60": partial(generated_basis, 60, 3)}
    relativistic = fresh(lithium, 60, 140, relativistic=True)
    yield built_in("li", 700, borrowed("li", 25, 50, 100, 200, 300), fresh(lithium, 12, 70), relativistic, generated)
    yield of_three(atom("fe23+", "Fe23+", radius_fm=3.7377), 20, 25, 60, 65, 100, 110)
    yield of_three(atom("u89+", "U89+"), 18, 30, 55, 60, 90, 105)
    yield of_three(atom("li quartet", "Li", spin="quartet", electrons=3), 14, 28, 50, 85)
    yield of_three(diatomic("he2+", "He", "He", 2.042, "D2h", electrons=3), 12, 30, 65)
    yield of_three(diatomic("lih+ at 12", "Li", "H", 12, "C2v", electrons=3), 15, 35, 70, largest=180)


def three_test_set() -> Iterator[Series]:
    yield of_three(diatomic("he2+ at 8", "He", "He", 8, "C1", electrons=3), 16, 34, 62)
    yield of_three(molecule("h3", [("H", 0, 0, z) for z in (-1.757, 0, 1.757)], "D2h", 3), 11, 27, 58, largest=200)
    triangle = [("H", 0.7, 0, 0), ("H", -0.7, 0, 0), ("H", 0, 0, 6)]
    yield of_three(molecule("h2 and h", triangle, "C2v", 3), 13, 26, 48, largest=140)
    yield of_three(diatomic("heh", "He", "H", 3, "C2v", electrons=3), 14, 33, 61, largest=200)
    yield of_three(diatomic("beh2+ at 20", "Be", "H", 20, "C2v", electrons=3), 19, 41, 72, largest=180)
    yield of_three(atom("be+", "Be+"), 13, 24, 47, 66, 95, 120, largest=260)
    yield of_three(atom("be+ 3s", "Be+", states=2), 22, 38, 64, 92)
    yield of_three(atom("c3+", "C3+"), 17, 31, 58, 74, 101, 115, largest=260)
    yield of_three(atom("ne7+ quartet", "Ne7+", spin="quartet"), 16, 29, 53, 80, largest=180)
    yield of_three(atom("ar15+", "Ar15+", spin="doublet2"), 21, 33, 62, 88)
    yield of_three(atom("xe51+", "Xe51+", radius_fm=4.79), 19, 27, 52, 63, 84, 102)
    yield of_three(atom("u89+ finite", "U89+", radius_fm=5.86), 23, 32, 57, 71, 86, 98)


SETS = {
    "calibration": list(calibration_set()),
    "test": list(test_set()),
    "three-calibration": list(three_calibration_set()),
    "three-test": list(three_test_set()),
}
DRAWN = ["calibration", "test"]


def solved(job: Job, name: str, recipe: Recipe) -> tuple[Basis, dict[str, list[float]]]:
    """A basis and its energies, from the folder if they are there."""
    basis_file, energy_file = (FOLDER / f"{job.name} {name}.{suffix}" for suffix in ("ecg", "json"))
    if not energy_file.exists():
        basis, projector = recipe(), USUAL_PROJECTOR[job.system.electrons]
        methods = [Method(kind, projector, job.method.states) for kind in (*KINDS, "h0")]
        found = calculate(Runtime(Team()), job.system, basis, methods, lambda ready: list(map(ready.solve, methods)))
        energies = {result.method.hamiltonian: result.energies for result in found}
        hpcqed.save_basis(basis, basis_file)
        energy_file.write_text(json.dumps(energies | {"nonrelativistic": found[0].nonrelativistic_energies}))
    return hpcqed.load_basis(basis_file), json.loads(energy_file.read_text())


def judged(which: str, number: int) -> list[dict[str, Any]]:
    """A row for each energy. A light system of three electrons also gets one for its relativistic shift."""
    job, reference, bases, levels = SETS[which][number]
    limits, rows = solved(job, "reference", reference)[1], []
    has_two_bases = job.system.electrons > 2 and not is_heavy(job.system)
    quantities = [Quantity.WHOLE, Quantity.SHIFT] if has_two_bases else [Quantity.WHOLE]
    for name, recipe in some(bases.items()):
        basis, energies = solved(job, name, recipe)
        for kind, quantity in itertools.product(KINDS, quantities):
            problem = Problem(job.system, Method(kind, states=job.method.states), quantity=quantity)
            estimates = probe(Runtime(Team()), problem, basis)
            exact = dirac_sums(problem, basis) if is_compared(problem) else []
            for level in range(job.method.states - levels, job.method.states):
                unprobed = sum(p_function_errors(job.system, basis).values())
                if level < len(exact):
                    unprobed += error_from_excess(problem, energies["h0"][level] - exact[level])
                row = {"set": which, "system": job.name, "basis": name, "kind": kind, "level": level + 1}
                true = energies[kind][level] - limits[kind][level]
                if quantity == Quantity.SHIFT:
                    true -= energies["nonrelativistic"][level] - limits["nonrelativistic"][level]
                rows.append(
                    row | {"quantity": quantity.value, "true": true, "estimate": estimates[level].error + unprobed}
                )
    return rows


def draw(rows: list[dict[str, Any]], figure: Any) -> None:
    axes = figure.subplots()
    for which in DRAWN:
        true, estimate = np.abs([(row["true"], row["estimate"]) for row in rows if row["set"] == which]).T
        axes.loglog(true, estimate / true, "o", markersize=3, label=which)
    for ratio, style in ((0.5, ":"), (1, "-"), (10, ":")):
        axes.axhline(ratio, color="grey", linestyle=style)
    axes.set(xlabel="true error / Eh", ylabel="estimated error / true error")
    axes.legend()


def main(sets: list[str]) -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    tasks = [(which, number) for which in sets for number in some(range(len(SETS[which])))]
    with ProcessPoolExecutor(CORES, initializer=threadpool_limits, initargs=(1,)) as pool:
        rows = [row for found in pool.map(judged, *zip(*tasks, strict=True)) for row in found]
    (FOLDER / "rows.json").write_text(json.dumps(rows))
    for which in sets:
        ratios: dict[str, list[float]] = {}
        for row in (row for row in rows if row["set"] == which):
            ratios.setdefault(row["quantity"], []).append(row["estimate"] / abs(row["true"]))
        record(f"bars-{which}", [coverage(quantity, own) for quantity, own in ratios.items()])
    if set(sets) >= set(DRAWN) and not IS_TINY:
        write_figure(Path("docs/figures/calibration.png"), partial(draw, rows))


if __name__ == "__main__":
    main(WORDS or some(DRAWN))
