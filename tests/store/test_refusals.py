"""Nothing is lost or mixed: each obstacle has its own message, and leaves what exists untouched."""

import errno
import fcntl
import os
import re
import subprocess

import h5py
import pytest

from hpcev import InputError, load_result, verify
from hpcev.running import runner
from hpcev.running.runner import TaskRunner
from hpcev.store.disk import owning
from hpcev.version import FORMAT_VERSION, NUMERICS_REVISION
from tests.cluster import support
from tests.cluster.support import COUNTS, ENDLESS, QUICK, as_json, flags, problem, stop_at, unbroken
from tests.support import DATA, command, hpcev_command


@pytest.fixture
def task(tmp_path):
    """With a checkpoint among its samples."""
    task = problem(output=tmp_path / "out.h5", **QUICK)
    stop_at(task, "evidence: samples", 2)
    return task


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_refused(task, words, fresh=False):
    before = contents(task.output.parent)
    with pytest.raises(InputError, match=words) as refusal:
        TaskRunner(fresh=fresh).run(task)
    assert str(task.output) in str(refusal.value) and contents(task.output.parent) == before


def set_attribute(path, **values):
    with h5py.File(path, "r+") as file:
        file.attrs.update(values)


def test_another_identity_is_refused_with_the_keys_that_differ(task):
    assert_refused(problem(DATA / "skew.csv", output=task.output, **QUICK), "^[^`]*`counts`\\.")
    other = problem(output=task.output, seed=1, require=4, **QUICK)
    assert_refused(other, "^[^`]*`require`, `seed`\\.")
    assert TaskRunner(fresh=True).run(other).run.restarts == 0
    assert load_result(task.output).require == 4


@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize("content", [b"my thesis", (DATA / "skew.h5").read_bytes()], ids=len)
def test_a_file_that_is_not_ours_is_never_overwritten(content, fresh, tmp_path):
    (tmp_path / "out.h5").write_bytes(content)
    assert_refused(problem(output=tmp_path / "out.h5"), "not.* hpcev result", fresh)


@pytest.mark.parametrize("fresh", [False, True])
def test_an_empty_file_is_computed_again_as_its_message_advises(fresh, tmp_path):
    path = tmp_path / "out.h5"
    path.touch()
    with pytest.raises(InputError, match=r"empty.*again"):
        load_result(path)
    result = verify(COUNTS, method="tail", criterion="fidelity", state="phi+", output=path, fresh=fresh)
    assert result.deciding == load_result(path).deciding


@pytest.mark.parametrize("fresh", [False, True])
def test_a_newer_format_is_never_overwritten(task, fresh):
    set_attribute(task.output, format_version=FORMAT_VERSION + 1)
    assert_refused(task, f"version {FORMAT_VERSION + 1}.*newer.* {FORMAT_VERSION}.*Upgrade", fresh)


def test_a_checkpoint_of_newer_numerics_is_refused(task):
    set_attribute(task.output, numerics_revision=NUMERICS_REVISION + 1)
    assert_refused(task, "newer hpcev.*--fresh")


def test_a_changed_sum_is_noticed(task):
    with h5py.File(task.output, "r+") as file:
        file["checkpoint/ledger/underway/answer/total/ln_sum"][()] += 1
    assert_refused(task, "damaged.* /checkpoint .*checksum")
    assert as_json(TaskRunner(fresh=True).run(task)) == unbroken(**QUICK)


def test_a_file_cut_short_is_refused(task):
    task.output.write_bytes(task.output.read_bytes()[:-1000])
    assert_refused(task, "cut short")


def test_a_checkpoint_is_no_result(task):
    with pytest.raises(InputError, match=r"out\.h5.* checkpoint"):
        load_result(task.output)


