"""The manual's commands, its Python and the examples run as written, and print the numbers that they show."""

import json
import math
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from support import TESTS, cli, cli_result, number_and_uncertainty, python, without_times

import hpcqed
from hpcqed.io.text import parse_energy

ROOT = TESTS.parent
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
TASKS = [page for page in PAGES if page.parent.name == "tasks"]
NUMBER = re.compile(r"-?\d+\.\d+(?:\(\d+\))?(?:e[+-]?\d+)?|-?\d+\(\d+\)(?:e-?\d+)?|\de-\d+|(?<=  )-?\d+(?=  |$)")
SCREEN = 50  # lines, of 120 characters


def blocks(page, *languages):
    """The language and the text of each fenced block."""
    return re.findall(rf"^```({'|'.join(languages)})\n(.*?)^```", page.read_text(), re.M | re.S)


class Step(NamedTuple):
    """A command of a task page. The block of Python after it is its Python form, which sets `result`."""

    command: str
    shown: list[str]
    place: int  # of that block among those of Python


def steps(page):
    found, pythons = [], 0
    for language, text in blocks(page, "console", "python"):
        if language == "console":
            command, *shown = text.splitlines()
            found.append(Step(command.partition("hpcqed ")[2], shown, pythons))
        pythons += language == "python"
    return found


def save_the_files_of(page):
    for name, content in re.findall(r"Save these lines as `(\S+)`:\n\n```text\n(.*?)```", page.read_text(), re.S):
        Path(name).write_text(content)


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


def test_a_wrong_number_in_the_manual_would_be_noticed():
    assert agrees("total  -79.0051540(12)", "total   -79.005155(3)")
    assert not agrees("total  -79.0051540(12)", "total  -79.0051570(12)")
    assert not agrees("total  -79.0051540(12)", "total  -79.005154(12)")


def run_python_of(page, ranks):
    """Runs the page's blocks as one program, and checks each `# prints X`. Each block's `result` goes to a file."""
    keep = "\nif 'result' in dir() and is_root: json.dump(result.to_dict(), open('python-{}.json', 'w'))\n"
    code = "import json, os\nis_root = os.environ.get('OMPI_COMM_WORLD_RANK', '0') == '0'\n"
    code += "".join(text + keep.format(place) for place, (_, text) in enumerate(blocks(page, "python")))
    output, promised = python("-c", code, ranks=ranks).stdout, re.findall(r"# prints ([^\s,]+)", code)
    assert promised and not re.search(r"\b(nan|inf)\b", output)
    numbers = [float(number) for number in re.findall(r"-?\d+\.\d+(?:e[+-]?\d+)?", output)]
    for shown, bar in map(number_and_uncertainty, promised):
        assert any(abs(number - shown) <= bar for number in numbers), (shown, output)


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.mpi)])
@pytest.mark.parametrize("page", [page for page in TASKS if steps(page)], ids=lambda page: page.stem)
def test_a_task_page_shows_its_output_and_its_python_gives_the_same_json(page, ranks):
    save_the_files_of(page)
    run_python_of(page, ranks)
    for command, shown, place in steps(page):
        printed = cli(*shlex.split(command), "--json", "command.json", ranks=ranks).stdout.splitlines()
        bar_ratio = 30 if "--error" in command else 10  # a search ends anywhere, as rounding leads it
        assert shown
        for line in shown:
            assert any(agrees(line, each, bar_ratio) for each in printed), line
        of_command, of_python = (
            json.loads(Path(name).read_text()) for name in ("command.json", f"python-{place}.json")
        )
        assert without_times(of_python) == without_times(of_command), command


@pytest.mark.parametrize("page", TASKS, ids=lambda page: page.stem)
def test_a_task_page_fits_two_screens(page):
    assert sum(max(1, math.ceil(len(line) / 125)) for line in page.read_text().splitlines()) <= 2 * SCREEN


@pytest.mark.slow
@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_an_example_agrees_with_its_published_value(example):
    output = python(example).stdout
    ours, uncertainty = map(float, re.search(r"^hpcqed +(\S+) \+- (\S+)$", output, re.M).groups())
    value, its_uncertainty = re.search(r"^published +(\S+)(?: \+- (\S+))? +\(.+\)$", output, re.M).groups()
    published, last_digit = number_and_uncertainty(value)
    assert abs(ours - published) < 2 * math.hypot(uncertainty, float(its_uncertainty or last_digit / 2))
    assert uncertainty < 0.2 * abs(published)
    assert all(Path(name).stat().st_size for name in re.findall(r'savefig\("(.*)"\)', example.read_text()))


def test_the_python_of_the_readme():
    run_python_of(README, ranks=1)


@pytest.mark.mpi
@pytest.mark.slow
def test_the_commands_of_the_readme():
    lines = [line for _, block in blocks(README, "sh") for line in block.splitlines() if "hpcqed run" in line]
    assert lines
    for line in lines:
        arguments = shlex.split(line.partition("hpcqed ")[2])
        result = cli_result(*arguments, ranks=2 if "mpirun" in line else 1)
        asked = parse_energy(arguments[arguments.index("--error") + 1]) if "--error" in arguments else 1e-9
        assert result["verification"]["passed"] and not result["warnings"], line
        assert 0 < max(level["estimated_error"] for level in result["levels"]) <= asked, line


def test_the_headline_numbers_of_the_readme_are_those_of_the_validation():
    validation = "".join(page.read_text() for page in PAGES if page.parent.name == "validation")
    pairs = re.findall(r"^\|[^|]*\| (-?\d\S*) \| (-?\d[^\s,]*), ", README.read_text(), re.M)
    assert len(pairs) == 5
    assert [number for pair in pairs for number in pair if f"| {number} |" not in validation] == []


@pytest.mark.parametrize(("name", "row"), [("he", "He"), ("be2+", "Be2+"), ("ar16+", "Ar16+")])
def test_the_table_of_the_papers_systems(name, row):
    page = (ROOT / "docs" / "validation" / "paper.md").read_text()
    size, shown = re.search(rf"\| {re.escape(row)} \| (\d+) \| \S+ \| (\S+) \|", page).groups()
    energy, error = number_and_uncertainty(shown)
    (level,) = hpcqed.solve(name, size=int(size), verify="off").levels
    assert level.energy == pytest.approx(energy, abs=error / 3)
    assert level.estimated_error == pytest.approx(error, rel=0.5)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere_and_to_every_page_and_figure():
    reached = {README}
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = (page.parent / target).resolve() if target else page
            assert linked.exists() and (not anchor or anchor in anchors(linked)), (page, target, anchor)
            reached.add(linked)
    assert {*PAGES, *(ROOT / "docs" / "figures").iterdir()} <= reached


def test_the_interface_is_documented():
    reference = (ROOT / "docs" / "reference" / "python.md").read_text()
    assert [name for name in hpcqed.__all__ if name not in reference or not getattr(hpcqed, name)] == []
