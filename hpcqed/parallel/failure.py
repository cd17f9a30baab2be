"""Ends a job in which only some ranks failed, with one message."""

import sys
import time
import traceback
from typing import Any

from hpcqed.errors import HpcqedError

PATIENCE_SECONDS = 5.0


def explain(error: BaseException) -> tuple[str, int]:
    """(message, exit status). Only an error that hpcqed did not foresee shows a traceback."""
    if isinstance(error, HpcqedError):
        return str(error), error.exit_status
    if isinstance(error, KeyboardInterrupt):
        return "interrupted", 130
    if isinstance(error, MemoryError):
        return f"out of memory ({error}); 'run --dry-run' estimates the ranks needed", 1
    return "unexpected error\n" + "".join(traceback.format_exception(error)).rstrip(), 1


def agree_or_abort(alarm: Any, error: BaseException) -> None:
    """Returns if every rank of `alarm`, a communicator kept for this purpose, has failed too.

    Otherwise the rest are waiting for this rank, so the lowest failed rank explains and aborts them all.
    """
    everyone, deadline = alarm.Ibarrier(), time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        if everyone.Test():
            return
        time.sleep(0.005)
    notices = [alarm.isend(None, dest=rank) for rank in range(alarm.rank + 1, alarm.size)]
    for _ in range(100):
        for notice in notices:
            notice.test()
        time.sleep(0.01)
    if any(alarm.iprobe() for _ in range(10)):
        time.sleep(10 * PATIENCE_SECONDS)
    message, status = explain(error)
    print(f"hpcqed: rank {alarm.rank}: {message}", file=sys.stderr, flush=True)
    alarm.Abort(status)
