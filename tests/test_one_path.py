"""The way from a request to its result: its layers, what it solves how often, and its further attempts."""

import ast
import dataclasses
import json
import re
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HELIUM, TESTS, cli, cli_result

import hpcqed
from hpcqed.accuracy import collapse, error_bars
from hpcqed.bases import new_basis
from hpcqed.bases.offers import Sources
from hpcqed.bases.store import shelf_for
from hpcqed.errors import Stopped
from hpcqed.model.job import Job
from hpcqed.model.method import Method
from hpcqed.nopair.runtime import Runtime
from hpcqed.nopair.stages import StageRunner
from hpcqed.parallel.groups import dealt, left_for_all
from hpcqed.parallel.team import Team
from hpcqed.workflows.preparation import prepare
from hpcqed.workflows.problems import problems_of
from hpcqed.workflows.run import run, whole_result
from hpcqed.workflows.session import Checkpoints, Session

PACKAGE = TESTS.parent / "hpcqed"
ARGON = hpcqed.System.atom("Ar")


def test_each_folder_imports_only_those_that_the_manual_lists_before_it():
    layers = re.findall(r"^\| `hpcqed/(\w+)/`", (TESTS.parent / "docs" / "architecture.md").read_text(), re.M)
    assert sorted(layers) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
    for number, layer in enumerate(layers):
        for path in (PACKAGE / layer).glob("*.py"):
            imports = [
                node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
            ]
            used = {module.split(".")[1] for module in imports if module.startswith("hpcqed.")}
            assert not used & {*layers[number + 1 :], "api"}, path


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


def test_a_collapse_fails_a_new_basis_and_is_a_warning_in_a_given_one(monkeypatch):
    monkeypatch.setattr(collapse, "dirac_energy", lambda system: -160.0)
    with pytest.raises(hpcqed.NumericalError, match="variational collapse"):
        hpcqed.solve(ARGON, error=3e-2, verify="off")
    assert "level 1 collapses" in hpcqed.solve(*hpcqed.builtin("ar16+", 25), verify="off").warnings[0]


def test_the_command_and_python_give_one_result():
    typed = cli_result("run", "He", "--level", "2 3P", "--error", 1e-3, "--verify", "off")
    called = hpcqed.solve(HELIUM, level="2 3P", error=1e-3, verify="off")
    assert typed["energies"] == pytest.approx(called.energies, abs=1e-12)
    assert [block["basis"]["size"] for block in typed["blocks"]] == [len(block.basis) for block in called.blocks]


@pytest.fixture
def unseen_errors(monkeypatch):
    """The list of what the next error estimates find beyond their probe."""
    planted, original = [], error_bars._unseen

    def with_planted(*arguments):
        found = original(*arguments)
        return found._replace(error=found.error + planted.pop(0)) if planted else found

    monkeypatch.setattr(error_bars, "_unseen", with_planted)
    return planted


def run_helium(checkpoints=None):
    plan = prepare(Job("job", HELIUM, level="2 3S1", error=1e-4), Sources("job"))
    session = Session(Runtime(Team()), checkpoints=checkpoints)
    return whole_result(session, plan, run(session, plan))


def test_a_result_that_misses_the_error_gets_a_better_basis(unseen_errors, steps):
    unseen_errors[:] = [1.5e-4, 1.5e-4]
    result = run_helium(Checkpoints(Path("stages"), every_stage=True))
    assert (steps["h2 step"], result.basis.notes["attempt"], result.warnings) == (3, "2", ())
    assert result.levels[0].estimated_error < 1e-4 / 6
    (saved,) = Path().glob("job*")
    assert len(hpcqed.load_basis(saved)) == len(result.basis)


def test_a_run_that_stops_between_attempts_goes_on_from_its_saved_basis(unseen_errors, monkeypatch):
    unseen_errors[:] = [1.5e-4]
    unbroken = run_helium()
    next(Path().glob("job*")).unlink()

    def stop(*_):
        raise Stopped("stopped")

    unseen_errors[:] = [1.5e-4, 1.5e-4]
    with monkeypatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(new_basis.BasisMaker, "improved", stop)
        run_helium()
    assert run_helium().energy == pytest.approx(unbroken.energy, abs=1e-12)


def test_a_hopeless_error_gets_no_further_attempt_and_says_why(unseen_errors, steps):
    unseen_errors[:] = [1e-3]
    assert "not 0.0001 as asked: what the optimiser does not see" in run_helium().warnings[-1]
    assert steps["h2 step"] == 1


def test_a_saved_basis_with_spoilt_notes_is_still_improved(unseen_errors):
    run_helium()
    (saved,) = Path().glob("job*")
    saved.write_text(re.sub("# parts: .*", "# parts: mine", saved.read_text()))
    unseen_errors[:] = [1.5e-4]
    assert run_helium().levels[0].estimated_error < 1e-4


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


@given(st.lists(st.floats(0.1, 10), min_size=1, max_size=12), st.integers(1, 5))
def test_tasks_are_dealt_once_each_and_evenly(costs, groups):
    shares = dealt(range(len(costs)), groups, costs.__getitem__)
    assert sorted(task for share in shares for task in share) == list(range(len(costs)))
    loads = [sum(costs[task] for task in share) for share in shares]
    assert max(loads) - min(loads) <= max(costs) + 1e-9


@pytest.mark.parametrize(
    ("costs", "groups", "shared_cost"),
    [([1, 1, 1], 2, 1), ([1, 1, 1, 1], 2, None), ([1, 9, 1], 2, 9), ([2, 1, 1], 2, None), ([1, 9], 2, None)],
)
def test_all_groups_share_the_task_that_would_keep_some_waiting(costs, groups, shared_cost):
    place = left_for_all(costs, groups)
    assert (None if place is None else costs[place]) == shared_cost
