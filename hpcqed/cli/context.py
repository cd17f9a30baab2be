"""What every command is given: its ranks, its requests to stop, and its way to print."""

import os
import sys
from dataclasses import dataclass

from hpcqed.io import report
from hpcqed.io.progress import Heartbeat
from hpcqed.model.job import Job
from hpcqed.model.problem import Problem
from hpcqed.nopair.runtime import Runtime
from hpcqed.parallel.hardware import available_per_rank
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team
from hpcqed.workflows.session import Listener

HEARTBEAT = Heartbeat()


def show(text: str) -> None:
    """Prints a line in one piece, so that those of several ranks do not mix."""
    HEARTBEAT.note_output()
    try:
        print(f"{text}\n", end="", flush=True)
    except BrokenPipeError:  # the reader has left; the result files are still due
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@dataclass(frozen=True)
class Context:
    team: Team
    stop: StopRequest
    command_line: str

    def say(self, text: str) -> None:
        """Prints on the root."""
        if self.team.is_root:
            show(text)

    def runtime(self, gigabytes: float | None = None) -> Runtime:
        """The surroundings of a command's work. `gigabytes` replaces the detected memory of a rank. Collective."""
        return Runtime(self.team, self.say, self.stop, available_per_rank(self.team, gigabytes))


class Headings(Listener):
    """Prints the system of each problem, and what becomes of its basis."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def began(self, problem: Problem, new_basis: str | None) -> None:
        show(report.heading(self.job, problem))
        if new_basis:
            show(report.entry("New basis", new_basis))
