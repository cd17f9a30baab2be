#!/usr/bin/env bash
# Makes .venv with hpcqed and its MPI stack. Uses the stack of $HPCQED_PYTHON, python3 or the system
# Python if one of them has it, and installs Debian's or Ubuntu's packages otherwise.
set -euo pipefail
cd "$(dirname "$0")/.."

# Debian keeps petsc4py and slepc4py outside the import path.
debian_paths() {
    command -v dpkg-query >/dev/null || return 0
    dpkg-query -W -f '${Package}\n' 'python3-petsc4py-real?*' 'python3-slepc4py-real?*' 2>/dev/null |
        xargs -r dpkg -L 2>/dev/null | sed -nE 's#/(petsc|slepc)4py/__init__\.py$##p' | sort -u || true
}

has_stack() {
    PYTHONPATH="$2${PYTHONPATH:+:$PYTHONPATH}" "$1" - 2>/dev/null <<'PY'
import ensurepip, mpi4py, os, petsc4py, slepc4py, sys, sysconfig
assert sys.version_info >= (3, 11) and os.path.exists(sysconfig.get_path("include") + "/Python.h")
PY
}

find_stack() {
    command -v mpirun >/dev/null && command -v "${CXX:-c++}" >/dev/null || return 1
    extra=""
    for python in ${HPCQED_PYTHON:-python3 /usr/bin/python3}; do
        has_stack "$python" "" && return 0
    done
    python=${HPCQED_PYTHON:-/usr/bin/python3}
    extra=$(debian_paths)
    has_stack "$python" "${extra//$'\n'/:}"
}

if ! find_stack; then
    if ! command -v apt-get >/dev/null; then
        echo "No Python 3.11+ with mpi4py, petsc4py and slepc4py, or no mpirun or c++: see docs/tasks/install.md." >&2
        exit 1
    fi
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        g++ python3-dev python3-venv openmpi-bin libopenblas0-pthread \
        python3-mpi4py python3-petsc4py-real python3-slepc4py-real
    find_stack || { echo "The installed packages do not import in $python: see docs/tasks/install.md." >&2; exit 1; }
fi

"$python" -m venv --system-site-packages .venv
site=$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
# Record where the stack lies, so that .venv needs no environment variable.
PYTHONPATH="${extra//$'\n'/:}${PYTHONPATH:+:$PYTHONPATH}" "$python" - >"$site/mpi-stack.new" <<'PY'
import mpi4py, os, petsc4py, slepc4py
print(*{os.path.dirname(module.__path__[0]) for module in (mpi4py, petsc4py, slepc4py)}, sep="\n")
PY
mv "$site/mpi-stack.new" "$site/mpi-stack.pth"  # only now: in an active .venv, that Python read the old one
# petsc4py is tied to the major version of the NumPy that it was built with.
numpy=$("$python" -c 'import numpy; print("numpy==%s.*" % numpy.__version__.split(".")[0])')
.venv/bin/python -m pip install --quiet "$numpy" --editable '.[dev]'
.venv/bin/python -m compileall -q hpcqed