def test_an_older_checkpoint_is_kept_and_never_mixed(task):
    set_attribute(task.output, numerics_revision=NUMERICS_REVISION - 1)
    old, earlier = task.output.read_bytes(), task.output.with_suffix(".old.h5")
    earlier.write_bytes(b"older still")
    arguments = (COUNTS, *flags(QUICK), "--output", task.output)
    assert '"state": "pending", "steps": 0' in hpcev_command("tasks", *arguments, "--json").stdout
    done = hpcev_command("run", *arguments, "--quiet")
    assert done.returncode == 0 and "starts over" in done.stderr and "out.old1.h5" in done.stderr
    assert (task.output.with_suffix(".old1.h5").read_bytes(), earlier.read_bytes()) == (old, b"older still")
    assert load_result(task.output).run.restarts == 0


def test_an_older_result_is_given_with_a_warning(task):
    TaskRunner().run(task)
    set_attribute(task.output, numerics_revision=NUMERICS_REVISION - 1)
    before = contents(task.output.parent)
    assert "--fresh" in TaskRunner().run(task).warnings[-1].message
    assert contents(task.output.parent) == before


def test_a_second_job_is_refused_and_a_dead_one_blocks_nothing(tmp_path):
    output = tmp_path / "out.h5"
    with support.started(command("run", COUNTS, *flags(ENDLESS), "--output", output)) as first:
        support.wait_until(output.exists, first)
        with pytest.raises(InputError, match=r"out\.h5.* in use.*`output`"):
            TaskRunner(fresh=True).run(problem(output=output, **QUICK))
        assert first.poll() is None
    (tmp_path / ".out.h5.0123456789ab.tmp").write_bytes(b"half a checkpoint")
    stop_at(problem(output=output, **ENDLESS), "evidence: pilot 3")
    assert list(tmp_path.iterdir()) == [output]


def test_a_file_system_without_locks_works_and_spares_a_live_jobs_file(task, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    live, stale = (task.output.with_name(f".out.h5.{name}.tmp") for name in ("live", "stale"))
    live.touch()
    stale.touch()
    os.utime(stale, (0, 0))
    assert as_json(TaskRunner().run(task)) == unbroken(**QUICK)
    assert live.exists() and not stale.exists()


def test_a_job_that_finished_while_this_one_waited_is_not_redone(task, monkeypatch):
    def overtaken(path):
        monkeypatch.undo()
        TaskRunner().run(task)
        return owning(path)

    monkeypatch.setattr(runner, "owning", overtaken)
    assert TaskRunner(progress=lambda *step: pytest.fail("work began")).run(task).run.restarts == 1


@pytest.mark.parametrize("output", ["file/out.h5", "file", "/proc/hpcev", "folder.h5"])
def test_an_output_that_cannot_be_written_is_found_before_the_work(output, tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "folder.h5").mkdir()
    with pytest.raises(InputError, match="cannot be"):
        TaskRunner(progress=lambda *step: pytest.fail("work began")).run(problem(output=tmp_path / output))


def test_a_disk_that_fills_up_keeps_the_last_checkpoint(tmp_path):
    """There is room for two early checkpoints, and not for two with the sampler's maps in them."""
    support.need_namespaces()
    disk, saved = tmp_path / "disk", tmp_path / "saved"
    disk.mkdir()
    early = problem(output=tmp_path / "early.h5", **QUICK)
    stop_at(early, "peak")
    size = 2 * early.output.stat().st_size + 3 * 4096
    script = f'mount -t tmpfs -o size={size} tmpfs disk && "$@"; status=$?; cp -r disk saved; exit $status'
    run = command("run", COUNTS, *flags(QUICK), "--output=disk/out.h5", "--checkpoint-every=0", ranks=2)
    done = subprocess.run(
        ["unshare", "--mount", "sh", "-c", script, "sh", *run],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=support.PATIENCE,
    )
    assert (
        done.returncode == 1
        and len(re.findall(r"out\.h5.* disk.* full", done.stderr)) == 1
        and "Traceback" not in done.stderr
    )
    assert list(contents(saved)) == ["out.h5"] and support.checkpoint_in(saved / "out.h5").ledger.steps > 0
    assert as_json(TaskRunner().run(problem(output=saved / "out.h5", **QUICK))) == unbroken(**QUICK)
