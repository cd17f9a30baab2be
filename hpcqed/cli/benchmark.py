"""python -m hpcqed benchmark"""

import argparse
from functools import partial
from typing import Any

from hpcqed.cli.context import Context
from hpcqed.errors import InputError
from hpcqed.formulas.dispatch import kernel_description
from hpcqed.io.journal import Journal
from hpcqed.io.records import FORMAT_VERSIONS
from hpcqed.io.tables import as_text, column, write_figure
from hpcqed.io.writing import prepare_folder, write_json
from hpcqed.model.basis import MAX_FUNCTIONS
from hpcqed.nopair.resources import Demand
from hpcqed.parallel import stack
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.workflows.scaling import measure_scaling, rank_counts, usual_method


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    if not 1 <= options.size <= MAX_FUNCTIONS:
        raise InputError(f"--size must be 1 to {MAX_FUNCTIONS}, not {options.size}")
    context.stop.listen(options.walltime)
    counts = [ranks for ranks in rank_counts(team.size) if ranks >= min(options.min_ranks, team.size)]
    for ranks in counts:
        available = available_per_rank(team, options.memory, ranks)
        Demand.of(options.size, usual_method(options.electrons), options.electrons).require(ranks, available)
    files = team.on_root(lambda: prepare_folder(options.output, "benchmark", ".json", ".png", ".checkpoint"))
    json_file, figure_file, checkpoint = files
    identity = f"{options.electrons} electrons, memory {options.memory}, {kernel_description()}"
    journal = Journal(checkpoint, identity, context.stop, f"; the same command resumes from {checkpoint}")
    series = measure_scaling(team, options.size, counts, context.say, options.memory, options.electrons, journal)
    strong = series["strong"]
    rows = [
        {"stage": stage} | {f"{run['ranks']} rank(s)": run["stages"][stage] for run in strong}
        for stage in strong[0]["stages"]
    ]
    context.say("\n" + as_text(rows, dict.fromkeys(rows[0], ".2f") | {"stage": ""}))
    record = {
        "format_version": FORMAT_VERSIONS["result"],
        "electrons": options.electrons,
        "kernels": kernel_description(),
        "versions": stack.library_versions(),
    }
    team.on_root(lambda: write_json(json_file, record | series))
    team.on_root(lambda: write_figure(figure_file, partial(_draw, series)))
    team.on_root(checkpoint.unlink)
    context.say(f"\nWrote {json_file} and {figure_file}")


def _draw(series: dict[str, list[dict[str, Any]]], figure: Any) -> None:
    for axes, (kind, runs) in zip(figure.subplots(1, 2), series.items(), strict=True):
        labels, bottoms = [f"{run['ranks']}\nN = {run['size']}" for run in runs], [0.0] * len(runs)
        for stage in runs[0]["stages"]:
            heights = [stages[stage] for stages in column(runs, "stages")]
            axes.bar(labels, heights, bottom=bottoms, label=stage)
            bottoms = [bottom + height for bottom, height in zip(bottoms, heights, strict=True)]
        axes.set(xlabel="ranks", ylabel="seconds", title=f"{kind} scaling")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", fontsize="small")
