"""The examples and the manual's snippets run as written, and print the numbers that the manual shows."""

import json
import re
import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest
from support import TESTS, cli, number_and_uncertainty, python

import hpcqed
from hpcqed.io.text import parse_energy

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"-?\d+\.\d+(?:\(\d+\))?(?:e-?\d+)?|-?\d+\(\d+\)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_example(example):
    """Each prints our value beside the paper's. They agree to a tenth, and to 1e-6 Eh."""
    found = re.search(r"(-?\d\S+) Eh\W+paper\D*(?:\d+ functions: )?(-?\d\S+) Eh", python(example).stdout)
    ours, papers = (abs(float(number)) for number in found.groups())
    assert abs(ours - papers) < min(0.1 * papers, 1e-6)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda path: path.name)
def test_python_snippets(page):
    """They print nothing that is NaN or infinite, and each value that a comment `# prints X` promises."""
    code = "\n".join(blocks(page, "python"))
    output, promised = python("-c", code).stdout, re.findall(r"# prints (\S+)", code)
    assert promised and not re.search(r"\b(nan|inf)\b", output)
    numbers = [float(number) for number in re.findall(r"-?\d+\.\d+(?:e[+-]?\d+)?", output)]
    for shown, bar in map(number_and_uncertainty, promised):
        assert any(abs(number - shown) <= bar for number in numbers), shown


@pytest.mark.mpi
def test_commands_of_the_readme():
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.ecg"))
    lines = [line for block in blocks(PAGES[0], "sh") for line in block.splitlines() if "-m hpcqed" in line]
    assert lines
    for line in lines:
        arguments = shlex.split(line.partition("-m hpcqed")[2], comments=True)
        if "--json" not in arguments:
            arguments += ["--json", "result.json"]
        cli(*arguments, ranks=2 if "mpirun" in line else 1)
        (written,) = Path().glob("*.json")
        result = json.loads(written.read_text())
        written.unlink()
        asked = parse_energy(arguments[arguments.index("--error") + 1]) if "--error" in arguments else 1e-9
        assert result["verification"]["passed"] and not result["warnings"], line
        assert 0 < max(level["estimated_error"] for level in result["levels"]) <= asked, line


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_the_interface_is_documented():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists() and (not anchor or anchor in anchors(linked)), (page, target, anchor)
    reference = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in hpcqed.__all__ if name not in reference or not getattr(hpcqed, name)] == []


def transcripts():
    """Each command of a console block, with the lines that the manual shows of its output."""
    found = []
    for line in (line for page in PAGES for block in blocks(page, "console") for line in block.splitlines()):
        if line.startswith("$ "):
            found.append((line.partition("-m hpcqed ")[2], []))
        else:
            found[-1][1].append(line)
    return found


def without_numbers(line):
    return NUMBER.sub("#", line).split()


def agrees(shown, printed, bar_ratio=3):
    """Numbers must agree within the error bar that the manual shows, and the error bars within a ratio."""
    if without_numbers(shown) != without_numbers(printed):
        return False
    for ours, theirs in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        (value, bar), (other, other_bar) = number_and_uncertainty(ours), number_and_uncertainty(theirs)
        allowed = bar + other_bar if "(" in ours else 5 * max(bar, other_bar)
        if abs(value - other) > allowed or ("(" in ours and not 1 / bar_ratio < bar / other_bar < bar_ratio):
            return False
    return True


@cache
def output_of(command):
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.ecg"), dirs_exist_ok=True)
    return cli(*shlex.split(command)).stdout


@pytest.mark.parametrize(("command", "lines"), transcripts(), ids=[command for command, _ in transcripts()])
def test_the_output_that_the_manual_shows(command, lines):
    printed_lines = output_of(command).splitlines()
    bar_ratio = 30 if "--error" in command else 3  # a search ends anywhere below its error, as rounding leads it
    assert lines
    for line in lines:
        assert any(agrees(line, each, bar_ratio) for each in printed_lines), line


def test_a_wrong_number_in_the_manual_would_be_noticed():
    assert agrees("total  -79.0051540(12)", "total   -79.005155(3)")
    assert not agrees("total  -79.0051540(12)", "total  -79.0051570(12)")
    assert not agrees("total  -79.0051540(12)", "total  -79.005154(12)")


def in_tables(page):
    """The text of a page with its numbers as a report prints them."""
    return re.sub(r"(?<=\d) (?=\d)", "", (ROOT / page).read_text()).replace("\u2212", "-")


def test_the_headline_numbers_of_the_readme():
    readme = in_tables("README.md")
    ionisation = re.search(r"\| hpcqed, [^|]*\| (\S+) \|", readme)[1]
    assert agrees(ionisation, re.search(r"ionisation energy +(\S+)", output_of("run He --corrections --units eV"))[1])
    energy = re.search(r"interaction is (\S+) hartree", readme)[1]
    assert agrees(energy, re.search(r"level 1 +(\S+)", output_of("run he --verify off"))[1])


@pytest.mark.parametrize(("name", "row"), [("be2+", "Be²⁺"), ("ar16+", "Ar¹⁶⁺")])
def test_the_table_of_the_papers_systems(name, row):
    size, energy, error = re.search(
        rf"\| {row} \| (\d+) \| (\S+) \| (\S+) \|", in_tables("docs/validation.md")
    ).groups()
    (level,) = hpcqed.solve(*hpcqed.builtin(name, int(size)), verify="off").levels
    assert level.energy == pytest.approx(float(energy), abs=number_and_uncertainty(energy)[1])
    assert level.estimated_error == pytest.approx(float(error), rel=0.5)
