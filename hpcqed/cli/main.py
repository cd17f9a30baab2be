"""Parses the command line, runs the command on all ranks, and ends the job with one message on any error."""

import contextlib
import importlib
import io
import os
import shlex
import sys
import time

from hpcqed.cli.arguments import parse
from hpcqed.cli.context import HEARTBEAT, Context
from hpcqed.errors import InputError, Stopped
from hpcqed.io.writing import write_text
from hpcqed.parallel import launcher, stack
from hpcqed.parallel.failure import explain
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team

_GRACE_SECONDS = 3


def _mark_stop(team: Team, marker: str, message: str) -> int:
    """A file in place of the status, which srun can lose when it kills a step at its first failed task."""
    try:
        team.on_root(lambda: write_text(marker, message + "\n"))
    except InputError:
        return Stopped.exit_status
    return 0


def main(arguments: list[str]) -> int:
    stop = StopRequest()
    stop.catch_sigusr1()  # from the start, since by default it kills
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a title or a file name may have letters that the locale lacks
            stream.reconfigure(errors="backslashreplace")
    first = launcher.launched()[1] == 0
    try:
        with contextlib.nullcontext() if first else contextlib.redirect_stdout(io.StringIO()):
            options, petsc_arguments = parse(arguments)
        stack.set_petsc_arguments(petsc_arguments)
        team = Team.of()
    except InputError as error:  # there is no communicator yet
        if first:
            print(f"hpcqed: {error}", file=sys.stderr, flush=True)
        else:
            time.sleep(_GRACE_SECONDS)  # the launcher kills the first process when any other fails
        return error.exit_status
    if team.size == 1 and (tasks := launcher.tasks_of_shell()) > 1:
        print(f"Note: running on one rank, from a shell in a SLURM step of {tasks} tasks.", file=sys.stderr, flush=True)
    context = Context(team, stop, shlex.join(["python", "-m", "hpcqed", *arguments]))
    try:
        with team.split(0), HEARTBEAT.beating(context.say):
            importlib.import_module(f"hpcqed.cli.{options.command}").execute(options, context)
    except (Exception, KeyboardInterrupt) as error:
        message, status = explain(error)
        if team.is_root:
            print(f"hpcqed: {message}", file=sys.stderr, flush=True)
        team.rest()
        if isinstance(error, Stopped) and (marker := os.environ.get("HPCQED_STOP_FILE")):
            return _mark_stop(team, marker, message)
        return status
    finally:
        launcher.make_way_for_launcher()
    return 0
