"""A warm process must not hide what a new one would show."""

import os
import signal
import subprocess

import pytest

from tests import warm
from tests.cluster.support import family, is_alive, started, wait_until
from tests.support import BIN

pytestmark = pytest.mark.skipif(not warm.ENABLED, reason="every process is a new one")


@pytest.fixture
def script(tmp_path):
    def words(code):
        (tmp_path / "script.py").write_text(f"import os, signal, sys\n{code}\n")
        return [*warm.python(), tmp_path / "script.py"]

    return words


def test_a_fork_has_the_callers_arguments_streams_folder_environment_and_status(script, tmp_path):
    code = "print(sys.argv[1], input(), os.getcwd(), os.environ['WORD'], 'h5py' in sys.modules); 1 / 0"
    options = {"cwd": tmp_path, "env": {**os.environ, "WORD": "c"}, "capture_output": True, "text": True}
    done = subprocess.run([*script(code), "a"], input="b", **options)
    assert (done.returncode, done.stdout) == (1, f"a b {tmp_path} c True\n")
    assert "ZeroDivisionError" in done.stderr
    assert subprocess.run(script("signal.raise_signal(signal.SIGTERM)")).returncode == -signal.SIGTERM


def test_ranks_are_forks_unless_a_library_would_have_loaded_otherwise(script):
    words = [BIN / "mpiexec", "-n", "2", *script("sys.stdout.write(f\"{'h5py' in sys.modules} \")")]
    for variables, forked in (({}, "True"), ({"NUMBA_CPU_NAME": "generic"}, "False")):
        with started(words, env=os.environ | variables) as process:
            assert process.communicate()[0].split() == [forked] * 2


def test_a_fork_is_of_its_clients_family_and_dies_with_it(script):
    with started(script("print(os.getpid(), flush=True); signal.pause()")) as process:
        fork = int(process.stdout.readline())
        assert family(process.pid) == [process.pid, fork]
        process.kill()
        wait_until(lambda: not is_alive(fork))
