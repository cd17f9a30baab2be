#!/usr/bin/env bash
# The curve and the levels of a diatomic molecule:  sbatch jobscripts/curve.sbatch MOLECULE [options of vibrations]
# The ranks share the points. A curve has some thirty, and a point has little use for more than eight ranks.
# Ten minutes before the limit it stops after the current step; it then requeues and resumes.
#SBATCH --job-name=hpcqed-curve
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
source jobscripts/common.sh

hpcqed vibrations $(walltime_option) "$@"
