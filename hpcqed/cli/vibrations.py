"""python -m hpcqed vibrations"""

import argparse
from functools import partial
from pathlib import Path

from hpcqed.cli.context import Context, show
from hpcqed.errors import NumericalError
from hpcqed.io.report import entry
from hpcqed.io.writing import require_outputs, write_json
from hpcqed.model.units import hartree_in, symbol
from hpcqed.version import __version__
from hpcqed.workflows.session import Session
from hpcqed.workflows.vibration_request import Request, named_molecule, request_of
from hpcqed.workflows.vibration_result import output_files, vibrated, write_files


def _prepared(options: argparse.Namespace) -> tuple[Request, list[Path]]:
    request = request_of(named_molecule(options.job), vars(options))
    files = output_files(request, options.exomol)
    is_usual_json = options.json and options.json.resolve() == files[0].resolve()
    require_outputs([*files, None if is_usual_json else options.json], [Path(options.job)])
    return request, files


def _heading(request: Request) -> str:
    molecule, (of_levels, of_dissociation) = request.molecule, request.errors
    factor, unit = hartree_in(request.units), symbol(request.units)
    nuclei = " and ".join(each.name for each in molecule.nuclides)
    errors = f"{of_levels * factor:.3g} {unit} for each level, and {of_dissociation * factor:.3g} for the dissociation"
    lines = [
        entry("Molecule", f"{molecule.name}: {nuclei} with {molecule.system.electrons} electrons"),
        entry("State", molecule.label),
        entry("Asked error", errors),
    ]
    return f"hpcqed {__version__}\n\n" + "\n".join(lines) + "\n"


def execute(options: argparse.Namespace, context: Context) -> None:
    team = context.team
    context.stop.listen(options.walltime)
    request, files = team.on_root(partial(_prepared, options))
    context.say(_heading(request))
    session = Session(context.runtime(options.memory), options.verify)
    result, shortfall = vibrated(session, request, options.groups, show)
    context.say(f"\n{result.report()}")
    team.on_root(partial(write_files, result, files))
    if options.json:
        team.on_root(lambda: write_json(options.json, result.to_dict()))
    context.say(f"\nWrote {', '.join(path.name for path in files)} to {request.folder}")
    if shortfall:
        raise NumericalError(shortfall)
