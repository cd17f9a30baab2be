"""Solves each job through the Python interface, and prints a line for it from rank 0."""

import json
import sys
from pathlib import Path

from mpi4py import MPI

import hpcqed
from hpcqed.io.job_file import named_basis, read_job

for number, name in enumerate(sys.argv[1:]):
    job = read_job(Path(name))
    verify = "sampled" if number == 0 else "off"
    result = hpcqed.solve(job.system, named_basis(job), **vars(job.method), verify=verify, comm=MPI.COMM_WORLD)
    assert len(set(MPI.COMM_WORLD.allgather(result.energies))) == 1
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps([result.energies, result.nonrelativistic_energy, result.environment["ranks"]]))
