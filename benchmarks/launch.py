"""Times whole `python -m hpcqed` processes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

MPI = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def timed(*arguments: object, ranks: int = 1) -> tuple[float, dict[str, Any]]:
    """Wall seconds and the JSON result."""
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.json")
        command = [*launcher, sys.executable, "-m", "hpcqed", *map(str, arguments), "--json", str(result)]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | MPI)
        return time.perf_counter() - start, json.loads(result.read_text())
