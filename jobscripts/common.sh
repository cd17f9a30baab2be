# Sourced by the job scripts, which are submitted from the checkout. Load your site's MPI modules here.
set -euo pipefail
PYTHON=${HPCQED_PYTHON:-.venv/bin/python}
# `srun --mpi=list` shows the plug-ins; Open MPI needs pmix.
LAUNCH=${HPCQED_LAUNCH:-srun --mpi=pmix}

# Runs hpcqed on all tasks. If it stops at a checkpoint (status 75), the job goes back into the queue.
hpcqed() {
    local status=0
    $LAUNCH "$PYTHON" -m hpcqed "$@" || status=$?
    if [ "$status" = 75 ]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    fi
    return "$status"
}
