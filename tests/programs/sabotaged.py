"""The command line with one fault built in: sabotaged.py FAULT ARGUMENTS..."""

import errno
import os
import signal
import stat
import sys

from hpcqed.cli.main import main
from hpcqed.errors import NumericalError
from hpcqed.model.components import within
from hpcqed.nopair.verification import sampled_pairs
from hpcqed.operators.conditioned import Conditioned
from hpcqed.operators.integrals import Integrals
from hpcqed.parallel import launcher, stack
from hpcqed.projectors import sweeps
from hpcqed.symmetry.symmetrisers import EVEN

fault, _, detail = sys.argv[1].partition(":")


def after(owner, name, action):
    original = getattr(owner, name)

    def replacement(*arguments):
        result = original(*arguments)
        action(result, *arguments)
        return result

    setattr(owner, name, replacement)


def corrupt_element(_, integrals, *rest):
    if matrix := integrals.matrices.get((within("coulomb", "ss"), EVEN, EVEN)):
        (row, _), (column, _) = sampled_pairs(integrals.functions.by_species[EVEN], integrals.basis)[-1]
        if row in matrix.rows:
            matrix.parts[0][row - matrix.rows.start, column] *= 1 + 1e-13


def corrupt_vector(states, *rest):
    states[0]["ll"][0, 0] *= 1.01


def fail_on_some_ranks(*_):
    if str(launcher.launched()[1]) in detail.split(","):
        raise NumericalError("a planted fault") if fault == "expected" else ZeroDivisionError("a planted fault")


def ruin_sweep(result, *_):
    if str(launcher.launched()[1]) == detail:
        result[0].local[:] = float("nan")


def make_petsc_complex(*_):
    import petsc4py.PETSc

    petsc4py.PETSc.ScalarType = complex


syncs = 0


def fail_at_sync(_, descriptor):
    """The file's data is written, and it is about to take its place."""
    global syncs
    if stat.S_ISDIR(os.fstat(descriptor).st_mode):
        return
    syncs += 1
    if syncs == int(detail) and fault == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    if syncs >= int(detail):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


after(
    *{
        "element": (Integrals, "compute", corrupt_element),
        "vector": (Conditioned, "coefficients", corrupt_vector),
        "expected": (Integrals, "compute", fail_on_some_ranks),
        "unexpected": (Integrals, "compute", fail_on_some_ranks),
        "sweeps": (sweeps._Riccati, "sweep", ruin_sweep),
        "complex": (stack, "mpi", make_petsc_complex),
        "kill": (os, "fsync", fail_at_sync),
        "full": (os, "fsync", fail_at_sync),
    }[fault]
)
sys.exit(main(sys.argv[2:]))
