#!/usr/bin/env bash
# Three electrons in a large basis:  sbatch jobscripts/three-electrons.sbatch [JOB [options of run]]
# Without arguments it runs lithium's 1000 functions with DCB. `run JOB --dry-run` names the ranks for another job.
# Ten minutes before the limit it stops after the current stage; it then requeues and resumes.
#SBATCH --job-name=hpcqed-three
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
source jobscripts/common.sh

[ $# -gt 0 ] || set -- li --size 1000 --hamiltonian dcb
hpcqed run --checkpoint "hpcqed-$SLURM_JOB_ID.checkpoint" --json "hpcqed-$SLURM_JOB_ID.json" $(walltime_option) "$@"
