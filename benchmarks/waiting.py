"""Runs hpcqed, and says where its ranks wait for each other: mpirun -n 2 python waiting.py ARGUMENTS ...

Ranks wait for work that one of them does alone in `Team.broadcast` and `Team.rest`. The last line of the output has
those seconds, added over the ranks, by the function that waited.
"""

import contextlib
import json
import runpy
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from hpcqed.parallel.threads import default_to_one_thread

waited: dict[str, float] = Counter()


def timing(method: Callable[..., Any]) -> Callable[..., Any]:
    def timed_method(*arguments: Any, **options: Any) -> Any:
        start = time.perf_counter()
        outcome = method(*arguments, **options)
        waited[sys._getframe(1).f_code.co_qualname] += time.perf_counter() - start
        return outcome

    return timed_method


def main() -> None:
    default_to_one_thread()
    from hpcqed.parallel.team import Team  # it loads BLAS, so it follows the choice of threads

    for name in ("broadcast", "rest"):
        setattr(Team, name, timing(getattr(Team, name)))
    with contextlib.suppress(SystemExit):
        runpy.run_module("hpcqed", run_name="__main__")
    if of_ranks := Team.of().gather(Counter(waited)):
        print(json.dumps(sum(of_ranks, Counter())))


main()
