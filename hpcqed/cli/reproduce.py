"""python -m hpcqed reproduce"""

import argparse
import importlib

from hpcqed.cli.context import Context
from hpcqed.io.tables import write_csv, write_figure
from hpcqed.io.writing import prepare_folder
from hpcqed.studies.runner import Runner


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    study = importlib.import_module(f"hpcqed.studies.{options.study.replace('-', '_')}")
    table_file, figure_file = team.on_root(lambda: prepare_folder(options.output, options.study, ".csv", ".png"))
    table = study.compute(Runner(team, context.say, options.verify, options.max_size))
    context.say(f"\n{study.text(table)}\n")
    team.on_root(lambda: write_csv(table_file, table))
    team.on_root(lambda: write_figure(figure_file, lambda figure: study.draw(table, figure)))
    context.say(f"Wrote {table_file} and {figure_file}")
