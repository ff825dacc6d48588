"""Real MPI: one answer on any number of ranks, and one message when something fails."""

import json
import os
import sys

import pytest

from hpcev.parallel.launchers import wants_mpi
from tests.cluster.support import COUNTS, PAPER, PATIENCE, QUICK, checkpoint_in, flags, started, unbroken
from tests.support import BIN, DATA, figures, hpcev_command, names, run_json

NO_MPI = {**os.environ, "MPI4PY_LIBMPI": "/no/such/libmpi.so"}
FORCED = {**os.environ, "HPCEV_MPI": "1"}


@pytest.mark.parametrize(
    ("keys", "ranks"),
    [({}, 1), ({}, 2), ({}, 3), (PAPER, 2), (PAPER, 3), (QUICK | {"samples": 256}, 16)],
    ids=str,
)
def test_any_number_of_ranks_gives_the_same_bits(keys, ranks, tmp_path):
    """Forks hash text alike, so the runs on two ranks have new processes, which do not."""
    result = run_json(COUNTS, *flags(keys), "--output", tmp_path, ranks=ranks, cold=ranks == 2)
    assert (result["run"]["ranks"], figures(result)) == (ranks, unbroken(**keys))


def imported_by_two_ranks(folder, *arguments):
    script = (
        "import json, os, sys; from hpcev.cli import main; status = main(sys.argv[1:]);"
        "json.dump(list(sys.modules), open(os.environ['PMI_RANK'], 'w')); sys.exit(status)"
    )
    words = [BIN / "mpiexec", "-n", 2, sys.executable, "-c", script, "run", COUNTS, *arguments]
    with started(words, cwd=folder) as process:
        assert process.wait(PATIENCE) == 0
    return (set(json.loads((folder / rank).read_text())) for rank in "01")


def test_workers_import_neither_cvxpy_nor_h5py(tmp_path):
    root, worker = imported_by_two_ranks(tmp_path, *flags(QUICK), "--chains=16")
    assert {"cvxpy", "h5py"} <= root - worker and "hpcev.likelihood.maximum.annealing" in worker


def test_no_rank_imports_the_samplers_for_the_tail_method(tmp_path):
    root, worker = imported_by_two_ranks(tmp_path, "--method=tail", "--criterion=fidelity", "--state=phi+")
    assert not {"numba", "cvxpy"} & root and not {"numba", "scipy", "h5py"} & worker


