"""Where the basis that a job makes for itself is saved, and whether one that is found there answers its request."""

import re
from pathlib import Path
from typing import NamedTuple

from hpcqed.errors import InputError
from hpcqed.io.basis_file import load_basis
from hpcqed.io.records import fingerprint, system_line
from hpcqed.model.basis import Basis
from hpcqed.model.frame import in_own_frame
from hpcqed.model.problem import Problem, Quantity
from hpcqed.symmetry.targets import NamedLevel


class Shelf(NamedTuple):
    """The files that may hold the basis for one request."""

    request: str  # a key of all that decides the basis, which its file records
    usual: Path  # JOB.ecg, with the level and the size before the ending if they are given
    own: Path  # JOB.REQUEST.ecg, for when another request has taken the usual name

    def find(self, problem: Problem) -> tuple[Path, Basis] | None:
        """The file that answers the request with its basis, if there is one."""
        if self.usual.is_file() and (basis := self._answer_in(self.usual, problem)):
            return self.usual, basis
        if not self.own.exists():
            return None
        if basis := self._answer_in(self.own, problem):
            return self.own, basis
        raise InputError(f"{self.own} is damaged or was not made for this job; remove it")

    def free(self) -> Path:
        """The file for a basis that none of them holds yet."""
        return self.own if self.usual.exists() else self.usual

    def _answer_in(self, path: Path, problem: Problem) -> Basis | None:
        try:
            basis = load_basis(path, symmetry=problem.symmetry)
        except InputError:
            return None
        if "request" in basis.notes:
            return basis if basis.notes["request"] == self.request else None
        return basis if _serves_without_key(basis, problem) else None


def shelf_for(name: str, problem: Problem, size: int | None, start: Basis | None) -> Shelf:
    """The shelf beside the job of this name. `problem` is as the user gave it, and `start` is a basis to grow."""
    target, method = problem.target, problem.method
    accuracy = (problem.error, method.hamiltonian) if problem.error else None
    settings = [problem.symmetry, problem.spin, method.states, size, accuracy]
    if problem.quantity != Quantity.WHOLE:
        settings.append(problem.quantity.value)
    level = ""
    if isinstance(target, NamedLevel):
        settings += [target.name, method.hamiltonian]  # the admixtures follow the Hamiltonian
        level = f".{target.slug}"
    request = fingerprint(problem.system, start, *settings)[:8]
    usual = Path(name).with_suffix(f"{level}.{size}.ecg" if size else f"{level}.ecg")
    return Shelf(request, usual, Path(name).with_suffix(f"{level}.{request}.ecg"))


def _serves_without_key(basis: Basis, problem: Problem) -> bool:
    """Whether a basis from `optimize`, or from a release that recorded no request, was made for these states."""
    if problem.error is not None or isinstance(problem.target, NamedLevel) or basis.coupling:
        return False
    named_state = re.search(r"\bstate (\d+)", basis.notes.get("made_by", ""))
    state = int(named_state[1]) if named_state else 0
    own_frame, _ = in_own_frame(problem.system)
    is_same_system = basis.notes.get("system") in (system_line(problem.system), system_line(own_frame))
    return is_same_system and basis.spin == problem.spin and state == problem.method.states - 1
