"""The error bars of seeded requests, drawn across all ways to ask, against the energies in far larger bases.

A *subject* is one level of one system. Its reference basis comes from `optimize` with the level's name and another
seed, so it shares no Gaussian with a request. A request without a label covers only the level's main term, so its
reference is the energy in the main functions of that basis.
"""

import argparse
import contextlib
import json
import math
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from launch import CORES, IS_TINY, WORDS
from recording import coverage, record
from references import diatomic, ion, stored

import hpcqed
from hpcqed import System

# For each label, the spin and the number of states with which a request finds the level without it, if any does
HELIUM_LIKE = {"1 1S0": ("singlet", 1), "2 3S1": ("triplet", 1), "2 1S0": ("singlet", 2), "3 3S1": ("triplet", 2)}
HELIUM_LIKE_P_AND_D = dict.fromkeys(["2 3P0", "2 3P1", "2 3P2", "2 1P1", "3 1D2"])
LITHIUM_LIKE = {"2 2S1/2": ("doublet", 1), "3 2S1/2": ("doublet", 2), "2 2P1/2": None, "2 2P3/2": None}
HOMONUCLEAR = {"1 1Sigma_g+": ("singlet", 1), "1 3Sigma_u+(0-)": ("triplet", 1), "1 1Sigma_u+": None, "1 1Pi_u": None}
HETERONUCLEAR = {"1 1Sigma+": ("singlet", 1), "2 1Sigma+": ("singlet", 2), "1 3Sigma+(0-)": ("triplet", 1)}
WAYS = ("run", "python", "scan", "optimize", "levels")


class Subject(NamedTuple):
    system: System
    label: str
    hamiltonian: str
    unlabelled: tuple[str, int] | None

    @property
    def length(self) -> float:
        return math.dist(self.system.nuclei[0].position, self.system.nuclei[-1].position)

    @property
    def name(self) -> str:
        nuclei = "".join(nucleus.symbol for nucleus in self.system.nuclei)
        place = f" at {self.length:.2f} bohr" if self.length else ""
        return f"{nuclei}{place}, {self.system.electrons} electrons, {self.label}, {self.hamiltonian}"


class Request(NamedTuple):
    way: str
    has_label: bool
    size: int | None
    error: float | None
    offset: list[float]  # of the nuclei from where the reference has them


def subjects(seed: int) -> list[Subject]:
    rng = np.random.default_rng(seed)

    def drawn(system: System, labels: dict[str, Any]) -> Subject:
        label = str(rng.choice(list(labels)))
        return Subject(system, label, str(rng.choice(["dc", "dcb"])), labels[label])

    def charges(least: int, count: int) -> list[int]:
        """One from each of `count` ranges, which widen towards uranium."""
        edges = np.linspace(math.sqrt(least), math.sqrt(93), count + 1)
        return [int(root**2 + 1e-9) for root in rng.uniform(edges[:-1], edges[1:])]

    def length(is_stretched: bool) -> float:
        return round(float(rng.uniform(6, 30) if is_stretched else rng.uniform(1, 3)), 2)

    found = [drawn(diatomic(2, 2, length(False), electrons=3), {"1 2Sigma_u+": ("doublet", 1)})]
    found += [drawn(ion(charge, 3), LITHIUM_LIKE) for charge in charges(3, 6)]
    found += [drawn(ion(1), {"1 1S0": ("singlet", 1)}), drawn(ion(92), HELIUM_LIKE)]
    found += [drawn(ion(charge), HELIUM_LIKE) for charge in charges(2, 11)]
    found += [drawn(ion(charge), HELIUM_LIKE_P_AND_D) for charge in charges(2, 6)]
    for is_stretched in (False, True):
        found += [drawn(diatomic(1, 1, length(is_stretched)), HOMONUCLEAR) for _ in range(2)]
        found += [drawn(diatomic(charge, 1, length(is_stretched)), HETERONUCLEAR) for charge in (2, 3)]
    return found


def requests(subject: Subject, rng: np.random.Generator, count: int, reference_error: float) -> list[Request]:
    """An error that is asked for lies 30 to 3000 times above that of the reference."""
    found = []
    for _ in range(count):
        has_label = subject.unlabelled is None or rng.random() < 0.4
        is_in_levels = has_label and not subject.length and subject.label[0] in "12"
        way = str(rng.choice(WAYS if is_in_levels else WAYS[:-1]))
        size, error = int(rng.integers(20, 81)), float(f"{reference_error * 10 ** rng.uniform(1.5, 3.5):.1e}")
        offset = rng.choice([0, 1]) * rng.uniform(-40, 40, 3) * bool(subject.length)
        by_size = rng.random() < 0.5
        found.append(Request(way, has_label, size if by_size else None, None if by_size else error, offset.tolist()))
    return found


def moved(system: System, offset: list[float]) -> System:
    nuclei = [hpcqed.Nucleus(each.charge, np.add(each.position, offset), each.radius_fm) for each in system.nuclei]
    return System(nuclei, electrons=system.electrons)


