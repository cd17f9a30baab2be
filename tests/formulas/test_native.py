"""Formulas as machine code: they round as the interpreter does, are compiled where that pays, and are traced once."""

import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support import HELIUM, LITHIUM, case, cli, messages, python, random_basis

import hpcqed
from hpcqed.formulas import cache, executable, formula, tracing
from hpcqed.formulas.executable import Executable
from hpcqed.formulas.expression import BRA, KET, Graph
from hpcqed.formulas.formula import PairFormula
from hpcqed.formulas.native import compiler, pieces
from hpcqed.formulas.program import Operation
from hpcqed.optimizer.space import SearchSpace
from hpcqed.symmetry.labels import atomic_targets
from hpcqed.symmetry.targets import OptimisedState

IRON = hpcqed.System.atom("Fe", electrons=2)
LITHIUM_LIKE_IRON = hpcqed.System.atom("Fe", electrons=3)


def molecule(*rows, **options):
    return hpcqed.System.molecule(rows, units="bohr", **options)


def hydrogen(distance):
    return molecule(("H", 0, 0, -distance / 2), ("H", 0, 0, distance / 2))


def is_native(code):
    return bool((code.lines[:, 0] == Operation.NATIVE).any())


@pytest.fixture
def compared(monkeypatch):
    """Runs every formula in double precision both ways, and requires the same bits. It lists their lengths."""
    execute, lengths = formula._execute, []

    def both_ways(runner, bras, kets, out, numbers=None, sums=None):
        if len(kets) == 2:
            return execute(runner, bras, kets, out, numbers, sums)
        other_out, other_sums = out.copy(), sums and tuple(each.copy() for each in sums)
        monkeypatch.setenv("HPCQED_COMPILE", "off")
        execute(runner, bras, kets, other_out, numbers, other_sums)
        monkeypatch.setenv("HPCQED_COMPILE", "always")
        execute(runner, bras, kets, out, numbers, sums)
        for native, interpreted in zip((out, *(sums or ())), (other_out, *(other_sums or ())), strict=True):
            np.testing.assert_array_equal(native, interpreted)
        if is_native(runner.code(0, is_double=True)):
            lengths.append(runner.program.length)

    monkeypatch.setattr(formula, "_execute", both_ways)
    return lengths


def random_formula(rng):
    """It has every kind of instruction, and its values stay of the order 1."""
    graph = Graph()
    bra, ket = graph.inputs(BRA, 3), graph.inputs(KET, 3)
    values = [a * b + c for a, b, c in zip(bra, ket, bra[::-1], strict=True)]
    for _ in range(60):
        a, b, c = (values[k] for k in rng.integers(len(values), size=3))
        choices = [
            (a - b) * Fraction(1, 3),
            (a * b - c) * (a * a + b * b + 1).rsqrt() * Fraction(1, 2),
            c * (-(a * a) - 1).exp() - b * Fraction(1, 7),
            (a * a + 1).boys(int(rng.integers(4))) * b,
        ]
        values.append((choices[rng.integers(len(choices))] + Fraction(1, 9)).shared())
    return PairFormula([values[-4:-2], values[-2:]], values[-7:-4], values[-9:-7])


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 2**32), st.integers(1, 70), st.sampled_from([1, 7, 1500]), st.booleans())
def test_random_formulas_round_alike(build, compared, monkeypatch, seed, size, longest, is_triangle):
    monkeypatch.setattr(pieces, "_LONGEST", longest)
    rng, count = np.random.default_rng(seed), len(compared)
    bras, kets = rng.uniform(-1, 1, (2, 1, 3, size))
    out, numbers = np.zeros((1, 2, 2, size, size)), np.arange(size, dtype=float)
    random_formula(rng)(bras, kets, out, (numbers, numbers) if is_triangle else None)
    assert len(compared) > count
    assert np.isfinite(out).all() and out[..., -1, :].all()


def level_space(system, label, relativistic):
    (target,) = atomic_targets(label, system.electrons)
    return SearchSpace.of_state(system, "C1", OptimisedState(target, 0), None, relativistic)


SPACES = {
    "He": lambda: SearchSpace(HELIUM, "C1", "singlet", None),
    "Fe24+ P": lambda: level_space(IRON, "2 3P1", relativistic=True),
    "H2": lambda: SearchSpace(hydrogen(1.4), "D2h", "singlet", None),
    "Li": lambda: SearchSpace(LITHIUM, "C1", "doublet", None),
}
LONG_SPACES = {
    "Li D": lambda: level_space(LITHIUM, "3 2D5/2", relativistic=False),
    "Fe23+ P": lambda: level_space(LITHIUM_LIKE_IRON, "2 2P3/2", relativistic=True),
    "HeH+ off the axes": lambda: SearchSpace(case("hehp-off-axis")[0], "C1", "singlet", None),
    "H3": lambda: SearchSpace(
        molecule(("H", 0, 0, 0), ("H", 0, 0, 1.7), ("H", 0, 0, 3.6), electrons=3), "C1", "doublet", None
    ),
}


@pytest.mark.parametrize("name", [*SPACES, *(pytest.param(name, marks=pytest.mark.slow) for name in LONG_SPACES)])
def test_the_formulas_of_a_search_round_alike(build, compared, name):
    space, rng, size = (SPACES | LONG_SPACES)[name](), np.random.default_rng(0), 37
    functions, formulas = space.first_functions(size, rng), space.formulas
    features, weights = space.chart.features(functions), rng.normal(size=(3, size))
    with_jacobian = np.vstack([features, space.chart.jacobian(functions).reshape(-1, size)])

    matrices = formulas.matrices.values(features[None], features[None])
    slopes = formulas.gradient(np.vstack([features, weights])[None], np.vstack([features, weights[0]])[None])
    curvature = formulas.curvature.values(np.vstack([with_jacobian, weights[0]])[None], with_jacobian[None])
    assert all(np.isfinite(values).all() and values.any() for values in (matrices, *slopes, curvature))
    assert {each.program.length for each in (formulas.matrices, formulas.gradient, formulas.curvature)} <= {*compared}


