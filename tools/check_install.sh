#!/usr/bin/env bash
# Installs the wheel, the sdist and the committed checkout, each into a clean environment without MPI or
# PETSc, and runs the main job and a compiled search there.
# One of them gets NumPy 1, the others the newest NumPy.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
site_flags="-march=native -Ofast -ffast-math"  # as a site may set them; the sdist is built with these
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

check() {
    local folder=$scratch/$1
    "$checkout/.venv/bin/python" -m venv "$folder"
    cd "$folder"
    bin/python -m pip install --quiet --no-compile "${@:2}"
    export HPCQED_CACHE=$folder/cache
    bin/python -m hpcqed --json result.json >report.txt
    bin/python -m hpcqed run he --size 10 --corrections >budget.txt  # needs the published tables
    HPCQED_COMPILE=always bin/python -m hpcqed optimize he --size 10 --output he.ecg >search.txt
    bin/hpcqed info >info.txt
    grep -q "compiled by LLVM" info.txt
    bin/python - "$1" <<'PY'
import json, sys
from importlib.resources import files

result = json.load(open("result.json"))
assert abs(result["energies"][0] + 2.9038566316) < 2e-9 and result["verification"]["passed"]
assert result["environment"]["backend"] == "scipy" and files("hpcqed").joinpath("py.typed").is_file()
print(f"{sys.argv[1]}: {result['energies'][0]:.12f} Eh with NumPy {result['versions']['numpy']}")
PY
    if [ "$(uname -m)" = x86_64 ]; then  # AVX instructions begin with v
        objdump -d lib/*/site-packages/hpcqed/formulas/_baseline.*.so >baseline.txt
        if grep -m 1 -P '\tv[a-z]+' baseline.txt; then
            echo "$1: the baseline kernel needs more than SSE2"
            exit 1
        fi
    fi
}

(check git "git+file://$checkout") &
from_git=$!
.venv/bin/python -m build --no-isolation --outdir "$scratch/dist" >"$scratch/build.log" 2>&1 || { cat "$scratch/build.log"; exit 1; }
(CFLAGS=$site_flags CXXFLAGS=$site_flags check sdist "$scratch"/dist/*.tar.gz) &
from_sdist=$!
old_numpy=$(.venv/bin/python -c 'import sys; print("numpy<2" if sys.version_info < (3, 13) else "numpy")')
(check wheel "$scratch"/dist/*.whl "$old_numpy")
wait "$from_git"
wait "$from_sdist"
