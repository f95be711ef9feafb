#!/usr/bin/env bash
# Runs a sweep as a Slurm job array, a shard to a task. See docs/sweeps.md.
#
#   sbatch --array=1-N scripts/sweep.sbatch FOLDER CASE --vary ...
#   stabcheck sweep --merge FOLDER/shard-*.json --case CASE
#
# Submit the same line again to finish whatever failed or ran out of time, or after editing the case.
# STABCHECK names the program, if it is not on PATH.
#SBATCH --job-name=stabcheck-sweep
set -euo pipefail

if [ $# -lt 2 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
	echo "usage: sbatch --array=1-N sweep.sbatch FOLDER CASE --vary ..." >&2
	exit 2
fi
if [ "$SLURM_ARRAY_TASK_MIN" != 1 ] || [ "$SLURM_ARRAY_TASK_MAX" != "$SLURM_ARRAY_TASK_COUNT" ]; then
	echo "sweep.sbatch: the array must be 1-N, since each task is a shard of N" >&2
	exit 2
fi
folder=$1
shift
mkdir -p "$folder"

out="$folder/shard-$SLURM_ARRAY_TASK_ID-of-$SLURM_ARRAY_TASK_COUNT.json"
# With --reuse, a finished shard is kept only if it is of this case, grid, flags and method.
exec "${STABCHECK:-stabcheck}" sweep "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
	--jobs "${SLURM_CPUS_PER_TASK:-1}" --output "$out" --reuse
