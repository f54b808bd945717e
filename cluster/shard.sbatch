#!/bin/bash
# One shard of a regfix command, as a task of a Slurm array that counts from 0.
# Arguments: the number of shards, the journal folder, and the command.
#SBATCH --job-name=regfix-shard
#SBATCH --output=regfix-%A_%a.out
#SBATCH --requeue
set -u
declare -ri shards=$1
declare -r journal=$2
shift 2

"$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --journal "$journal" --threads "${SLURM_CPUS_PER_TASK:-1}"
# A counterexample (1) and "undecided" (3), which is all that one shard can say of a true claim, are for merge to judge.
case $? in 0 | 1 | 3) exit 0 ;; *) exit 2 ;; esac
