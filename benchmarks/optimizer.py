"""Searches from nothing on one core: when the error first passes a mark, and where it ends. Medians of five seeds."""

from statistics import median

from launch import IS_TINY, run_parts, some, timed
from recording import record

# The built-in system, its size, its recalled non-relativistic limit, and the mark
SEARCHES = [
    ("he", 200, -2.9037243770341, 1e-7),
    ("h2", 300, -1.174475714220, 1e-7),
    ("li", 300, -7.478060323910, 1e-5),
]


def searches() -> None:
    table = []
    for name, size, limit, usual_mark in some(SEARCHES):
        mark, runs = 1.0 if IS_TINY else usual_mark, []
        for seed in some(range(5)):
            seconds, result = timed("optimize", name, "--size", size, "--seed", seed, "--output", f"{name}{seed}.ecg")
            passed = next(each["seconds"] for each in result["history"] if each["energy"] - limit < mark)
            runs.append((passed, result["nonrelativistic_energy"] - limit, seconds))
        medians = dict(zip(("seconds_to_mark", "error", "seconds"), map(median, zip(*runs, strict=True)), strict=True))
        table.append({"system": name, "N": size, "mark": mark} | medians)
    record("searches", table)


run_parts(searches)
