"""What the environment says of how this process was started, and the settings that MPI's start needs for it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

# The variables for the number of processes and the index of this one
_OPEN_MPI = "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"
_PMI = "PMI_SIZE", "PMI_RANK"
_SRUN = "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"
_FABRICS = ("/sys/class/infiniband", "/sys/class/cxi")
_CROWDED = 8  # ranks a core


def _size_and_rank(names: tuple[str, str]) -> tuple[int, int] | None:
    size, rank = (os.environ.get(name, "") for name in names)
    return (int(size), int(rank)) if size.isdigit() and rank.isdigit() else None


def _has_terminal() -> bool:
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


def tasks_of_shell() -> int:
    """The tasks of the SLURM step, if a shell within it started this process on its own; otherwise 0.

    Such a command inherits the step's variables. So does one in a wrapper script that every task runs, but that has
    no terminal and a PMI server to join.
    """
    step = _size_and_rank(_SRUN)
    by_mpirun = _size_and_rank(_OPEN_MPI) or (_size_and_rank(_PMI) and os.environ.get("SLURM_MPI_TYPE") != "pmi2")
    if not step or by_mpirun or os.environ.get("SLURM_TASK_PID") == str(os.getpid()):
        return 0
    has_server = "PMIX_RANK" in os.environ or "PMI_RANK" in os.environ
    return 0 if has_server and not _has_terminal() else step[0]


def launched() -> tuple[int, int]:
    """(processes, index of this one)"""
    launchers = () if tasks_of_shell() else (_OPEN_MPI, _PMI, _SRUN)
    return next(filter(None, map(_size_and_rank, launchers)), (1, 0))


@contextmanager
def starting_mpi() -> Iterator[None]:
    """Open MPI's settings for a quick start, and for a lone process in a SLURM step. Other libraries ignore them."""
    processes, hidden = launched()[0], {}
    if processes == 1:
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")  # needs no daemon
        if _size_and_rank(_SRUN) and not _size_and_rank(_OPEN_MPI):
            # It would wait for the step's other tasks, or abort for want of a PMI server.
            names = [name for name in os.environ if name == "SLURM_STEP_ID" or name.startswith(("PMI_", "PMIX_"))]
            hidden = {name: os.environ.pop(name) for name in names}
    one_node = processes == 1 or os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE") == str(processes)
    if one_node and "OMPI_MCA_pml" not in os.environ and not any(map(os.path.exists, _FABRICS)):
        os.environ.setdefault("OMPI_MCA_mtl", "^psm,psm2,ofi")  # their libraries sleep 0.2 s as they load
    try:
        yield
    finally:
        os.environ.update(hidden)


def make_way_for_launcher() -> None:
    """Lowers the priority before the exit, as Open MPI fails a job if mpirun needs over 2 s to note a rank's end."""
    neighbours = os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE", "")
    if neighbours.isdigit() and int(neighbours) > _CROWDED * (os.cpu_count() or 1):
        os.nice(19)
