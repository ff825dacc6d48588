"""Stands in for `python SCRIPT ARGUMENT...`, and has a fork of the server do the work.

    client.py FOLDER SCRIPT ARGUMENT...

Where a fork would not be like a new process, it starts a new one.
"""

import json
import os
import resource
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

# How the names of the variables begin that are read once, at the start.
READ_BY_PYTHON = ("PYTHON", "LD_", "LC_", "LANG", "HOME", "XDG_", "TMP", "TZ")
READ_BY_LIBRARIES = ("NUMBA_", "NPY_", "MPL", "HDF5_", "OMP_", "OPENBLAS_")
LIMITS = (resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_FSIZE, resource.RLIMIT_NOFILE)


def surroundings():
    """What a fork cannot take over from its client."""
    mask = os.umask(0)
    os.umask(mask)
    variables = {
        name: value
        for name, value in os.environ.items()
        if name.startswith(READ_BY_PYTHON + READ_BY_LIBRARIES)
    }
    return {
        "variables": variables,
        "limits": [list(resource.getrlimit(limit)) for limit in LIMITS],
        "namespaces": [Path("/proc/self/ns", kind).stat().st_ino for kind in ("mnt", "net")],
        "user": [os.geteuid(), mask],
        "cores": sorted(os.sched_getaffinity(0)),
        "terminal": any(map(os.isatty, range(3))),
    }


def open_files():
    links = list(Path("/proc/self/fd").iterdir())  # One is the listing's own, and is closed by now.
    return [int(link.name) for link in links if link.is_symlink()]


def ask(folder, arguments):
    """The worker's exit status as text, or "cold"."""
    request = {
        "client": os.getpid(),
        "arguments": arguments,
        "folder": str(Path.cwd()),
        "environment": dict(os.environ),
        "files": open_files(),
        "surroundings": surroundings(),
    }
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(f"{folder}/socket")
        socket.send_fds(connection, [b"."], request["files"])
        connection.sendall(json.dumps(request).encode() + b"\n")
        return connection.recv(16).decode()


if __name__ == "__main__":
    answer = ask(sys.argv[1], sys.argv[2:])
    if answer == "cold":
        os.execv(sys.executable, [sys.executable, *sys.argv[2:]])
    if int(answer) < 0:
        with suppress(
            OSError
        ):  # The caller may ignore the signal, which is inherited. SIGKILL cannot be set.
            signal.signal(-int(answer), signal.SIG_DFL)
        os.kill(os.getpid(), -int(answer))
    sys.exit(int(answer))