@pytest.mark.slow
def test_every_formula_of_a_run_rounds_alike(build, compared):
    """Beside those of the search, these are the admixtures, properties, corrections and transitions."""
    options = {"size": 12, "corrections": True, "properties": True, "verify": "off"}
    assert hpcqed.solve(hpcqed.System.atom("Ne", electrons=2), level="2 1P1", to="1 1S0", **options).transitions
    assert hpcqed.solve(hydrogen(1.4), **options).levels[0].properties
    assert len(set(compared)) > 30


@pytest.mark.parametrize("mode", ["off", "always"])
def test_a_search_gives_the_same_basis_either_way(monkeypatch, mode):
    usual = hpcqed.optimize(HELIUM, 12)
    monkeypatch.setenv("HPCQED_COMPILE", mode)
    np.testing.assert_array_equal(hpcqed.optimize(HELIUM, 12).exponents, usual.exponents)


@pytest.fixture
def program(monkeypatch):
    """One that has not been compiled."""
    monkeypatch.setenv("HPCQED_CACHE", "cache")
    monkeypatch.delenv("HPCQED_COMPILE", raising=False)
    monkeypatch.setattr(pieces, "_loaded", {})
    return random_formula(np.random.default_rng(0)).program


def test_a_formula_is_compiled_once_it_has_run_for_long(program):
    runner = Executable(program)
    assert not is_native(runner.code(1000, is_double=True))
    assert not is_native(runner.code(10**9, is_double=False))
    assert not is_native(runner.code(1000, is_double=True))
    assert is_native(runner.code(10**7, is_double=True))
    assert not is_native(runner.code(1, is_double=False))
    assert not is_native(pickle.loads(pickle.dumps(runner)).code(1, is_double=True))


def test_code_that_is_in_the_cache_is_taken_sooner(program, monkeypatch):
    monkeypatch.setattr(executable, "_LEAST_WORK", 0)
    assert not is_native(Executable(program).code(1000, is_double=True))
    Executable(program).code(10**7, is_double=True)
    pieces._loaded.clear()
    monkeypatch.delattr(compiler, "compiled")
    assert is_native(Executable(program).code(1000, is_double=True))


def test_the_switch(program, monkeypatch):
    monkeypatch.setenv("HPCQED_COMPILE", "off")
    assert not is_native(Executable(program).code(10**9, is_double=True))
    assert "interpreted, since HPCQED_COMPILE=off" in cli("info", env={"HPCQED_COMPILE": "off"}).stdout
    assert "compiled by LLVM" in cli("info", env={"HPCQED_COMPILE": "auto"}).stdout
    refused = cli("run", "he", "--size", 10, env={"HPCQED_COMPILE": "no"}, status=2)
    assert "HPCQED_COMPILE must be auto, off or always, not 'no'" in messages(refused)[0]


def test_without_llvmlite_the_formulas_are_interpreted():
    without = "import runpy, sys; sys.modules['llvmlite'] = None; runpy.run_module('hpcqed', run_name='__main__')"
    always = {"HPCQED_COMPILE": "always"}
    assert "interpreted, since llvmlite cannot be used" in python("-c", without, "info", env=always).stdout
    python("-c", without, "optimize", "he", "--size", 12, "--output", "he.ecg", env=always)
    assert len(hpcqed.load_basis("he.ecg")) == 12


@pytest.fixture
def traces(traced_anew, monkeypatch):
    """Grows with each formula that is traced."""
    found, write = [], cache.write

    def counting(key, content):
        if sys._getframe(1).f_globals is vars(tracing):
            found.append(key)
        write(key, content)

    monkeypatch.setattr(cache, "write", counting)
    return found


def test_other_positions_and_charges_need_no_new_trace(traces):
    def solve(first, second, distance):
        system = molecule((first, 0, 0, -0.3 * distance), (second, 0, 0, 0.7 * distance))
        return hpcqed.solve(system, size=8)

    assert solve("He", "H", 1.4).verification["passed"]
    count = len(traces)
    assert solve("He", "H", 1.7).verification["passed"]
    assert solve("Li", "H", 2.9).verification["passed"]
    assert len(traces) == count > 0


def test_other_wavenumbers_need_no_new_trace(traces):
    def rate(element):
        ion = hpcqed.System.atom(element, electrons=2)
        (line,) = hpcqed.solve(ion, level="2 3S1", to="1 1S0", size=10).transitions
        return line.rate

    slow = rate("Ar")
    count = len(traces)
    assert rate("Ca") > 2 * slow  # it grows as Z^10
    assert len(traces) == count > 0


@pytest.mark.slow
def test_a_zero_or_a_coincidence_gets_a_formula_of_its_own():
    """The formula of a special geometry must not serve a general one, in whichever order they come."""
    basis = random_basis(np.random.default_rng(0), 5)
    for x, z in ((0, 0.7), (0.7, 0.7), (0.3, 0.7), (0.3, -0.3), (0.3, 0)):
        system = molecule(("He", 0, 0, -0.7), ("H", x, 0, z))
        assert hpcqed.solve(system, basis, verify="full").verification["passed"]
