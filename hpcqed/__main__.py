"""The entry point of the command `hpcqed` and of `python -m hpcqed`."""

import gc
import sys

from hpcqed.parallel.threads import default_to_one_thread


def command() -> int:
    default_to_one_thread()
    gc.set_threshold(100_000)  # imports and formulas make many objects that stay, and collecting would only scan them
    from hpcqed.cli.main import main

    status = main(sys.argv[1:])
    gc.freeze()  # spares the exit a fifth of a second of collecting
    return status


if __name__ == "__main__":
    sys.exit(command())