def command(name: str, system: System, *options: object) -> None:
    """Runs a command on the system. A missed error is no failure here, as the result is still written."""
    rows = [[nucleus.charge, *nucleus.position] for nucleus in system.nuclei]
    radii = [nucleus.radius_fm for nucleus in system.nuclei]
    job = f'[system]\nunits = "bohr"\nnuclei = {rows}\nradii_fm = {radii}\nelectrons = {system.electrons}\n'
    Path("job.toml").write_text(job)
    words = [sys.executable, "-m", "hpcqed", name, "job.toml", *map(str, options)]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode and not ("as asked" in done.stderr or "was not reached" in done.stderr):
        raise RuntimeError(f"{' '.join(words[3:])} for {job}: {done.stderr}")


def reference(subject: Subject, size: int) -> dict[str, float]:
    system, method = subject.system, {"hamiltonian": subject.hamiltonian, "projector": "chain", "verify": "off"}
    options = "--level", subject.label, "--hamiltonian", subject.hamiltonian, "--size", size, "--seed", 7
    command("optimize", system, *options, "--output", "reference.ecg")
    basis = hpcqed.load_basis("reference.ecg")
    result = hpcqed.solve(system, basis, level=subject.label, **method)
    main = hpcqed.solve(system, basis.of_terms(basis.coupling.terms[0]), level=subject.label, **method)
    return {"whole": result.energy, "main": main.energy, "error": result.levels[0].estimated_error}


def answer(subject: Subject, request: Request) -> tuple[float, float]:
    """The energy and the error bar that the request gives."""
    system = moved(subject.system, request.offset)
    spin, states = subject.unlabelled or (None, 1)
    which = {"level": subject.label} if request.has_label else {"spin": spin, "states": states}
    accuracy = {"size": request.size} if request.size else {"error": request.error}
    method = {"hamiltonian": subject.hamiltonian, "verify": "off"}
    if request.way == "python":
        level = hpcqed.solve(system, **which, **accuracy, **method).levels[-1]
        return level.energy, level.estimated_error

    def flags(*settings: dict[str, Any]) -> list[object]:
        return [word for each in settings for key, value in each.items() for word in (f"--{key}", value)]

    if request.way == "scan":
        over, value = ("bond", subject.length) if subject.length else ("charge", system.nuclei[0].charge)
        command("scan", system, *flags(which, accuracy, method), "--over", over, "--values", value, "--output", ".")
        row = json.loads(next(Path("points").glob("*.json")).read_text())["state"]
        number = 1 if request.has_label else states
        return row[f"energy_{number}"], row[f"error_{number}"]
    if request.way == "optimize":
        searched = which if request.has_label else {"spin": spin, "state": states - 1}
        command("optimize", system, *flags(searched, accuracy), "--output", "made.ecg")
        accuracy = {"basis": "made.ecg"}
    if request.way == "levels":
        command("levels", system, *flags(accuracy, method), "--json", "result.json")
    else:
        command("run", system, *flags(which, accuracy, method), "--json", "result.json")
    levels = json.loads(Path("result.json").read_text())["levels"]
    level = [each for each in levels if each["label"] in (None, subject.label)][-1]
    return level["energy"], level["estimated_error"]


def outcomes(options: argparse.Namespace, number: int) -> list[tuple[Subject, Request, float]]:
    """The requests for one subject, each with its error bar over its true error."""
    subject, size = subjects(options.seed)[number], options.reference_size
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        known = stored(f"{subject.name} {size}", partial(reference, subject, size))
    found = []
    for request in requests(subject, np.random.default_rng([options.seed, number]), options.requests, known["error"]):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            energy, bar = answer(subject, request)
        ratio = bar / abs(energy - known["whole" if request.has_label else "main"])
        asked = f"--size {request.size}" if request.size else f"--error {request.error}"
        missed = ", missed the error" if request.error and bar > request.error and request.way != "optimize" else ""
        way = f"{request.way}, {'with' if request.has_label else 'no'} label, {asked}"
        print(f"  {subject.name}; {way}: bar {bar:.1e}, ratio {ratio:.2f}{missed}", flush=True)
        found.append((subject, request, ratio))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("--subjects", type=int, nargs="+", help="their numbers; by default all")
    parser.add_argument("--requests", type=int, default=6, help="for each subject")
    parser.add_argument("--reference-size", type=int, default=280)
    if IS_TINY:
        parser.set_defaults(subjects=[9], requests=2, reference_size=90)
    options = parser.parse_args(WORDS)
    numbers = options.subjects or range(len(subjects(options.seed)))
    with ProcessPoolExecutor(CORES) as pool:
        found = [each for of_subject in pool.map(partial(outcomes, options), numbers) for each in of_subject]
    kinds = {
        "all": lambda subject, request: True,
        "with a label": lambda subject, request: request.has_label,
        "without a label": lambda subject, request: not request.has_label,
        "by size": lambda subject, request: request.size,
        "by error": lambda subject, request: request.error,
        "three electrons": lambda subject, request: subject.system.electrons == 3,
        "molecules": lambda subject, request: subject.length,
    }
    kinds |= {way: lambda subject, request, way=way: request.way == way for way in WAYS}
    ratios = {title: [ratio for *case, ratio in found if belongs(*case)] for title, belongs in kinds.items()}
    table = [coverage(title, own) for title, own in ratios.items() if own]
    record(f"survey-{options.seed}", table, is_usual=len(WORDS) == 1)


if __name__ == "__main__":
    main()
