import json
import os
import re
import shutil
import socket

import h5py
import pytest

import hpcev
from hpcev.cli import COMMANDS
from hpcev.job.keys import KEYS
from tests.support import DATA, ROOT, figures, hpcev_command, names, run_json


def test_the_main_job_on_two_ranks(tmp_path):
    done = hpcev_command("run", ROOT / "jobs" / "james2001.toml", "--output", tmp_path, ranks=2, cold=True)
    assert done.returncode == 0
    rows = {words[0]: words[1:] for words in map(str.split, done.stdout.splitlines())}
    for method, value in (("ratio", 3463.32), ("region", 1282.48)):
        assert float(rows[method][0]) == pytest.approx(value, abs=0.1)
        assert rows[method][1] == "±" and 0 < float(rows[method][2]) < 0.03
    assert re.search(r"^In doubt \(poor fit\).* entangled", done.stdout, re.MULTILINE)
    assert "constant-rate" in done.stdout and names(done.stderr, ("(constant-rate)", "source rate"))
    (path,) = tmp_path.iterdir()
    assert str(path) in done.stdout and hpcev.load_result(path).run.ranks == 2


def test_the_command_the_file_and_the_functions_give_one_result(tmp_path):
    path = tmp_path / "result.h5"
    printed = run_json(DATA / "perfect.csv", "--criterion", "nonlinear", "--unitary", "-ZZ", "--output", path)
    assert hpcev.load_result(path).to_dict() == printed
    called = hpcev.verify(DATA / "perfect.csv", criterion="nonlinear", unitary="-ZZ")
    assert called.output is None and figures(json.loads(json.dumps(called.to_dict()))) == figures(printed)
    assert printed["witness_value"] is None and printed["confidence"]["alpha"] is None
    with h5py.File(path) as file:
        assert [file.attrs[name] for name in ("format", "format_version", "status")] == ["hpcev", 3, "done"]
        assert file["result/confidence/ratio/value"][()] == printed["confidence"]["ratio"]["value"]
        assert "witness_value" not in file["result"] and file["input/counts"][:].sum() == 6000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.csv"], "absent.csv"),
        ([], ("no counts", "`counts`")),
        (["counts.csv", "--criterium", "ppt"], ("--criterium", "--criterion")),
        (["counts.csv", "--require", "-1"], "above 0"),
        (["counts.csv", "--max-time", "soon"], ("'soon'", "H:M:S")),
        (["counts.csv", "--criterion", "linear", "--witness", "0.5*II-XX-ZZ"], "product state"),
    ],
)
def test_bad_input_gets_one_message_from_two_ranks_and_writes_nothing(tmp_path, arguments, words):
    shutil.copy(DATA / "perfect.csv", tmp_path / "counts.csv")
    done = hpcev_command("run", *arguments, ranks=2, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert len(done.stderr.splitlines()) == 1 and names(done.stderr, words)
    assert [path.name for path in tmp_path.iterdir()] == ["counts.csv"]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_with_an_example(name):
    done = hpcev_command(name, "--help", cold=True)
    assert done.returncode == 0 and f"\n  hpcev {name} " in done.stdout
    if name == "run":
        assert all(f"--{key.replace('_', '-')} " in done.stdout for key in KEYS)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("name", ["run", "check", "tasks"])
def test_a_line_is_never_written_in_pieces(tmp_path, name, unbuffered):
    """A launcher merges the two streams as they come, so a line's end must travel with the line."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)  # Each write arrives as one packet.
    with ours, theirs:
        options = {"capture_output": False, "stdout": theirs, "stderr": theirs, "cwd": tmp_path}
        environment = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
        hpcev_command(name, DATA / "james2001.csv", env=environment, **options)
        theirs.close()
        writes = list(iter(lambda: ours.recv(1 << 16), b""))
    assert b"james2001" in b"".join(writes)
    assert [text for text in writes if not text.endswith(b"\n")] == []
