"""What each release left in a job's folder serves the same command today.

Each folder of tests/released was written by the commit that names it. The energies here are those that it printed.
"""

import json
import shlex
import shutil
from pathlib import Path

import pytest
from support import TESTS, cli


def resumed(commit, folder, command):
    """The report and the result of the command, in a copy of the folder."""
    shutil.copytree(TESTS / "released" / commit / folder, ".", dirs_exist_ok=True)
    report = cli(*shlex.split(command), "--verify", "off", "--json", "result.json").stdout
    return report, json.loads(Path("result.json").read_text())


@pytest.mark.parametrize(
    ("commit", "command", "energies"),
    [
        ("0a9115a", "run b.toml --size 16", [-22.036928930001544]),
        (
            "a6cd9dd",
            "run C4+ --level '2 3P' --size 10 --corrections",
            [-21.209633725306862, -21.20897051457272, -21.208487086123526],
        ),
        ("189ab41", "run U90+ --spin triplet --size 20", [-6094.245597475442]),
    ],
)
def test_a_saved_basis_is_found_and_gives_the_energies_of_the_release(commit, command, energies):
    report, result = resumed(commit, "saved", command)
    assert "New basis" not in report
    assert result["energies"] == pytest.approx(energies, rel=1e-12)


@pytest.mark.parametrize(
    ("commit", "command", "energies"),
    [
        ("0a9115a", "run b.toml --size 16", [-22.036928930001544]),
        ("a6cd9dd", "run B3+ --error 1e-3 --states 2", [-22.037804540980368, -14.583250825062741]),
        ("189ab41", "run Ar16+ --level '2 3S1' --error 1e-3 --corrections", [-200.06619217816643]),
    ],
)
def test_a_stopped_search_resumes(commit, command, energies):
    report, result = resumed(commit, "search", command)
    assert "resuming from" in report
    assert not list(Path().glob("*.checkpoint"))
    for level, energy in zip(result["levels"], energies, strict=True):
        assert abs(level["energy"] - energy) < level["estimated_error"]


def test_a_basis_whose_error_bar_was_too_small_now_has_one_that_covers():
    _, result = resumed("189ab41", "saved", "run U90+ --spin triplet --size 20")
    _, converged = resumed("189ab41", "saved", "run U90+ --level '2 3S1' --size 80")
    assert 1 < abs(result["energies"][0] - converged["energies"][0]) < result["levels"][0]["estimated_error"]
