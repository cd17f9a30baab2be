# Sourced by the job scripts, which are submitted from the checkout. Load your site's MPI modules here.
set -euo pipefail
PYTHON=${HPCQED_PYTHON:-.venv/bin/python}
# `srun --mpi=list` shows the plug-ins; Open MPI needs pmix.
LAUNCH=${HPCQED_LAUNCH:-srun --mpi=pmix --kill-on-bad-exit=1}
MARGIN=${HPCQED_MARGIN:-600}  # seconds before the job's end; one stage or round must fit into them

# Runs hpcqed on all tasks. If it stops at a checkpoint, the job goes back into the queue.
hpcqed() {
    export HPCQED_STOP_FILE=$PWD/hpcqed-$SLURM_JOB_ID.stopped
    rm -f "$HPCQED_STOP_FILE"
    $LAUNCH "$PYTHON" -m hpcqed "$@"
    if [ -e "$HPCQED_STOP_FILE" ]; then
        rm "$HPCQED_STOP_FILE"
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
        return 75
    fi
}

# Prints the seconds that the job has left, or nothing if it has no limit. It fails if SLURM does not say.
seconds_left() {
    local left
    left=$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%L | tail -n 1) || left=""
    if [[ $left =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
        local part=("${BASH_REMATCH[@]}")
        echo $((10#0${part[2]} * 86400 + 10#0${part[4]} * 3600 + 10#${part[5]} * 60 + 10#${part[6]}))
    elif [ "$left" != UNLIMITED ]; then
        # From version 23.02 on, SLURM sets this to the job's end in seconds since 1970.
        [[ ${SLURM_JOB_END_TIME:-} =~ ^[1-9][0-9]*$ ]] || return 1
        local now
        now=$(date +%s)
        echo $((SLURM_JOB_END_TIME > now ? SLURM_JOB_END_TIME - now : 0))
    fi
}

# Prints the option that stops hpcqed MARGIN before the job's end, or half-way in a short job.
# sbatch's --signal would not do: it reaches job steps only, and mpirun makes none on one node.
walltime_option() {
    local seconds
    if ! seconds=$(seconds_left); then
        echo "hpcqed: warning: neither squeue nor SLURM_JOB_END_TIME gives the job's end," \
            "so the job will not stop in time; pass --walltime yourself" >&2
    elif [ -n "$seconds" ]; then
        echo "--walltime=$((seconds > 2 * MARGIN ? seconds - MARGIN : seconds / 2 + 1))"
    fi
}
