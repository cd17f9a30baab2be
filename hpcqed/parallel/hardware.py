"""The memory and the cores that the ranks may use."""

import os
import resource
import socket
from collections import Counter, defaultdict
from pathlib import Path

from hpcqed.parallel.team import Team

LIBRARY_BYTES = 7e7  # the part of a rank's resident size that a node holds only once
_CGROUPS, _OWN_CGROUPS, _OWN_SIZE = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"), Path("/proc/self/statm")
_UNLOADED_BYTES = 6e8  # address space that PETSc and the BLAS buffers will still take, without touching it


def _slurm_count(name: str) -> int:
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdigit() else 0


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _cgroup_limits() -> list[float]:
    """The memory limits of this process's control group and of all above it, in version 1 or 2."""
    limits = []
    for line in _text(_OWN_CGROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        group, file = Path(name.lstrip("/")), "memory.limit_in_bytes" if controllers else "memory.max"
        texts = [_text(_CGROUPS / controllers / folder / file) for folder in (group, *group.parents)]
        limits += [float(text) for text in texts if text.isdigit()]
    return limits


def _node_bytes() -> float:
    """The node's memory, or less if a control group (as under SLURM) or SLURM itself says so."""
    limits = [float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")), *_cgroup_limits()]
    if megabytes := _slurm_count("MEM_PER_NODE") or _slurm_count("MEM_PER_CPU") * _slurm_count("CPUS_ON_NODE"):
        limits.append(megabytes * 2.0**20)
    return min(limits)


def _process_bytes() -> float:
    """The resident size that `ulimit -v` and `ulimit -d` leave room for. Both also count untouched memory."""
    pages = [int(count) for count in _text(_OWN_SIZE).split()] or [0] * 7
    limits = [float("inf")]
    for kind, counted in ((resource.RLIMIT_AS, pages[0]), (resource.RLIMIT_DATA, pages[5])):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            untouched = max(0, counted - pages[1]) * os.sysconf("SC_PAGE_SIZE")
            limits.append(max(0, limit - untouched - _UNLOADED_BYTES))
    return min(limits)


def available_per_rank(team: Team, gigabytes: float | None = None, active: int | None = None) -> float:
    """The resident size that each of the first `active` ranks can reach, unless the user named one. Collective."""
    if gigabytes:
        return gigabytes * 1e9
    ranks = team.gather_everywhere((socket.gethostname(), _node_bytes(), _process_bytes()))[:active]
    neighbours = Counter(host for host, _, _ in ranks)
    return min(min(LIBRARY_BYTES + (node - LIBRARY_BYTES) / neighbours[host], own) for host, node, own in ranks)


def cores(team: Team) -> int:
    """How many of the ranks can run at once. Collective."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set(range(os.cpu_count() or 1))
    by_host = defaultdict(list)
    for host, own in team.gather_everywhere((socket.gethostname(), allowed)):
        by_host[host].append(own)
    return sum(min(len(sets), len(set().union(*sets))) for sets in by_host.values())
