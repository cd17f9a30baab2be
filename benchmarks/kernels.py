"""Basis pairs a second for each build of the kernels, and the sliced products against dgemm.

For the scalar and binary128 builds first run: HPCQED_BUILD_COMPARISONS=1 python setup.py build_ext --inplace
"""

import importlib.util
import os
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import hpcqed
from hpcqed.formulas import dispatch
from hpcqed.formulas.dirac import dirac_formula
from hpcqed.model.components import Element, hamiltonian_submatrices
from hpcqed.model.observables import hamiltonian_operators
from hpcqed.model.sources import exact_nuclei
from hpcqed.operators.sliced import sliced_product
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def pair_rates() -> None:
    comparisons = [build for build in ("binary128", "scalar") if importlib.util.find_spec(f"hpcqed.formulas._{build}")]
    elements = [
        Element(*term, *species) for term in hamiltonian_submatrices(2, breit=False) for species in term.species_pairs()
    ]
    for name in ("he", "h2"):
        system, basis = hpcqed.builtin(name, 200)
        (family,) = basis.families()
        sources = {"nuclear": exact_nuclei(system, basis.symmetry)}
        formula = dirac_formula(elements, family, family, basis.block, hamiltonian_operators(sources))
        kets = basis.kernel_input()[:, :, :192]
        print(f"{name}: all DC elements of a pair take {formula.instruction_count} instructions")
        for build in (*comparisons, *dispatch.supported_builds()):
            os.environ["HPCQED_KERNELS"] = build
            dispatch.kernels.cache_clear()
            rate = 32 * 192 / best_time(partial(formula.values, kets[:, :, :32], kets))
            print(f"  {dispatch.kernel_description():<22}{rate:12.0f} pairs/s")


def product_rates(order: int = 1400) -> None:
    rng, grid = np.random.default_rng(0), Grid(Team())
    high, low, upper = (Matrix(grid, (order, order), x) for x in rng.normal(size=(3, order, order)))
    gemm = 2 * order**3 / best_time(lambda: high @ low)
    print(f"dgemm, order {order}: {gemm / 1e9:.1f} Gflop/s")
    for count, products in enumerate((1, 3, 6)):
        rate = products * order**3 / best_time(partial(sliced_product, (high, low), upper, count, False))
        print(f"  {count} slice(s), {products} triangular product(s): {rate / gemm:.0%} of that rate")


with threadpool_limits(1):
    pair_rates()
    product_rates()
