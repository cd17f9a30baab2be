"""Each benchmark runs at a tiny size, and the manual's tables are those of their stored results."""

import csv
from pathlib import Path

import pytest
from support import TESTS, python

BENCHMARKS = TESTS.parent / "benchmarks"
HELPERS = ("launch", "recording", "references", "counting", "waiting")  # that only other scripts use
ARGUMENTS = {"survey": [1], "derived_errors": ["chosen"], "studies": ["excited"], "against_commit": [TESTS.parent]}
ON_SEVERAL_RANKS = ("two_ranks", "cost_model")


def scripts():
    names = sorted({path.stem for path in BENCHMARKS.glob("*.py")} - {*HELPERS, "tables"})
    return [pytest.param(name, marks=[pytest.mark.mpi] if name in ON_SEVERAL_RANKS else []) for name in names]


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.slow
@pytest.mark.parametrize("name", scripts())
def test_a_benchmark_runs_and_records_the_columns_of_its_stored_results(name):
    output = python(BENCHMARKS / f"{name}.py", *ARGUMENTS.get(name, []), "--tiny").stdout
    recorded = list(Path("results").glob("*.csv"))
    assert "times as fast" in output if name == "against_commit" else recorded
    for path in recorded:
        table = rows(path)
        assert table[0].keys() == rows(BENCHMARKS / "results" / path.name)[0].keys()
        if "covered" in table[0]:
            assert sum(int(row["covered"]) for row in table) > 0.8 * sum(int(row["values"]) for row in table)


def test_the_tables_of_the_manual_are_up_to_date():
    output = python(BENCHMARKS / "tables.py", "--tiny").stdout
    assert "is up to date" in output and "has changed" not in output


def test_every_published_value_names_its_source():
    compared = [row for path in (BENCHMARKS / "results").glob("*.csv") for row in rows(path) if "reference" in row]
    assert len(compared) > 50 and all(row["source"] for row in compared)
