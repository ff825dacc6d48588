#!/bin/bash
# All of a job's tasks in one allocation:
#     sbatch slurm/job.sbatch JOB
#SBATCH --job-name=hpcev
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --time=1:00:00
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
job=${1:?usage: sbatch job.sbatch JOB}

# Load your site's MPI module here, and activate the environment that holds hpcev.
# export SLURM_MPI_TYPE=pmi2  # pmi2 for MPICH, pmix for Open MPI

if ! command -v hpcev >/dev/null; then
    echo "hpcev is not on this job's PATH. Activate its environment in the script, or submit with --export=ALL." >&2
    exit 2
fi
export SLURM_EXPORT_ENV=ALL # After --export=NONE, srun would hide all of the above from the ranks.

before=$(hpcev tasks --json "$job") || exit
srun -K hpcev run "$job"
status=$?
((status == 75)) || exit "$status"

# The first restarts are free, since a signal can come just as a job starts.
if ((${SLURM_RESTART_COUNT:-0} >= 3)) && [[ $(hpcev tasks --json "$job") == "$before" ]]; then
    echo "The job made no progress, so it is not requeued. Submit it again with a longer --time." >&2
    exit 75
fi
scontrol requeue "$SLURM_JOB_ID"
exit 75
