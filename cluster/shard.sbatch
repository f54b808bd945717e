#!/bin/bash
# One shard of a regfix command, as a task of a Slurm array that counts from 0.
# Arguments: optionally --first=I, the shard of task 0; then the number of shards, the journal folder, and the command.
#SBATCH --job-name=regfix-shard
#SBATCH --output=regfix-%A_%a.out
#SBATCH --open-mode=append
#SBATCH --requeue
set -u
declare -i first=0
if [[ $1 == --first=* ]]; then
  first=${1#*=}
  shift
fi
declare -ri shards=$1 cores=${SLURM_CPUS_PER_TASK:-1}
declare -r journal=$2
shift 2

declare -a limits=()
[[ " $* " == *" --threads"[\ =]* ]] || limits+=(--threads "$cores")
# Stopping short of the job's megabytes gives "unknown" with a reason, where Slurm would kill.
declare -ri megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * cores))}
[[ " $* " == *" --memory"[\ =]* ]] || ((megabytes < 10)) || limits+=(--memory "$((megabytes * 9 / 10))M")

"$@" --shard "$((first + SLURM_ARRAY_TASK_ID))/$shards" --journal "$journal" "${limits[@]}"
# A counterexample (1) and "undecided" (3), which is all that one shard can say of a true claim, are for merge to judge.
case $? in 0 | 1 | 3) exit 0 ;; *) exit 2 ;; esac
