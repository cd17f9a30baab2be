"""The examples and the manual's snippets run as written, and print the numbers that the manual shows."""

import re
import shlex
import shutil
from functools import cache

import pytest
from support import TESTS, cli, number_and_uncertainty, python

import hpcqed

ROOT = TESTS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = re.compile(r"-?\d+\.\d+(?:\(\d+\))?(?:e-?\d+)?|-?\d+\(\d+\)")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_example(example):
    assert "Eh" in python(example).stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda path: path.name)
def test_python_snippets(page):
    assert python("-c", "\n".join(blocks(page, "python"))).stdout


@pytest.mark.mpi
def test_commands_of_the_readme():
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("*.ecg"))
    lines = [line for block in blocks(PAGES[0], "sh") for line in block.splitlines() if "-m hpcqed" in line]
    assert lines
    for line in lines:
        arguments = shlex.split(line.partition("-m hpcqed")[2], comments=True)
        assert "Eh" in cli(*arguments, ranks=2 if "mpirun" in line else 1).stdout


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
