"""The loop that grows a basis: its plan, what it solves how often, its checkpoint, and what it says of a miss."""

import dataclasses
import json
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, LITHIUM, LITHIUM_LIMIT, cli, cli_result

import hpcqed
from hpcqed.accuracy import error_bars, orbitals
from hpcqed.bases.admixtures import Admixed
from hpcqed.bases.growth import planned_errors
from hpcqed.bases.main_functions import Main
from hpcqed.bases.offers import Sources
from hpcqed.bases.store import shelf_for
from hpcqed.errors import Stopped
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.nopair.runtime import Runtime
from hpcqed.nopair.stages import StageRunner
from hpcqed.parallel.team import Team
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.problems import problems_of
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Checkpoints, Session

ARGON = hpcqed.System.atom("Ar")


@pytest.fixture
def steps(monkeypatch):
    """Counts the stages that are computed, by their titles."""
    counts, original = Counter(), StageRunner.run

    def counted(self, stage, compute, *needs):
        return original(self, stage, lambda: (counts.update([stage.title]), compute())[1], *needs)

    monkeypatch.setattr(StageRunner, "run", counted)
    return counts


def test_a_heavy_level_with_an_error_takes_one_solve_and_one_trial(steps):
    result = hpcqed.solve(ARGON, level="2 1S0", error=3e-2, corrections=True, verify="off")
    assert result.levels[0].estimated_error <= 3e-2
    assert abs(result.details["non_interacting_excess"]) < 1e-3
    assert (steps["h1 step"], steps["h2 step"], steps["chain step"]) == (2, 1, 1)


def test_a_new_basis_for_a_heavy_ground_state_takes_one_solve(steps):
    assert 0 < hpcqed.solve(ARGON, error=3e-2, verify="off").details["non_interacting_excess"] < 1e-3
    assert steps["h1 step"] == 1


@pytest.mark.parametrize("projector", ["h1h2", "chain", "cutting"])
def test_the_energy_without_interaction_is_that_of_a_solve_of_its_own(projector):
    basis, exact = hpcqed.builtin("ar16+", 25)[1], 2 * ((1 - (18 / ARGON.inverse_alpha) ** 2) ** 0.5 - 1)
    excess = hpcqed.solve(ARGON, basis, projector=projector, verify="off").details["non_interacting_excess"]
    own = hpcqed.solve(ARGON, basis, hamiltonian="h0", projector=projector.replace("cutting", "chain"), verify="off")
    assert excess == pytest.approx(1 - own.energy / (exact * ARGON.inverse_alpha**2), abs=1e-13)


def test_a_collapse_is_a_warning_and_counts_in_the_error_bar(monkeypatch):
    monkeypatch.setattr(orbitals, "orbital_energy", lambda *_: -160.0)
    for basis, size in ((None, 12), (hpcqed.builtin("ar16+", 25)[1], None)):
        result = hpcqed.solve(ARGON, basis, size=size, verify="off")
        assert "level 1 collapses" in result.warnings[0]
        assert result.levels[0].estimated_error > 5  # the two orbitals lie 2.7 Eh lower each


def test_the_command_and_python_give_one_result():
    typed = cli_result("run", "He", "--level", "2 3P", "--error", 1e-3, "--verify", "off")
    called = hpcqed.solve(HELIUM, level="2 3P", error=1e-3, verify="off")
    assert typed["energies"] == pytest.approx(called.energies, abs=1e-12)
    assert [block["basis"]["size"] for block in typed["blocks"]] == [len(block.basis) for block in called.blocks]


@pytest.fixture
def unseen_errors(monkeypatch):
    """The list of what the next solves show beyond the probe."""
    planted, original = [], error_bars.main_errors

    def with_planted(*arguments):
        unseen = planted.pop(0) if planted else 0.0
        return [each._replace(error=each.error + unseen) for each in original(*arguments)]

    monkeypatch.setattr(error_bars, "main_errors", with_planted)
    return planted


def run_job(system=HELIUM, checkpoints=None, **settings):
    plan = prepare(Job("job", system, **{"level": "2 1S0", "error": 1e-4} | settings), Sources("job"))
    session = Session(Runtime(Team()), checkpoints=checkpoints)
    return whole_result(session, plan, run(session, plan))


