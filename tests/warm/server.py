"""Imports the slow libraries once, and forks a process for each client that asks.

    server.py FOLDER

It listens in FOLDER until its standard input ends. No analysis ever runs in the server itself.
"""

import fcntl
import gc
import json
import os
import pkgutil
import runpy
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from client import surroundings

LIBRARIES = ("scipy.optimize", "scipy.stats", "h5py", "cvxpy", "jinja2", "matplotlib.figure")
MOST_FILES = 200


def warm_up():
    import numba

    import hpcev

    for name in LIBRARIES:
        import_module(name)
    for module in pkgutil.walk_packages(hpcev.__path__, "hpcev."):
        if not module.name.startswith(("hpcev.legacy", "hpcev.__main__", "hpcev.system.windows")):
            import_module(module.name)
    numba.njit(lambda: 0)()  # numba fills its registries at the first call.
    gc.freeze()


def next_client(listener):
    """Returns only in a forked process, with one client's connection."""
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        connection, _ = listener.accept()
        if not os.fork():
            listener.close()
            return connection
        connection.close()
        reap()
    reap()
    os._exit(0)


def reap():
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def watch(worker, connection, note):
    """Tell the client how the worker ended. If the client ends first, so does the worker."""

    def kill_with_the_client():
        with suppress(OSError):
            connection.recv(1)
        with suppress(ProcessLookupError):
            os.kill(worker, signal.SIGKILL)

    threading.Thread(target=kill_with_the_client, daemon=True).start()
    status = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    with suppress(OSError):
        note.unlink()
        connection.sendall(str(status).encode())
    os._exit(0)


def become(request, files):
    """Take the client's open files under their own numbers, and its folder, environment and arguments."""
    above = max(*files, *request["files"]) + 1
    moved = [fcntl.fcntl(file, fcntl.F_DUPFD, above) for file in files]
    for file in files:
        os.close(file)
    for file, number in zip(moved, request["files"], strict=True):
        os.dup2(file, number)
        os.close(file)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.argv = request["arguments"]
    sys.path[0] = str(Path(sys.argv[0]).parent)


def main(folder):
    own = surroundings()
    warm_up()
    listener = socket.create_server(str(folder / "socket"), family=socket.AF_UNIX)
    print("ready", flush=True)

    connection = next_client(listener)
    _, files, _, _ = socket.recv_fds(connection, 1, MOST_FILES)
    with connection.makefile() as lines:
        request = json.loads(lines.readline())
    if request["surroundings"] != own:
        connection.sendall(b"cold")
        os._exit(0)
    note = folder / str(request["client"])
    if worker := os.fork():
        for file in files:
            os.close(file)
        watch(worker, connection, note)
    note.write_text(str(os.getpid()))
    connection.close()
    become(request, files)
    runpy.run_path(sys.argv[0], run_name="__main__")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
