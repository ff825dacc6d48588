"""What the environment says of how this process was started.

Starting MPI can abort on a login node, fails the second time in one launcher's shell, and hangs if the other
tasks never start it. So it is started only where there are others to join.
"""

import os
from pathlib import Path

# What launchers say of how many processes they started, and of which one this is. SLURM_NTASKS is left out,
# since a lone process in an allocation has it too.
LAUNCHED = {
    "PMI_SIZE": "PMI_RANK",
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK",
    "SLURM_STEP_NUM_TASKS": "SLURM_PROCID",
}
# Launchers that give a rank and no size: PMIx's, Hydra with -pmi-port, Cray's two, and MVAPICH's.
RANK_ONLY = ("PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE", "MV2_COMM_WORLD_RANK")
# Set by the mpiexec of MPICH and its kin, and not by srun.
HYDRA = "MPI_LOCALNRANKS"


def launched_sizes() -> dict[str, int]:
    """How many processes were started along with this one, by the variable that says so."""
    sizes = {name: int(size) for name in LAUNCHED if (size := os.environ.get(name, "")).isdecimal()}
    if _typed_into_srun_shell():
        sizes["SLURM_STEP_NUM_TASKS"] = 1
        if HYDRA not in os.environ:
            sizes.pop("PMI_SIZE", None)
    return sizes


def wants_mpi() -> bool:
    """HPCEV_MPI=1 or 0 overrules the launcher."""
    if choice := os.environ.get("HPCEV_MPI"):
        return choice.lower() not in ("0", "no", "false", "off")
    if sizes := launched_sizes():
        return max(sizes.values()) > 1
    return any(name in os.environ for name in RANK_ONLY)


def _typed_into_srun_shell() -> bool:
    """In `srun -n2 --pty bash`, task 0 is the shell and the others have ended.

    The tasks of an srun that is typed there inherit SLURM_PTY_PORT, but have no terminal. A command that is
    given to `srun --pty` itself runs on every task, and in the task's own process group.
    """
    if "SLURM_PTY_PORT" not in os.environ or os.environ.get("SLURM_PROCID", "0") != "0":
        return False
    try:
        task = int(os.environ["SLURM_TASK_PID"])
        on_terminal = Path(f"/proc/{task}/fd/0").readlink().is_relative_to("/dev/pts")
        return on_terminal and os.getpgid(task) != os.getpgrp()
    except (KeyError, ValueError, OSError):
        return True
