"""Counts the distributed operations of a run, and what each costs on a grid of r x c ranks.

The costs are the leading terms of PBLAS's algorithms, which broadcast panels along the rows and the columns.
"""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

import hpcqed
from hpcqed.model.method import USUAL_PROJECTOR, Method
from hpcqed.nopair.calculation import no_pair_result
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel import eigen
from hpcqed.parallel.grid import Grid, grid_shape
from hpcqed.parallel.team import Team

PANEL = 32  # the columns that PBLAS sends at a time


class Operation(NamedTuple):
    kind: str
    sizes: tuple[float, ...]
    width: int = 8  # bytes an element

    def scaled(self, factor: float) -> "Operation":
        """In a basis that is larger by this factor."""
        return self._replace(sizes=tuple(size * factor for size in self.sizes))


class Cost(NamedTuple):
    """Of one rank, on average."""

    flops: float = 0  # one in single precision counts half
    bytes: float = 0  # received
    messages: float = 0  # received
    hops: float = 0  # messages that must follow each other


def total(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(sum, zip(*costs, strict=True)))


_COUNTED: dict[tuple[Any, str], Callable[..., Operation]] = {
    (Grid, "multiply"): lambda _, a, b, out, t: Operation("product", (*out.shape, b.shape[0]), b.local.itemsize),
    (Grid, "multiply_upper"): lambda _, a, b, out: Operation("upper", (*out.shape, b.shape[0])),
    (Grid, "multiply_triangular"): lambda _, u, b, k: Operation("triangular", (*b.shape, u.shape[0]), b.local.itemsize),
    (Grid, "cholesky"): lambda _, a: Operation("factor", a.shape),
    (Grid, "invert_triangular"): lambda _, a: Operation("factor", a.shape),
    (Grid, "solve"): lambda _, a, b: Operation("solve", b.shape),
    (Grid, "transpose"): lambda _, a, out: Operation("move", a.shape),
    (Grid, "copy"): lambda _, shape, source, start, target, at: Operation("move" if any(start + at) else "own", shape),
    (Grid, "to_bands"): lambda _, a, holders: Operation("exchange", a.shape),
    (Grid, "from_bands"): lambda _, band, a, holders: Operation("exchange", a.shape),
    (Team, "_reduce"): lambda _, values, name: Operation("reduction", (values.size,)),
    (eigen, "_side_by_side"): lambda step, _, tasks: Operation(f"eigen {step}", next(iter(tasks.values()))[0].shape),
}
_PRODUCTS = ("product", "upper", "triangular", "factor", "solve")


class Counted(NamedTuple):
    """A run on one rank: its operations, and its seconds by kind of work."""

    operations: list[Operation]
    products: float  # with the factorisations
    eigenproblems: float
    rest: float  # kernels, copies and elementwise work


def count_run(system: hpcqed.System, basis: hpcqed.Basis) -> Counted:
    operations: list[Operation] = []
    seconds: list[float] = []
    inside = False

    def counting(function: Callable[..., Any], describe: Callable[..., Operation]) -> Callable[..., Any]:
        def counted(*arguments: Any) -> Any:
            nonlocal inside
            if inside:  # an eigenproblem's transfers depend on its placement
                return function(*arguments)
            operations.append(describe(*arguments))
            start, inside = time.perf_counter(), True
            result = function(*arguments)
            seconds.append(time.perf_counter() - start)
            inside = False
            return result

        return counted

    with ExitStack() as patches:
        for (owner, name), describe in _COUNTED.items():
            patches.enter_context(patch.object(owner, name, counting(getattr(owner, name), describe)))
        method = Method(projector=USUAL_PROJECTOR[system.electrons], route="sweeps")
        result = no_pair_result(Runtime(Team.of()), system, basis, method)
    products, eigenproblems = (
        sum(took for operation, took in zip(operations, seconds, strict=True) if operation.kind.startswith(kinds))
        for kinds in (_PRODUCTS, "eigen")
    )
    return Counted(operations, products, eigenproblems, sum(result.timings.values()) - products - eigenproblems)


def _panels(rows: float, columns: float, depth: float, width: int, ranks: int) -> Cost:
    """A product: each panel of the left factor goes along the grid's rows, and of the right one down its columns."""
    r, c = grid_shape(ranks)
    steps = depth / PANEL
    received = width * depth * (rows / r * (1 - 1 / c) + columns / c * (1 - 1 / r))
    flops = 2 * rows * columns * depth / ranks * width / 8
    return Cost(flops, received, steps * (2 - 1 / r - 1 / c), steps * math.log2(ranks))


def cost(operation: Operation, ranks: int) -> Cost:
    """Of any operation but an eigenproblem."""
    kind, sizes, width = operation
    elsewhere = 1 - 1 / ranks
    if kind == "product":
        return _panels(*sizes, width, ranks)
    if kind == "upper":  # four strips, each down to the diagonal
        order, _, depth = sizes
        return total(_panels(order * strip / 4, order / 4, depth, width, ranks) for strip in range(1, 5))
    if kind == "triangular":
        full = _panels(*sizes, width, ranks)
        return full._replace(flops=full.flops / 2, bytes=full.bytes * 3 / 4)
    if kind == "factor":
        full = _panels(*sizes, sizes[0], width, ranks)
        return full._replace(flops=full.flops / 6, bytes=full.bytes / 2)
    if kind == "solve":  # Gaussian elimination is two factors' work, and the substitutions are a product's
        order, columns = sizes
        elimination = cost(Operation("factor", (order, order)), ranks)
        return total([elimination, elimination, _panels(order, columns, order, width, ranks)])
    if kind == "move":
        return Cost(0, width * math.prod(sizes) / ranks * elsewhere, elsewhere, elsewhere)
    if kind == "exchange":  # a band's rows lie on one or two rows of the grid; two reductions agree on the layouts
        partners = min(ranks - 1, grid_shape(ranks)[1] * 2)
        moved = width * math.prod(sizes) / ranks * elsewhere
        return Cost(0, moved, partners + 4 * elsewhere, partners + 4 * math.log2(ranks))
    if kind == "reduction":  # up a tree and down again
        return Cost(0, 2 * width * sizes[0] * elsewhere, 2 * elsewhere, 2 * math.log2(ranks))
    return Cost()


def shared_eigenproblem(order: float, ranks: int) -> Cost:
    """The messages of ScaLAPACK's solver: for each column about ten, of which four carry a rank's part of a vector."""
    r, _ = grid_shape(ranks)
    return Cost(0, 8 * 4 * order**2 / 2 / r, 10 * order, 10 * order * math.log2(ranks) / 2)
