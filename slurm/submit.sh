#!/bin/bash
# Submit a job's unfinished tasks as an array. The options override those in array.sbatch.
#     slurm/submit.sh JOB [sbatch options]
set -euo pipefail
fail() { echo "submit.sh: $*" >&2; exit 2; }

[[ ${1:--} != -* ]] || fail "usage: submit.sh JOB [sbatch options]"
command -v hpcev >/dev/null || fail "hpcev is not on PATH. Activate the environment that holds it."
command -v sbatch >/dev/null || fail "sbatch is not on PATH. Run this where SLURM jobs are submitted."
job=$1
shift
[[ $job == /* ]] || job=$PWD/$job # in case of --chdir
script=$(dirname -- "$(readlink -f -- "$0")")/array.sbatch

# A site limits an array's indices, and may limit its length too. So a large sweep becomes several arrays,
# each with an offset.
configuration=$(scontrol show config || true)
limit=${MAX_ARRAY_SIZE:-$(awk '$1 == "MaxArraySize" { print $3 }' <<<"$configuration")}
longest=$(sed -n 's/^SchedulerParameters.*max_array_tasks=\([0-9]*\).*/\1/Ip' <<<"$configuration")
arrays=$(hpcev tasks "$job" --pending --array --max-array-size "${limit:-1001}" \
    ${longest:+--max-array-tasks "$longest"})
if [[ -z $arrays ]]; then
    echo "Nothing to submit: every task of $job is finished."
    exit 0
fi
while read -r offset indices; do
    sbatch --export=ALL --array="$indices${AT_ONCE:+%$AT_ONCE}" "$@" "$script" "$job" "$offset" </dev/null
done <<<"$arrays"
