#!/usr/bin/env bash
# One job on one node:  sbatch jobscripts/run.sbatch JOB [options of run]
#SBATCH --job-name=hpcqed
#SBATCH --nodes=1
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
source jobscripts/common.sh

hpcqed run "${1:-he}" --json "hpcqed-$SLURM_JOB_ID.json" "${@:2}"
