#!/bin/bash
# One task for each element of an array, on one rank unless you ask for more. submit.sh submits it, as
#     sbatch --array=0-239 slurm/array.sbatch JOB [OFFSET]
#SBATCH --job-name=hpcev
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
job=${1:?usage: sbatch --array=TASKS array.sbatch JOB [OFFSET]}
task=$((${2:-0} + ${SLURM_ARRAY_TASK_ID:?submit this script with --array, or through submit.sh}))

# Load your site's MPI module here, and activate the environment that holds hpcev.
# export SLURM_MPI_TYPE=pmi2  # pmi2 for MPICH, pmix for Open MPI

if ! command -v hpcev >/dev/null; then
    echo "hpcev is not on this job's PATH. Activate its environment in the script, or submit with --export=ALL." >&2
    exit 2
fi
export SLURM_EXPORT_ENV=ALL # After --export=NONE, srun would hide all of the above from the ranks.

state() { hpcev tasks --task "$task" --json "$job"; }
before=$(state) || exit
srun -K hpcev run --task "$task" "$job"
status=$?
((status == 75)) || exit "$status"

# The first restarts are free, since a signal can come just as a job starts.
if ((${SLURM_RESTART_COUNT:-0} >= 3)) && [[ $(state) == "$before" ]]; then
    echo "Task $task made no progress, so it is not requeued. Submit it again with a longer --time." >&2
    exit 75
fi
# Not SLURM_JOB_ID: for one element that is the array's own number, which would requeue them all.
scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
exit 75
