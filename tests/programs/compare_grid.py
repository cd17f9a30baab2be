"""Distributed products and transfers against NumPy, for seeded shapes that leave some ranks without columns."""

import itertools

import numpy as np

from hpcqed.parallel import scalapack
from hpcqed.parallel.grid import row_band
from hpcqed.parallel.layout import process_grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team

team, rng = Team.of(), np.random.default_rng(0)
team.start_solvers()
scalapack._PANEL_ELEMENTS = 10_000  # the largest matrices then move in several panels
unfilled = Matrix._unfilled


def spoiled(*arguments):
    """A result must not depend on what its memory held before."""
    matrix = unfilled(*arguments)
    matrix.local[:] = np.nan
    return matrix


Matrix._unfilled = staticmethod(spoiled)
for largest in (3, 12, 12, 40, 500):
    with process_grid(team, largest) as grid:
        rows, depth, columns = rng.integers(1 + largest // 2, largest + 1, 3)
        a, b, upper = (rng.normal(size=shape) for shape in ((rows, depth), (depth, columns), (depth, depth)))
        upper, cut = np.triu(upper), rng.integers(depth)
        upper[:cut, cut:] = 0
        needs_pivots = np.eye(depth)[::-1] + upper / (4 * depth)
        on_a, on_at, on_b, on_upper = (Matrix.from_replicated(grid, x) for x in (a, a.T, b, upper))
        for first, stop in itertools.combinations(range(team.size + 1), 2):
            holders = range(first, stop)
            band = on_a.to_bands(holders)
            assert np.array_equal(band, a[row_band(rows, team, holders)])
            assert np.array_equal(Matrix.from_bands(grid, band, a.shape, holders).replicated(), a)
        for got, want in (
            (on_a @ on_b, a @ b),
            (on_at.inner(on_b), a @ b),
            (on_a.times_upper(on_upper), a @ upper),
            (on_b.after_lower(on_upper), upper.T @ b),
            (on_b.after_upper(on_upper), upper @ b),
            (on_a.transposed()[1:, :-1], a.T[1:, :-1]),
            (on_a.gram(), a.T @ a),
            (Matrix.from_replicated(grid, needs_pivots).solve(on_b), np.linalg.solve(needs_pivots, b)),
            (on_a.gram().in_functions(on_b) * (1 / largest**2), b.T @ a.T @ a @ b / largest**2),
            (on_a.gram().inverse_cholesky(depth), np.linalg.inv(np.linalg.cholesky(a.T @ a + depth * np.eye(depth)).T)),
        ):
            np.testing.assert_allclose(got.replicated(), want, rtol=0, atol=1e-12)
        rough_a, rough_b, rough_upper = (x.in_precision(np.float32) for x in (on_a, on_b, on_upper))
        for got, want in ((rough_a @ rough_b, a @ b), (rough_b.after_lower(rough_upper), upper.T @ b)):
            np.testing.assert_allclose(got.replicated(), want, rtol=0, atol=1e-6 * depth)
print(type(grid).__name__ * team.is_root, end="")
