"""Runs `python -m hpcqed` in a forked process for each line of its input, and answers with the exit status.

The imports are most of a small run's time, and this way the tests pay for them once. MPI starts only in the children.
"""

import json
import os
import runpy
import signal
import sys

import matplotlib.figure  # noqa: F401

import hpcqed.cli.main
import hpcqed.cli.run  # noqa: F401

for line in sys.stdin:
    folder, arguments, out, err, seconds = json.loads(line)
    if child := os.fork():
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    os.chdir(folder)
    for descriptor, path in enumerate((os.devnull, out, err)):
        os.dup2(os.open(path, os.O_RDWR), descriptor)
    signal.alarm(seconds)
    sys.argv[1:] = arguments
    runpy.run_module("hpcqed", run_name="__main__", alter_sys=True)
