"""Signals and time limits, sent to real processes."""

import os
import re
import signal

import pytest

from tests.cluster import support
from tests.cluster.support import COUNTS, ENDLESS, PATIENCE, QUICK, checkpoint_in, flags, started, wait_until
from tests.support import command, figures, hpcev_command, run_json


def assert_stopped(process, cause, output):
    _, err = process.communicate(timeout=PATIENCE)
    assert process.returncode == 75, err
    assert len(re.findall(f"Stopped.*{cause}", err)) == 1 and "Traceback" not in err
    assert list(output.parent.iterdir()) == [output]


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT], ids=lambda n: n.name)
def test_a_signal_ends_with_a_checkpoint_and_75(number, ranks, tmp_path):
    output = tmp_path / "out.h5"
    with started(command("run", COUNTS, *flags(ENDLESS), "--output", output, ranks=ranks)) as process:
        wait_until(output.exists, process)
        process.send_signal(number)
        assert_stopped(process, number.name, output)
    assert checkpoint_in(output).seconds > 0


def test_a_signal_to_one_worker_stops_all_and_saves_the_work(tmp_path):
    output = tmp_path / "out.h5"
    with started(command("run", COUNTS, *flags(ENDLESS), "--output", output, ranks=2)) as process:
        wait_until(output.exists, process)
        os.kill(support.rank_pid(process, 1), signal.SIGUSR1)
        assert_stopped(process, "SIGUSR1", output)
    assert checkpoint_in(output).ledger.underway.folded >= 2


def test_a_signal_during_the_imports_does_not_kill(tmp_path):
    trap, output = tmp_path / "trap", tmp_path / "results" / "out.h5"
    trap.mkdir()
    (trap / "sitecustomize.py").write_text(
        "import signal, sys\n"
        "def hook(event, arguments):\n"
        "    if event == 'import' and arguments[0] == 'numpy':\n"
        "        signal.raise_signal(signal.SIGUSR1)\n"
        "sys.addaudithook(hook)\n"
    )
    words = command("run", COUNTS, "--output", output)
    with started(words, env={**os.environ, "PYTHONPATH": str(trap)}) as process:
        assert_stopped(process, "SIGUSR1", output)


def test_any_time_limit_makes_progress_and_the_rerun_finishes(tmp_path):
    output = tmp_path / "out.h5"
    arguments, steps = (COUNTS, *flags(QUICK), "--output", output), []
    for ranks in (None, 2):
        with started(command("run", *arguments, "--max-time=0", ranks=ranks)) as process:
            assert_stopped(process, "time limit", output)
        steps.append(checkpoint_in(output).ledger.steps)
    assert 0 < steps[0] < steps[1]
    result = run_json(*arguments, "--max-time=1:30:00")
    assert (figures(result), result["run"]["restarts"]) == (support.unbroken(**QUICK), 2)

    before = output.stat()
    again = hpcev_command(
        "run", *arguments, "--max-time=0", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert again.returncode == 0 and "Verified" in again.stdout
    assert "numba" not in again.stderr and "cvxpy" not in again.stderr
    assert output.stat().st_mtime_ns == before.st_mtime_ns
