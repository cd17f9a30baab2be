"""From a job and its basis to all that it asks for: energies with their errors, properties and corrections."""

import dataclasses

from hpcqed.corrections.description import Observed
from hpcqed.errors import InputError
from hpcqed.flows.calculation import Calculation, calculate
from hpcqed.flows.correcting import corrected
from hpcqed.flows.judging import judged
from hpcqed.flows.observing import Observer
from hpcqed.io.checkpoint import RunCheckpoint
from hpcqed.io.job_file import Job
from hpcqed.io.progress import Log
from hpcqed.model.basis import Basis
from hpcqed.model.result import Result
from hpcqed.parallel.stopping import StopRequest
from hpcqed.parallel.team import Team


def solve_job(
    team: Team,
    job: Job,
    basis: Basis,
    verification: str,
    log: Log | None = None,
    checkpoint: RunCheckpoint | None = None,
    stop: StopRequest | None = None,
    gigabytes: float | None = None,
) -> Result:
    """Collective."""
    is_excited_atom = len(job.system.nuclei) == 1 and (job.method.states > 1 or basis.spin == "triplet")
    if job.corrections and is_excited_atom and None in basis.common_centre():
        raise InputError(
            "the corrections of an excited atom need its orbitals; with off-centre functions these are unknown"
        )

    def work(calculation: Calculation) -> tuple[Result, list[dict[str, float]], list[Observed]]:
        evaluation = calculation.evaluation(job.method, verification)
        observer = Observer(calculation, evaluation)
        properties = observer.properties() if job.properties else []
        observed = observer.for_corrections() if job.corrections else []
        timings = dict(calculation.clock.seconds)
        return (
            dataclasses.replace(evaluation.result, verification=observer.verification, timings=timings),
            properties,
            observed,
        )

    settings = log, checkpoint, stop, gigabytes, job.target
    result, properties, observed = calculate(team, job.system, basis, [job.method], work, *settings)
    result = judged(team, result, job, log)
    if properties:
        levels = (
            dataclasses.replace(level, properties=own) for level, own in zip(result.levels, properties, strict=True)
        )
        result = dataclasses.replace(result, levels=tuple(levels))
    return corrected(result, job, observed) if observed else result
