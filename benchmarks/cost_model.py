"""Predicts a run from counted operations and messages, and compares: cost_model.py [he | li] [SIZE:RANKS ...]

    T = flops / (e F) + bytes / B + hops L + eigenproblems + (fixed + rest (N / N0)^2 / P) crowding

F, B and L come from a probe on as many ranks. The efficiency e, the eigensolver's speed and the rest come from one
size N0 on one rank; nothing is fitted to the other runs. Open MPI's monitoring counts their messages. The last table is
for a core a rank. Helium takes the projector h1h2, and lithium the chain.
"""

import json
import math
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from counting import PANEL, Cost, Operation, cost, count_run, shared_eigenproblem, total
from launch import CORES, IS_TINY, WORDS, output_of, timed
from recording import record
from scipy.linalg import blas
from threadpoolctl import threadpool_limits

import hpcqed
from hpcqed.io.builtin import JOBS, shipped_file, shipped_sizes
from hpcqed.io.tables import Row
from hpcqed.nopair.resources import Demand
from hpcqed.parallel.grid import Allowance, grid_shape
from hpcqed.parallel.placement import Solvers, place
from hpcqed.parallel.team import Team
from hpcqed.workflows.scaling import usual_method

NETWORK = {"bandwidth": 1e9, "latency": 3e-6}  # assumed for a cluster: 100 Gbit/s shared by a dozen busy ranks
CLUSTER_BYTES = 2e9  # a rank


class Subject(NamedTuple):
    """A built-in system, with the sizes at which it is counted, compared and predicted."""

    name: str
    counted_size: int  # N0
    usual_cases: list[str]
    cluster_sizes: list[int]

    def demand(self, size: int) -> Demand:
        electrons = JOBS[self.name].system.electrons
        return Demand.of(size, usual_method(electrons), electrons)


SUBJECTS = {
    "he": Subject("he", 400, ["400:4", "400:16", "700:1", "700:4"], [400, 2000, 5000]),
    # Smaller bases of lithium are better conditioned than the large ones, and so need fewer products.
    "li": Subject("li", 300, ["300:4", "300:9"], [300, 1000, 2000]),
}
TINY_SUBJECT = Subject("he", 50, ["25:2"], [400])


class Machine(NamedTuple):
    """As one rank meets it while all are busy."""

    flop_rate: float
    bandwidth: float
    latency: float


