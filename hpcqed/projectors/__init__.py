"""The positive-energy projectors. Each is a function (Workspace, Method) -> Levels."""

from collections.abc import Callable

from hpcqed.model.method import Method
from hpcqed.projectors import ccr, chain, consecutive, cutting, intersection, punching, unprojected
from hpcqed.projectors.workspace import Levels, Workspace

PROJECTORS: dict[str, Callable[[Workspace, Method], Levels]] = {
    "h1h2": consecutive.levels,
    "h2h1": consecutive.levels,
    "intersection": intersection.levels,
    "chain": chain.levels,
    "cutting": cutting.levels,
    "ccr": ccr.levels,
    "punching-ccr": punching.levels_by_ccr,
    "punching-h1h2": punching.levels_by_h1h2,
    "none": unprojected.levels,
}
