#!/usr/bin/env bash
# Strong and weak scaling on 16, 32, ... 256 ranks:  sbatch jobscripts/scaling.sbatch [options of benchmark]
# For lithium in place of helium, add:  --electrons 3 --size 700
#SBATCH --job-name=hpcqed-scaling
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=2G
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
source jobscripts/common.sh

hpcqed benchmark --size 2000 --min-ranks 16 --output "scaling-$SLURM_JOB_ID" $(walltime_option) "$@"