def probe(order: int) -> Machine:
    """Collective. The products have the shape of a rank's work on matrices of this order."""
    team = Team.of()
    rows, columns = (order // side for side in grid_shape(team.size))
    depth = PANEL if team.size >= 4 else order
    a, b, c = (np.ones(shape, order="F") for shape in ((rows, depth), (depth, columns), (rows, columns)))

    def seconds(work: Callable[[], object], repeats: int) -> float:
        rounds = []
        for _ in range(5):
            team.sum(np.zeros(1))
            start = time.perf_counter()
            for _ in range(repeats):
                work()
            team.sum(np.zeros(1))
            rounds.append((time.perf_counter() - start) / repeats)
        return median(rounds)

    def update() -> None:
        blas.dgemm(1.0, a, b, 1.0, c, overwrite_c=True)
        team.sum(np.zeros(1))  # as between two panels; on a shared core the next then finds the cache cold

    def send_panel() -> None:
        panel = a.copy("F")  # PBLAS packs and unpacks it
        team.comm.Bcast(panel)
        a[:] = panel
        team.sum(np.zeros(1))

    flops, reduction = 2 * rows * columns * depth, seconds(lambda: team.sum(np.zeros(1)), 100)
    flop_rate = flops / (seconds(update, math.ceil((1e7 if IS_TINY else 1e10) / flops / team.size)) - reduction)
    if team.size == 1:
        return Machine(flop_rate, math.inf, 0)
    return Machine(flop_rate, a.nbytes / (seconds(send_panel, 100) - reduction), reduction / (2 * math.log2(team.size)))


class Model:
    def __init__(self, subject: Subject) -> None:
        name, self._counted_size = subject.name, subject.counted_size
        # The smallest basis shows the work that every rank repeats. Only its first run traces the formulas.
        self._fixed = median(count_run(*hpcqed.builtin(name, shipped_sizes(name)[0])).rest for _ in range(3))
        runs = [count_run(*hpcqed.builtin(name, self._counted_size)) for _ in range(5)]
        self._operations, self._rest = runs[0].operations, median(run.rest for run in runs) - self._fixed
        flops = total(cost(operation, 1) for operation in self._operations).flops
        self._efficiency = (
            flops / median(run.products for run in runs) / probe(subject.demand(self._counted_size).order).flop_rate
        )
        orders = [round(operation.sizes[0]) for operation in self._operations if operation.kind.startswith("eigen")]
        estimate = sum(place(order, 1, 1, Allowance(1), Solvers()).seconds for order in orders)
        self._solver_slowness = median(run.eigenproblems for run in runs) / estimate

    def predict(self, size: int, ranks: int, allowance: Allowance, machine: Machine) -> tuple[float, Cost, list[int]]:
        """The seconds of all stages, the cost of a rank, and the ranks for each eigenproblem."""
        factor, crowding = size / self._counted_size, max(1, ranks / allowance.cores)
        operations = Counter(operation.scaled(factor) for operation in self._operations)
        work = total(cost(operation, ranks) for operation in operations.elements())
        seconds = work.flops / (self._efficiency * machine.flop_rate)
        seconds += work.bytes / machine.bandwidth + work.hops * machine.latency
        seconds += crowding * (self._fixed + self._rest * factor**2 / ranks)
        groups = []
        for operation, count in operations.items():
            if operation.kind.startswith("eigen"):
                placement = place(round(operation.sizes[0]), count, ranks, allowance, Solvers())
                moved, messages = _eigenproblem_messages(operation, count, ranks, placement.ranks)
                # The few ranks that receive are not slowed by the crowding.
                transfer = moved / placement.ranks / (machine.bandwidth * crowding)
                seconds += self._solver_slowness * placement.seconds + transfer
                work = total([work, messages])
                groups.append(placement.ranks)
        return seconds, work, groups


def _eigenproblem_messages(operation: Operation, count: int, ranks: int, group: int) -> tuple[float, Cost]:
    """The bytes that go to the solving groups and back, and what that and the solver cost a rank."""
    order = operation.sizes[0]
    matrices = 2 if operation.kind in ("eigen h2", "eigen antisymmetriser") else 3  # without a metric, or with one
    moved = count * matrices * 8 * order**2 * (1 - 1 / ranks)
    partners = count * matrices * (min(group, 2 * grid_shape(ranks)[1]) + 5) * (ranks > 1)
    messages = [Cost(0, moved / ranks, partners)]
    if group > 1:
        messages.append(Cost(*np.multiply(shared_eigenproblem(order, group), count * group / ranks)))
    return moved, total(messages)


def basis_file(name: str, size: int) -> Path:
    """A basis that is larger than the shipped ones is grown from them first, and kept in build/."""
    if size in shipped_sizes(name):
        return shipped_file(name, size)
    path = Path("build", f"{name}-{size}.ecg").resolve()
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        timed("optimize", name, "--basis", shipped_file(name), "--size", size, "--polish", 0, "--output", path)
    return path


def measured(name: str, size: int, ranks: int, *options: object) -> tuple[float, float, float]:
    """The seconds of all stages, and the bytes and messages of a rank."""
    job = "run", name, "--basis", basis_file(name, size), "--verify", "off", *options
    runs = [timed(*job, ranks=ranks)[1]["timings"] for _ in range(1 if ranks > 16 or IS_TINY else 3)]
    seconds = median(sum(timings.values()) - timings["error estimate"] for timings in runs)
    with tempfile.TemporaryDirectory() as folder:
        monitoring = {"enable": "1", "enable_output": "3", "filename": f"{folder}/rank"}
        timed(*job, ranks=ranks, environment={f"OMPI_MCA_pml_monitoring_{k}": v for k, v in monitoring.items()})
        lines = [line.split() for file in Path(folder).iterdir() for line in file.read_text().splitlines()]
    sent = [(int(words[3]), int(words[5])) for words in lines if words[:1] == ["E"]]
    return seconds, sum(size for size, _ in sent) / ranks, sum(count for _, count in sent) / ranks


def probed(order: int, ranks: int) -> Machine:
    return Machine(*json.loads(output_of(__file__, "--probe", order, *["--tiny"] * IS_TINY, ranks=ranks)))


def comparison(subject: Subject, model: Model, case: str) -> Row:
    size, ranks = map(int, case.split(":"))
    machine = probed(subject.demand(size).order, ranks)
    seconds, work, _ = model.predict(size, ranks, Allowance(min(ranks, CORES)), machine)
    took, sent, messages = measured(subject.name, size, ranks)
    row = {"system": subject.name, "N": size, "ranks": ranks, "model_seconds": seconds, "seconds": took}
    return row | {"model_bytes": work.bytes, "bytes": sent, "model_messages": work.messages, "messages": messages}


def prediction(subject: Subject, model: Model, cluster: Machine, size: int) -> Row:
    row: Row = {"system": subject.name, "N": size, "flop_rate": cluster.flop_rate}
    demand = subject.demand(size)
    for ranks in (16, 64, 256):
        allowance = Allowance(ranks, CLUSTER_BYTES - demand.held_bytes(ranks))
        row[f"seconds_{ranks}"] = model.predict(size, ranks, allowance, cluster)[0]
        row[f"gb_{ranks}"] = demand.bytes_per_rank(ranks) / 1e9
    return row


def main(words: list[str]) -> None:
    subject = TINY_SUBJECT if IS_TINY else SUBJECTS[next((word for word in words if word in SUBJECTS), "he")]
    cases, model = [word for word in words if word not in SUBJECTS], Model(subject)
    compared = [comparison(subject, model, case) for case in cases or subject.usual_cases]
    record(f"model-{subject.name}", compared, is_usual=not cases)
    cluster = Machine(probed(subject.demand(subject.counted_size).order, 4).flop_rate * 4 / min(4, CORES), **NETWORK)
    record(f"prediction-{subject.name}", [prediction(subject, model, cluster, size) for size in subject.cluster_sizes])


if __name__ == "__main__":
    with threadpool_limits(1):
        if WORDS[:1] != ["--probe"]:
            main(WORDS)
        elif (machine := probe(int(WORDS[1]))) and Team.of().is_root:
            print(json.dumps(machine))