@pytest.mark.parametrize("settings", [{}, {"level": None}, {"level": None, "method": Method(states=2)}])
def test_a_result_that_misses_the_error_gets_a_better_basis(settings, unseen_errors, steps):
    first = run_job(**settings)
    next(Path().glob("job*")).unlink()
    steps.clear()
    unseen_errors[:] = [1.5e-4]
    result = run_job(checkpoints=Checkpoints(Path("stages"), every_stage=True), **settings)
    assert (steps["h2 step"], result.warnings) == (2, ())
    assert result.energies[-1] < first.energies[-1] and len(result.basis) > len(first.basis)
    (saved,) = Path().glob("job*")
    assert len(hpcqed.load_basis(saved)) == len(result.basis)


def test_two_bases_that_miss_the_error_grow_too(unseen_errors, steps):
    unseen_errors[:] = [2e-3]
    result = run_job(LITHIUM, level=None, error=2e-3)
    assert steps["chain step"] == 2 and result.levels[0].estimated_error <= 2e-3
    assert 0 < result.nonrelativistic_energy - LITHIUM_LIMIT < 2e-3


def test_a_run_that_stops_after_a_solve_goes_on_from_the_record_of_its_parts(unseen_errors, monkeypatch, steps):
    unseen_errors[:] = [1.5e-4]
    unbroken = run_job()
    next(Path().glob("job*")).unlink()

    def stop(*_):
        raise Stopped("stopped")

    unseen_errors[:] = [1.5e-4]
    with monkeypatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(Main, "grow", stop)
        run_job()
    steps.clear()
    assert run_job().energy == pytest.approx(unbroken.energy, abs=1e-12)
    assert steps["h2 step"] == 1


def test_an_error_that_does_not_fall_ends_the_growth_and_says_why(unseen_errors, steps):
    unseen_errors[:] = [1.0] * 9
    assert "not 0.01 as asked: what the optimiser does not see" in run_job(error=1e-2).warnings[-1]
    assert steps["h2 step"] <= 3


def test_a_damaged_record_or_one_of_another_request_is_replaced():
    request = shelf_for("job", problems_of(Job("job", HELIUM, level="2 1S0", error=1e-2))[0], None)
    for name in ("parts", "singlet1-0"):
        Path(f"{request.own}.{name}.checkpoint").write_text("{")
    assert run_job(error=1e-2).levels[0].estimated_error <= 1e-2
    assert [path.suffix for path in Path().iterdir()] == [".ecg"]


@given(
    st.lists(st.tuples(st.integers(0, 100), st.floats(1e-9, 1e-3)), min_size=1, max_size=5),
    st.floats(1e-9, 1e-2),
    st.floats(1e-7, 1e-3),
)
def test_a_plan_meets_a_request_that_is_within_reach_and_grows_nothing_otherwise(terms, main_error, asked):
    basis = hpcqed.builtin("he", 100)[1]
    parts = [Main("main", basis, main_error)]
    parts += [Admixed("term", basis.part(slice(size)) if size else None, error) for size, error in terms]
    aims = planned_errors(parts, asked)
    total, floor = sum(aims.get(part, part.error) for part in parts), sum(part.least_error for part in parts)
    assert all(part.least_error <= aim < part.error for part, aim in aims.items())
    assert total <= (asked if floor < asked else 2 * floor)
    assert bool(aims) <= (sum(part.error for part in parts) > asked)


def test_a_plan_grows_the_part_that_buys_most():
    basis = hpcqed.builtin("he", 100)[1]
    main, cheap, costly = Main("main", basis, 1e-6), Admixed("a", error=1e-6), Admixed("b", error=1e-6, term_price=1e6)
    assert set(planned_errors([main, cheap, costly], 2.9e-6)) == {cheap}
    assert set(planned_errors([main, cheap, costly], 1.5e-6)) >= {main, cheap}


def test_the_keys_of_saved_bases_are_those_of_the_releases():
    plain = Job("job.toml", HELIUM, Method("dcb", states=2), error=1e-5)
    level = dataclasses.replace(plain, method=Method(), level="2 3P1", error=None)
    shelves = [shelf_for("job.toml", problems_of(job)[0], 30, None) for job in (plain, level)]
    assert [(shelf.usual.name, shelf.own.name) for shelf in shelves] == [
        ("job.30.ecg", "job.fc12cdd3.ecg"),
        ("job.2_3P1.30.ecg", "job.2_3P1.e2b57cc3.ecg"),
    ]


def test_a_scan_along_alpha_meets_the_error_of_a_level():
    cli("scan", "He", "--level", "2 3S1", "--error", 1e-3, "--over", "alpha", "--values", 100, "--output", ".")
    row = json.loads(Path("points/100.0.json").read_text())["state"]
    assert 0 < row["nonrelativistic"] + 2.175229378237 < row["error_1"] <= 1e-3
