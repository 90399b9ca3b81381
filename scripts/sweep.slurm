#!/bin/sh
# A sweep of simulations on a cluster: sbatch sweep.slurm
# If the time runs out, submit it again: the cache keeps every finished run.
#SBATCH --job-name=isinglass
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00

srun --mpi=pmix isinglass simulate --L 2048 --T 2.25:2.35:0.001 --h 1e-4 --samples 1000 \
    --threads 1 --cache sweep-cache -o sweep.json
