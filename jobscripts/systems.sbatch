#!/usr/bin/env bash
# A job array over the seven systems of the paper:  sbatch jobscripts/systems.sbatch [options of run]
#SBATCH --job-name=hpcqed-systems
#SBATCH --array=0-6
#SBATCH --nodes=1
#SBATCH --ntasks=2
#SBATCH --time=00:30:00
#SBATCH --requeue
#SBATCH --open-mode=append
source jobscripts/common.sh

systems=(he li+ be2+ ar16+ h2 h3+ heh+)
system=${systems[$SLURM_ARRAY_TASK_ID]}
hpcqed run "$system" --json "$system.json" "$@"
