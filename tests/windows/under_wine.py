"""hpcev in a Python for Windows, under Wine. `make test-windows` runs these tests, and `make test` does not."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import hpcev
from hpcev.system.shell import windows_word
from tests.support import DATA, ROOT, figures
from tests.test_docs import BLOCK, missing

FEW_EVENTS = ["jobs/data/few-events.csv", "--method", "tail", "--criterion", "fidelity", "--state", "phi+"]
# Long enough to be stopped half-way.
LONG_RUN = [
    "run",
    DATA / "model-3000.csv",
    "--precision",
    "0.003",
    "--chains",
    "0",
    "--checkpoint-every",
    "0.2",
]


def in_windows(path):
    return "Z:" + str(path).replace("/", "\\")


def python_exe():
    return Path(os.environ["HPCEV_WINE"]) / "python" / "python.exe"


def start(*words, **variables):
    """Wine must get no terminal."""
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))
    }
    folder = Path(os.environ["HPCEV_WINE"])
    own = {
        "PYTHONPATH": f"{in_windows(ROOT)};{in_windows(folder / 'wheels')}",
        "PYTHONPYCACHEPREFIX": in_windows(folder / "bytecode"),
    }
    return subprocess.Popen(
        ["wine", *(in_windows(word) if isinstance(word, Path) else word for word in words)],
        env=inherited | own | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def finish(process, status=0, encoding="utf-8"):
    """What it wrote to standard output, and to standard error."""
    try:
        output, errors = (
            text.decode(encoding).replace("\r\n", "\n") for text in process.communicate(timeout=900)
        )
    finally:
        process.kill()
    assert process.returncode == status, output + errors
    return output, errors


def start_hpcev(*words, **variables):
    return start(python_exe(), "-m", "hpcev", *words, **variables)


def command(*words, status=0):
    return finish(start_hpcev(*words), status)[0]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_readmes_examples_print_the_same_figures(folder):
    blocks = [
        code for _, language, code in BLOCK.findall((ROOT / "README.md").read_text()) if language == "console"
    ]
    sessions = re.split(r"^\$ ", "".join(blocks).replace("\\\n", ""), flags=re.MULTILINE)[1:]
    assert len(sessions) >= 4
    for session in sessions:
        line, *shown = session.splitlines()
        words = shlex.split(line)
        output, errors = finish(start_hpcev(*words[words.index("hpcev") + 1 :]))
        assert not missing(shown, errors + output.replace("\\", "/"), folder), errors + output


def test_a_task_has_the_identity_and_the_figures_that_it_has_here():
    here = hpcev.verify(FEW_EVENTS[0], method="tail", criterion="fidelity", state="phi+")
    there = json.loads(command("run", *FEW_EVENTS, "--json"))
    assert there["task"]["identity"] == here.task.identity
    assert there["confidence"]["tail"]["certified"] == pytest.approx(here.deciding.certified, rel=1e-9)


def test_the_other_commands(folder):
    shutil.copy("jobs/data/james2001.csv", "θ 中 & co.csv")
    assert "θ 中 & co.csv" in command("check", "θ 中 & co.csv")
    command("run", "θ 中 & co.csv", "--bound", "negativity")
    command("run", "jobs\\device.toml")
    command("run", "jobs\\data\\few-*.csv", *FEW_EVENTS[1:])
    assert "done" in command("tasks", "jobs\\device.toml")
    assert (
        len(command("report", "results", "--csv", "--html", "page.html", "--plot", "figures").splitlines())
        == 4
    )
    assert '"θ 中 &amp; co.csv"' in Path("page.html").read_text().replace("&#34;", '"')
    assert list(folder.glob("figures/device-*.png"))
    audit = command("audit", "results\\*.h5")
    assert all(result.name in audit for result in folder.glob("results/*.h5"))
    assert len(list(folder.glob("results/*"))) == 3, "a lock or a temporary file was left"
    assert json.loads(command("plan", "--state", "phi+", "--noise", "0.1", "--method", "tail", "--json"))
    assert '"my run\\job.toml"' in command("circuits", "--state", "phi+", "--output", "my run")


def test_a_witness_in_a_file_whose_path_has_a_drive(folder):
    witness = in_windows(folder / "witness.py")
    Path("witness.py").write_text(
        "def value(rho):\n    return 0.5 - (rho[0, 0] + rho[3, 3]).real / 2 - rho[0, 3].real\n"
    )
    assert "python" in command(
        "check", "jobs/data/few-events.csv", "--criterion", "python", "--witness", f"{witness}:value"
    )


def test_python_and_the_command_print_to_the_code_page_1252():
    script = f"import hpcev; print(hpcev.verify({FEW_EVENTS[0]!r}, method='tail', criterion='fidelity', state='phi+'))"
    for process in (
        start(python_exe(), "-c", script),
        start_hpcev("run", *FEW_EVENTS, PYTHONIOENCODING="cp1252"),
    ):
        output, _ = finish(process, encoding="cp1252")
        assert "(|00> + |11>)/sqrt2" in output and "±" in output


def test_the_command_prompt_reads_our_words_back():
    words = [
        "my file.csv",
        "a&echo b",
        "x=1,y=2",
        "(II-XX)/4",
        "1|23",
        "a^b>c",
        "it's",
        'say "a&b"',
        "C:\\my data\\",
        "5%",
    ]
    Path("show.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = " ".join(map(windows_word, [in_windows(python_exe()), "show.py", *words]))
    Path("show.bat").write_text(
        f"@{line.replace('%', '%%')}\r\n"
    )  # A batch file, unlike the prompt, drops a lone %.
    assert json.loads(finish(start("cmd", "/c", "show.bat"))[0]) == words


def running(output):
    process = start_hpcev(*LONG_RUN, "--output", output, "--json")
    deadline = time.monotonic() + 600
    while not Path(output).exists():
        assert process.poll() is None and time.monotonic() < deadline, finish(process)
        time.sleep(0.05)
    return process


def test_ctrl_c_and_a_kill_are_resumed_to_the_same_figures():
    process = running("stopped.h5")
    process.send_signal(signal.SIGINT)  # Wine delivers this as Ctrl-C.
    assert "SIGINT" in finish(process, 75)[1]
    process = running("killed.h5")
    process.kill()
    finish(process, -signal.SIGKILL)
    stopped, killed, whole = (
        json.loads(command(*LONG_RUN, "--output", name, "--json"))
        for name in ("stopped.h5", "killed.h5", "whole.h5")
    )
    assert [result["run"]["restarts"] for result in (stopped, killed, whole)] == [1, 1, 0]
    assert figures(stopped) == figures(killed) == figures(whole)


def test_an_output_is_held_against_other_jobs_and_replaced_once_it_is_closed():
    Path("script.py").write_text(
        """
import threading
from pathlib import Path
from hpcev.errors import InputError
from hpcev.store import disk
from hpcev.system import files

path = Path("out.h5")
with disk.owning(path):
    try:
        with disk.owning(path):
            print("both")
    except disk.InUse:
        print("in use")
    disk.replace_file(path, memoryview(b"first"))
    threading.Timer(0.5, path.open("rb").close).start()
    disk.replace_file(path, memoryview(b"second"))
    files.PATIENCE = 0.2
    with path.open("rb"):
        try:
            disk.replace_file(path, memoryview(b"third"))
        except InputError as error:
            print(error)
"""
    )
    locked, held_open = finish(start(python_exe(), "script.py"))[0].splitlines()
    assert locked == "in use" and "out.h5" in held_open and "open" in held_open
    assert [path.name for path in Path().glob("*out.h5*")] == ["out.h5"] and Path(
        "out.h5"
    ).read_bytes() == b"second"


def test_clarabel_loads():
    """Otherwise another solver would stand in for it, and the other tests would not show that."""
    script = "import cvxpy; print(cvxpy.installed_solvers())"
    assert "CLARABEL" in finish(start(python_exe(), "-c", script))[0]
