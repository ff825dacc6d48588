"""Real processes that start in a tenth of the time.

Importing SciPy, numba and CVXPY takes longer than most jobs of the tests. So a server imports them once, and
each command is a fork of it that takes over the caller's arguments, files, folder and environment. That works
under mpiexec too. A test of signals, of what is imported or of the start itself needs a new process instead.

With HPCEV_COLD_TESTS=1, and on any system but Linux, every process is a new one.
"""

import atexit
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

HERE = Path(__file__).parent
BIN = Path(sys.executable).parent
ENABLED = sys.platform == "linux" and not os.environ.get("HPCEV_COLD_TESTS")
# As it is before any test changes it.
ENVIRONMENT = dict(os.environ)


def python():
    """The words that run a script as `python` would."""
    if not ENABLED:
        return [sys.executable]
    return [sys.executable, "-S", str(HERE / "client.py"), str(_server())]


def path():
    """A value for PATH in which a shell finds `hpcev` as a warm command."""
    folders = [_server(), BIN] if ENABLED else [BIN]
    return os.pathsep.join([*map(str, folders), os.environ["PATH"]])


def worker_of(pid):
    """The process that does the work of this one: its fork if it is a client, and otherwise itself."""
    if not _server.cache_info().currsize:
        return pid
    try:
        return int((_server() / str(pid)).read_text())
    except (FileNotFoundError, ValueError):
        return pid


@cache
def _server():
    """Starts the server, and gives its folder."""
    folder = Path(tempfile.mkdtemp(prefix="warm-"))  # The path of a socket must be short.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    server = subprocess.Popen([sys.executable, HERE / "server.py", folder], env=ENVIRONMENT, **pipes)
    atexit.register(_stop, server, folder)
    said = []
    while (line := server.stdout.readline()) != "ready\n":
        assert line, "".join(said)
        said.append(line)
    words = [sys.executable, "-S", HERE / "client.py", folder, BIN / "hpcev"]
    (folder / "hpcev").write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
    (folder / "hpcev").chmod(0o755)
    return folder


def _stop(server, folder):
    server.stdin.close()
    server.wait()
    shutil.rmtree(folder)
