"""Chooses one of SLEPc's dense eigensolvers, and calls it."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from hpcqed.arrays import Array
from hpcqed.errors import HpcqedError, InputError, NumericalError
from hpcqed.parallel import stack
from hpcqed.parallel.placement import Solvers
from hpcqed.parallel.team import Team

_DIVIDE_AND_CONQUER = 2  # SLEPc's default for standard problems is the far slower QR iteration


@cache
def has_elpa() -> bool:
    return hasattr(ctypes.CDLL(stack.solvers()[1].__file__), "EPSCreate_ELPA")


def allowed_solvers(step: str) -> Solvers:
    """The solvers that PETSc's options leave to this step. It starts PETSc."""
    if stack.backend() == "scipy":
        return Solvers()
    options = stack.solvers()[0].Options()
    asked: str = options.getString(f"{step}_eps_type", "") or options.getString("eps_type", "")
    if asked == "elpa" and not has_elpa():
        raise InputError("-eps_type elpa, but this SLEPc was built without ELPA; 'scalapack' and 'lapack' need none")
    return Solvers.named(asked) if asked or not has_elpa() else Solvers(shared="elpa")


@contextmanager
def _petsc_errors_as(kind: type[HpcqedError], what: str) -> Iterator[None]:
    petsc_error = stack.solvers()[0].Error
    try:
        yield
    except (petsc_error, SystemError) as raised:
        error = raised.__cause__ if isinstance(raised, SystemError) else raised  # as slepc4py 3.25 wraps it
        if not isinstance(error, petsc_error):
            raise
        raise kind(f"{what}: {str(error).splitlines()[-1].partition('] ')[2] or error}") from None


def convert_to_scalapack(dense: Any, grid_shape: tuple[int, int]) -> None:
    """PETSc's own grid can be a single row, and its blocks of 64 can leave a rank with none, which ELPA refuses."""
    block = min(64, 2 ** int(np.log2(dense.getSize()[0] // grid_shape[1])))
    options = stack.solvers()[0].Options()
    defaults = {"mat_scalapack_grid_height": grid_shape[0], "mat_scalapack_block_sizes": block}
    unset = [name for name in defaults if not options.hasName(name)]
    for name in unset:
        options[name] = defaults[name]
    try:
        with _petsc_errors_as(NumericalError if unset == list(defaults) else InputError, "no ScaLAPACK layout"):
            dense.convert("scalapack")
    finally:
        for name in unset:
            options.delValue(name)


def _apply_options(step: str, eps: Any) -> None:
    options = stack.solvers()[0].Options()
    for name, value in options.getAll().items():  # an option without a prefix holds for every step
        if name.startswith(("eps_", "ds_", "st_", "bv_")) and not options.hasName(f"{step}_{name}"):
            options[f"{step}_{name}"] = value or None
    eps.setOptionsPrefix(f"{step}_")
    with _petsc_errors_as(InputError, f"SLEPc refuses an option of the {step} step"):
        eps.setFromOptions()


def all_eigenpairs(step: str, solver: str, team: Team, operators: list[Any]) -> tuple[Array, Array]:
    """All eigenvalues, and this rank's rows of the vectors. Destroys the operators. Collective."""
    slepc, order = stack.solvers()[1], operators[0].getSize()[0]
    eps, vector = slepc.EPS().create(team.comm), operators[0].createVecRight()
    try:
        with _petsc_errors_as(NumericalError, f"SLEPc failed in the {step} step"):
            eps.setOperators(*operators)
            eps.setProblemType(slepc.EPS.ProblemType.GHEP if len(operators) > 1 else slepc.EPS.ProblemType.HEP)
            eps.setType(solver)
            eps.setWhichEigenpairs(slepc.EPS.Which.SMALLEST_REAL)
            eps.setDimensions(order)
            if solver == "lapack" and len(operators) == 1:
                eps.getDS().setMethod(_DIVIDE_AND_CONQUER)
            _apply_options(step, eps)
            eps.solve()
            if eps.getConverged() < order:
                raise NumericalError(f"SLEPc found {eps.getConverged()} of the {order} eigenpairs of the {step} step")
            values, band = np.empty(order), np.empty((vector.getLocalSize(), order), order="F")
            for k in range(order):
                values[k] = eps.getEigenpair(k, vector).real
                band[:, k] = vector.getArray(readonly=True)
    finally:
        for held in (eps, vector, *operators):
            held.destroy()
    return values, band
