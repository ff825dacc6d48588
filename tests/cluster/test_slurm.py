"""The batch scripts, on a real SLURM."""

import json
import os
import shlex
import shutil
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path

import pytest

import hpcev
from tests.cluster import support
from tests.cluster.support import COUNTS, ENDLESS, PATIENCE, QUICK, as_json, need, unbroken, wait_until
from tests.support import BIN, DATA, ROOT

pytestmark = pytest.mark.xdist_group("slurm")
LIMITS = "MaxArraySize=3\nSchedulerParameters=sched_interval=1,batch_sched_delay=0,max_array_tasks=2"
# Holds a job's first attempt between its samples and its solves, so that it cannot finish before its signal.
HOLD = """
import os, signal, sys, time
def hook(event, arguments):
    if event == "import" and arguments[0] == "cvxpy" and "SLURM_RESTART_COUNT" not in os.environ:
        seen = []
        handler = signal.signal(signal.SIGUSR1, lambda *call: seen.append(handler(*call)))
        open("held-" + os.environ["SLURM_JOB_ID"], "w").close()
        while not seen:
            time.sleep(0.05)
sys.addaudithook(hook)
"""


@dataclass
class Cluster:
    environment: dict
    pid: str  # of a process in its namespaces
    folder: Path

    def run(self, *words, check=True, **variables):
        inside = ["nsenter", "--target", self.pid, "--net", "--mount", f"--wd={self.folder}"]
        done = subprocess.run(
            list(map(str, [*inside, *words])),
            env=self.environment | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert not (check and done.returncode), done.stderr
        return done

    def drain(self):
        wait_until(lambda: not self.run("squeue", "--noheader").stdout)

    def job(self, name, **keys):
        keys = {"counts": str(COUNTS), "output": f"{name}.h5", **keys}
        path = self.folder / f"{name}.toml"
        path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
        return path

    def logs(self):
        return "".join(path.read_text() for path in sorted(self.folder.glob("slurm-*.out")))


@pytest.fixture(scope="module")
def daemons():
    path = f"{BIN}:{os.environ['PATH']}:/usr/sbin:/sbin"
    missing = [
        tool
        for tool in ("slurmctld", "slurmd", "sbatch", "munged", "ip")
        if not shutil.which(tool, path=path)
    ]
    need(not missing, f"needs SLURM, and finds no {', '.join(missing)}")
    support.need_namespaces()
    environment = {name: v for name, v in os.environ.items() if not name.startswith(("SLURM_", "SBATCH_"))}
    environment |= {"PATH": path, "WITH_SLURM_SETTINGS": LIMITS}
    words = [ROOT / "slurm" / "with_slurm.sh", "bash", "-c", 'echo "$$ $SLURM_CONF"; read -r; true']
    with support.started(words, env=environment, stdin=subprocess.PIPE) as process:
        line = process.stdout.readline()
        assert line, process.stderr.read()
        pid, configuration = line.strip().split(" ", 1)
        yield environment | {"SLURM_CONF": configuration, "SLURM_MPI_TYPE": "pmi2"}, pid
        process.communicate(timeout=PATIENCE)


@pytest.fixture
def cluster(daemons, tmp_path):
    folder = tmp_path / "a user's folder"
    shutil.copytree(ROOT / "slurm", folder / "my scripts")
    cluster = Cluster(*daemons, folder)
    yield cluster
    cluster.run("scancel", "--partition=main")
    cluster.drain()


def test_an_array_over_two_data_sets_and_two_sizes(cluster):
    shutil.copy(COUNTS, cluster.folder / "run a.csv")
    shutil.copy(DATA / "skew.csv", cluster.folder / "run b.csv")
    job = cluster.job("my sweep", counts="run *.csv", subsample=[500, 1000], output="my results", **QUICK)
    cluster.run("hpcev", "run", job, "--task=1")
    (early,) = (cluster.folder / "my results").iterdir()

    submitted = cluster.run(
        "my scripts/submit.sh", job.name, "--ntasks=2", "--output=slurm-%x-%j.out", "-Jmine"
    )
    assert submitted.stdout.count("Submitted") == 2  # Task 3 is beyond this cluster's MaxArraySize.
    cluster.drain()
    assert len(list(cluster.folder.glob("slurm-mine-*.out"))) == 3
    results = [hpcev.load_result(path) for path in sorted((cluster.folder / "my results").iterdir())]
    assert sorted(result.task.index for result in results) == [0, 1, 2, 3], cluster.logs()
    for result in results:
        assert result.run.ranks == (1 if result.output == str(early) else 2)
        alone = hpcev.verify(result.task.source, subsample=result.counts, **QUICK)
        assert result.confidence == alone.confidence
    assert "Nothing to submit" in cluster.run("my scripts/submit.sh", job).stdout


@pytest.mark.parametrize("launcher", ["srun -K", "mpiexec -n 2 -ppn 1"])
def test_two_nodes_form_one_world(cluster, launcher):
    job = cluster.job("job", **QUICK)
    step = f"{launcher} bash -c 'echo on $SLURMD_NODENAME; exec hpcev run job.toml'"
    cluster.run("sbatch", "--nodes=2", "--ntasks=2", "--wrap", step)
    cluster.drain()
    assert "on node1" in cluster.logs() and "on node2" in cluster.logs()
    result = hpcev.load_result(job.with_suffix(".h5"))
    assert (result.run.ranks, as_json(result)) == (2, unbroken(**QUICK))


def test_signalled_jobs_requeue_themselves_and_end_with_the_unbroken_result(cluster):
    """Both scripts at once, since SLURM holds a requeued job back for a while."""
    (cluster.folder / "sitecustomize.py").write_text(HOLD)
    outputs, numbers = [], []
    for name, submit in {
        "whole job": (
            "sbatch",
            "--parsable",
            "--ntasks-per-node=1",
            "my scripts/job.sbatch",
            "whole job.toml",
        ),
        "element": ("my scripts/submit.sh", "element.toml", "--parsable"),
    }.items():
        outputs.append(cluster.job(name, **QUICK).with_suffix(".h5"))
        numbers.append(cluster.run(*submit, PYTHONPATH=str(cluster.folder)).stdout.strip())
    for number in numbers:
        wait_until((cluster.folder / f"held-{number}").exists)
        cluster.run("scancel", "--signal=USR1", number)
    expected = unbroken(**QUICK)
    cluster.drain()
    log = cluster.logs()
    assert log.count("Stopped by SIGUSR1") == log.count("Resuming from") == 2, log
    for output, ranks in zip(outputs, (2, 1), strict=True):
        result = hpcev.load_result(output)
        assert (result.run.restarts, result.run.ranks, as_json(result)) == (1, ranks, expected)


def test_srun_without_mpi_is_refused_with_the_remedy(cluster):
    job = cluster.job("job", **QUICK)
    done = cluster.run("srun", "--mpi=none", "-n2", "hpcev", "run", job, check=False)
    assert done.returncode == 2
    assert done.stderr.count("hpcev: error") == 1 and "--mpi=pmi2" in done.stderr
    assert not job.with_suffix(".h5").exists()


def test_submit_keeps_to_the_sites_longest_array(cluster):
    cluster.run("my scripts/submit.sh", cluster.job("job", subsample=9, repeats=4, output="out"), "--hold")
    assert cluster.run("squeue", "--noheader", "--sort=i", "--format=%K").stdout.split() == ["0-1", "2", "0"]


def test_a_command_typed_into_sruns_shell_runs_alone_and_an_srun_typed_there_joins(cluster):
    typed = "hpcev run --help >alone; srun --overlap -n2 hpcev run --help >joined; exit"
    (cluster.folder / "rc").write_text(f"PROMPT_COMMAND='{typed}'")
    cluster.run("script", "--quiet", "--command", "srun -n2 --pty bash --rcfile rc", "/dev/null")
    assert [(cluster.folder / name).read_text().count("usage:") for name in ("alone", "joined")] == [1, 1]


def test_a_script_that_sets_up_its_environment_works_when_none_is_exported(cluster):
    script = cluster.folder / "my scripts" / "job.sbatch"
    mine = f"PATH={shlex.quote(str(BIN))}:$PATH; export SLURM_MPI_TYPE"
    script.write_text(script.read_text().replace("# export SLURM_MPI_TYPE", mine))
    cluster.run("sbatch", "--export=NONE", "--ntasks-per-node=1", script, "--help")
    cluster.drain()
    assert cluster.logs().count("usage: hpcev run") == 1 and "error:" not in cluster.logs()


def test_the_manuals_script_brings_usr1_to_ranks_that_mpiexec_forks(cluster):
    """SLURM signals only job steps, and these ranks are in none."""
    manual = (ROOT / "docs" / "cluster.md").read_text()
    script = textwrap.dedent(next(block for block in manual.split("\n\n") if "--signal=B:" in block))
    (cluster.folder / "forks.sbatch").write_text(script + "\n")
    output = cluster.job("job", **ENDLESS).with_suffix(".h5")
    number = cluster.run("sbatch", "--parsable", "-n2", "forks.sbatch", HYDRA_LAUNCHER="fork").stdout.strip()
    wait_until(output.exists)
    cluster.run("scancel", "--batch", "--signal=USR1", number)
    cluster.drain()
    assert cluster.logs().count("Stopped by SIGUSR1") == 1
