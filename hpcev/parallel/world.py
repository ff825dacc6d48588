"""The ranks of one job. A single process is a world of size one, with or without an MPI library."""

import os
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from hpcev.algebra import Array
from hpcev.errors import InputError
from hpcev.parallel.launchers import LAUNCHED, launched_sizes, wants_mpi

# MPICH names its shared memory after the job step, or a lone process's id. It removes the file only on a clean
# exit, and a later start that meets the same name aborts or hangs.
MPICH_MEMORY = "/dev/shm/mpich_shm_"
# How the wheel's version text ends.
MPICH_WHEEL = "/p/mpich/"


class World:
    """The collectives that hpcev uses, with rank 0 as the root. This base is the world of one process."""

    rank = 0
    size = 1

    @property
    def rank_in_job(self) -> int:
        """The number that the launcher knows this process by."""
        return self.rank

    def recruit(self) -> None:
        """Take in ranks that have become free, if this world can grow. The root calls this between rounds."""

    def broadcast(self, value: Any = None) -> Any:
        return value

    def scatter(self, values: Sequence[Any] = ()) -> Any:
        return values[0]

    def gather(self, value: Any) -> list[Any]:
        return [value]

    def maximum(self, slots: Array) -> Array:
        """The largest of all ranks' values in each slot, on the root."""
        return slots

    def meet(self) -> None:
        """Wait for all ranks."""

    def abort(self) -> NoReturn:
        """Show the exception in hand, and end all ranks wherever they are."""
        traceback.print_exc()
        raise SystemExit(1)


class MpiWorld(World):
    def __init__(self, comm: Any) -> None:
        self.comm, self.rank, self.size = comm, comm.Get_rank(), comm.Get_size()

    def broadcast(self, value: Any = None) -> Any:
        return self.comm.bcast(value)

    def scatter(self, values: Sequence[Any] = ()) -> Any:
        return self.comm.scatter(values if self.rank == 0 else None)

    def gather(self, value: Any) -> list[Any]:
        return self.comm.gather(value) or []

    def maximum(self, slots: Array) -> Array:
        from mpi4py import MPI

        largest = np.empty_like(slots)
        self.comm.Reduce(slots, largest if self.rank == 0 else None, op=MPI.MAX)
        return largest

    def meet(self) -> None:
        request, start = self.comm.Ibarrier(), time.monotonic()
        while not request.Test():
            nap(start)

    def abort(self) -> NoReturn:
        try:
            traceback.print_exc()
        finally:
            self.comm.Abort(1)
        raise SystemExit(1)


def nap(waiting_since: float) -> None:
    """A blocking call would spin at full load. The naps grow with the wait, so they add little to it."""
    time.sleep(min(0.02 * (time.monotonic() - waiting_since), 0.002))


class SplitLaunch(InputError):
    """Several processes were started, and they did not join. `first` is true on one of them."""

    first = True


def join_world() -> World:
    """The world that this process was launched into. A lone process never starts MPI."""
    if not wants_mpi():
        return World()
    with suppress(OSError):
        Path(f"{MPICH_MEMORY}{os.getpid():x}_0").unlink()
    try:
        world = _start_mpi()
        cause = "they did not join: each would do the whole job alone"
    except (ImportError, RuntimeError, OSError):
        world = World()
        cause = "mpi4py finds no MPI library (load your site's MPI module, or install the `mpich` extra)"
    world.meet()
    _unlink_shared_memory()
    for size, started in launched_sizes().items():
        # A smaller number is normal: mpiexec in a batch job starts one SLURM task on each node.
        if started > world.size:
            error = SplitLaunch(
                f"the launcher started {started} processes ({size}), but {cause}. With srun, pass --mpi=pmi2 for "
                "MPICH or --mpi=pmix for Open MPI. With mpiexec, use the one of the library that mpi4py loads."
            )
            error.first = os.environ.get(LAUNCHED[size], "0") == "0"
            raise error
    return world


def _start_mpi() -> World:
    """The `mpich` wheel aborts in MPI_Init under a PMIx launcher, such as Open MPI's. There it is not started."""
    import mpi4py

    # The fast reduction holds Python's lock while it waits, so nothing could warn of a witness that hangs in it.
    mpi4py.rc(initialize=False, finalize=True, fast_reduce=False)
    from mpi4py import MPI

    if not MPI.Is_initialized():
        if "PMIX_NAMESPACE" in os.environ and MPICH_WHEEL in MPI.Get_library_version():
            return World()
        MPI.Init_thread()
    return MpiWorld(MPI.COMM_WORLD)


def _unlink_shared_memory() -> None:
    """Once all ranks have mapped the file it needs no name, and then a kill leaves nothing behind."""
    with suppress(OSError):
        for mapping in Path("/proc/self/maps").read_text(errors="replace").splitlines():
            if (name := mapping.split()[-1]).startswith(MPICH_MEMORY):
                Path(name).unlink(missing_ok=True)