@pytest.mark.parametrize(
    ("failure", "status", "words"),
    [("raise OSError('on fire')", 2, "OSError: on fire"), ("raise SystemExit(0)", 1, "rank 1 failed")],
)
def test_an_error_on_a_worker_ends_all_with_one_message(failure, status, words, tmp_path):
    (tmp_path / "w.py").write_text(
        "import os\n"
        "def w(state):\n"
        f"    if os.environ['PMI_RANK'] == '1': {failure}\n"
        "    return 0.5 - (state[1, 1] + state[2, 2] - 2 * state[1, 2]).real / 2\n"
    )
    keys = QUICK | {"criterion": "python", "witness": "w.py:w", "chains": 16, "steps": 50, "output": "out.h5"}
    done = hpcev_command("run", COUNTS, *flags(keys), ranks=2, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert done.stderr.count("hpcev: error") == 1 and words in done.stderr
    assert "evidence" in checkpoint_in(tmp_path / "out.h5").ledger.known


@pytest.mark.parametrize("mistake", [[DATA / "bad-negative.csv"], [COUNTS, "--sede=1"]], ids=["file", "flag"])
def test_bad_input_gives_one_message_and_2_on_every_rank(mistake, tmp_path):
    words = [BIN / "mpiexec", "-n", 3, "sh", "-c", '"$@"; echo $?', "sh", BIN / "hpcev", "run", *mistake]
    with started(words, cwd=tmp_path) as process:
        out, err = process.communicate(timeout=PATIENCE)
    assert out.split() == ["2"] * 3 and len(err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "pmix", [{}, {"PMIX_NAMESPACE": "prterun-1@1", "PMIX_RANK": "0"}], ids=["orte", "pmix"]
)
def test_another_librarys_launcher_is_refused(tmp_path, pmix):
    environment = {**os.environ, "OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0", **pmix}
    done = hpcev_command("run", COUNTS, env=environment, cwd=tmp_path)
    assert done.returncode == 2 and names(
        done.stderr, ("2 processes", "OMPI_COMM_WORLD_SIZE", "join", "--mpi=")
    )
    assert not list(tmp_path.iterdir())


def test_without_mpi_one_process_runs_and_two_are_refused(tmp_path):
    refused = hpcev_command("run", COUNTS, ranks=2, env=NO_MPI, cwd=tmp_path)
    assert refused.returncode == 2 and refused.stderr.count("no MPI library") == 1
    assert not list(tmp_path.iterdir())
    alone = run_json(COUNTS, *flags(QUICK), env=NO_MPI | {"SLURM_NTASKS": "8"}, cwd=tmp_path)
    assert figures(alone) == unbroken(**QUICK)


def test_the_shared_memory_of_a_killed_process_with_the_same_id_is_no_obstacle():
    leave = 'touch "$(printf /dev/shm/mpich_shm_%x_0 $$)"; exec "$@"'
    with started(["sh", "-c", leave, "sh", BIN / "hpcev", "run", "--help"], env=FORCED) as process:
        assert process.wait(PATIENCE) == 0


def test_one_launched_process_may_run_twice_and_two_join_though_mpi4py_is_told_not_to_start():
    twice = [BIN / "mpiexec", "-n", 1, "sh", "-c", '"$0" run --help && "$0" run --help', BIN / "hpcev"]
    with started(twice) as process:
        assert process.communicate(timeout=PATIENCE)[0].count("usage:") == 2 and process.returncode == 0
    done = hpcev_command("run", "--help", ranks=2, env={**os.environ, "MPI4PY_RC_INITIALIZE": "0"})
    assert (done.returncode, done.stdout.count("usage:"), done.stderr) == (0, 1, "")


@pytest.mark.parametrize(
    ("variables", "wanted"),
    [
        ("", False),
        ("SLURM_NTASKS=8", False),
        ("PMI_SIZE=1 PMI_RANK=0", False),
        ("OMPI_COMM_WORLD_SIZE=1 PMIX_RANK=0", False),
        ("PMI_SIZE=4 SLURM_STEP_NUM_TASKS=1", True),
        ("SLURM_STEP_NUM_TASKS=2", True),
        ("PMIX_RANK=0", True),
        ("HPCEV_MPI=1", True),
        ("HPCEV_MPI=0 PMI_SIZE=2", False),
        ("SLURM_PTY_PORT=9 SLURM_STEP_NUM_TASKS=2 PMI_SIZE=2 PMI_RANK=0", False),
        ("SLURM_PTY_PORT=9 SLURM_STEP_NUM_TASKS=2 PMI_SIZE=2 MPI_LOCALNRANKS=2", True),
        ("SLURM_PTY_PORT=9 SLURM_STEP_NUM_TASKS=2 OMPI_COMM_WORLD_SIZE=2", True),
    ],
)
def test_mpi_is_started_only_with_others_to_join(variables, wanted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "environ", dict(word.split("=") for word in variables.split()))
        found = wants_mpi()
    assert found == wanted


def test_verify_on_communicators_of_the_callers_own(tmp_path):
    script = f"""
import json, hpcev
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
comm = MPI.COMM_WORLD.Split(rank // 2)
try:
    hpcev.verify("missing.csv", comm=comm)
except hpcev.InputError as error:
    result = hpcev.verify({str(COUNTS)!r}, comm=comm, **{QUICK!r})
    json.dump([str(error), result.to_dict()], open(str(rank), "w"))
"""
    with started([BIN / "mpiexec", "-n", 3, sys.executable, "-c", script], cwd=tmp_path) as process:
        assert process.wait(PATIENCE) == 0, process.stderr.read()
    assert len(list(tmp_path.iterdir())) == 3
    for rank, size in enumerate((2, 2, 1)):
        message, result = json.loads((tmp_path / str(rank)).read_text())
        assert "missing.csv" in message
        assert (result["run"]["ranks"], figures(result)) == (size, unbroken(**QUICK))
