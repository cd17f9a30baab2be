"""What a result records of the machine and the libraries."""

import resource
import sys

from hpcqed.formulas.dispatch import kernel_description
from hpcqed.model.result import Environment
from hpcqed.parallel import stack
from hpcqed.parallel.grid import Grid
from hpcqed.version import __version__


def describe_environment(grid: Grid) -> Environment:
    """The back end, the ranks with their peak memory, and the versions. Collective."""
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit_bytes
    return {
        "backend": stack.backend(),
        "ranks": grid.team.size,
        "grid": list(grid.shape),
        "kernels": kernel_description(),
        "peak_memory_bytes": grid.team.gather_everywhere(peak),
        "versions": {"hpcqed": __version__} | stack.library_versions(),
    }
