"""The speed of the formulas, and of the sliced products: kernels.py [search_rates | pair_rates | product_rates]

For the scalar and binary128 builds first run: HPCQED_BUILD_COMPARISONS=1 python setup.py build_ext --inplace
"""

import importlib.util
import os
import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from launch import IS_TINY, run_parts, some
from recording import record
from threadpoolctl import threadpool_limits

import hpcqed
from hpcqed.formulas import dispatch
from hpcqed.formulas.dirac import dirac_formula
from hpcqed.formulas.formula import PairFormula
from hpcqed.formulas.program import Operation
from hpcqed.model.components import Element, hamiltonian_submatrices
from hpcqed.model.observables import hamiltonian_operators
from hpcqed.model.sources import exact_nuclei
from hpcqed.operators.sliced import sliced_product
from hpcqed.optimizer.space import SearchSpace
from hpcqed.parallel.grid import Grid
from hpcqed.parallel.matrix import Matrix
from hpcqed.parallel.team import Team

ORDER = 100 if IS_TINY else 1400  # of the matrix products


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def operations(formula: PairFormula) -> int:
    """Of one pair. A fused product and sum counts two, and so does 1 / sqrt. Other functions and outputs count none."""
    counts = np.zeros(len(Operation), int)
    counts[[Operation.MUL, Operation.ADD]], counts[[Operation.MUL_ADD, Operation.RSQRT]] = 1, 2
    return sum(section.repeats * int(counts[section.code[:, 0]].sum()) for section in formula.program.sections)


def search_rates(order: int = ORDER) -> None:
    """The formulas of lithium's search on the triangle of pairs of its shipped basis, each in turn with dgemm."""
    system, basis = hpcqed.builtin("li", 25 if IS_TINY else 300)
    space = SearchSpace(system, basis.symmetry, basis.spin, basis)
    functions, formulas, size = space.functions_of(basis), space.formulas, len(basis)
    features, numbers, ones = space.chart.features(functions), np.arange(size, dtype=float), np.ones((3, size))
    with_jacobian = np.vstack([features, space.chart.jacobian(functions).reshape(-1, size)])
    cases = {
        "matrices": (formulas.matrices, features, features),
        "gradient": (formulas.gradient, np.vstack([features, ones]), np.vstack([features, ones[0]])),
        "curvature": (formulas.curvature, np.vstack([with_jacobian, ones[0]]), with_jacobian),
    }
    factors = np.random.default_rng(0).normal(size=(2, order, order))
    table = []
    for name, (formula, bras, kets) in some(cases.items()):
        out = np.zeros((1, *formula.shape, size, size)) if formula.shape[0] else None
        work = partial(formula, bras[None], kets[None], out, (numbers, numbers))
        table.append({"formula": name, "instructions": formula.program.length})
        for mode in ("off", "always"):
            os.environ["HPCQED_COMPILE"] = mode
            rounds = [(best_time(work), best_time(partial(np.matmul, *factors))) for _ in range(7)]
            rate = operations(formula) * size * (size + 1) / 2 / median(own for own, _ in rounds)
            gemm = 2 * order**3 / median(product for _, product in rounds)
            table[-1] |= {f"compile_{mode}": rate / gemm, "dgemm_gflops": gemm / 1e9}
    record("formulas", table)


def pair_rates() -> None:
    comparisons = [build for build in ("binary128", "scalar") if importlib.util.find_spec(f"hpcqed.formulas._{build}")]
    elements = [
        Element(*term, *species) for term in hamiltonian_submatrices(2, breit=False) for species in term.species_pairs()
    ]
    table = []
    for name in some(["he", "h2"]):
        system, basis = hpcqed.builtin(name, 200)
        (family,) = basis.families()
        sources = {"nuclear": exact_nuclei(system, basis.symmetry)}
        formula = dirac_formula(elements, family, family, basis.block, hamiltonian_operators(sources))
        kets = basis.kernel_input()[:, :, :192]
        for build in (*comparisons, *dispatch.supported_builds()):
            os.environ["HPCQED_KERNELS"] = build
            dispatch.kernels.cache_clear()
            rate = 32 * 192 / best_time(partial(formula.values, kets[:, :, :32], kets))
            table.append({"system": name, "build": build, "pairs_a_second": rate})
    record("integrals", table)


def product_rates(order: int = ORDER) -> None:
    rng, grid = np.random.default_rng(0), Grid(Team())
    high, low, upper = (Matrix(grid, (order, order), x) for x in rng.normal(size=(3, order, order)))
    gemm = 2 * order**3 / best_time(lambda: high @ low)
    print(f"dgemm, order {order}: {gemm / 1e9:.1f} Gflop/s")
    for count, products in enumerate((1, 3, 6)):
        rate = products * order**3 / best_time(partial(sliced_product, (high, low), upper, count, False))
        print(f"  {count} slice(s), {products} triangular product(s): {rate / gemm:.0%} of that rate")


with threadpool_limits(1):
    run_parts(search_rates, pair_rates, product_rates)
