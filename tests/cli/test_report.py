import json
import re
import shutil
import subprocess
import sys

import pytest

from hpcev.cli import main
from tests.report.stored import QUICK, computed, mixed
from tests.support import DATA, hpcev_command, names, run_json


@pytest.fixture
def good(tmp_path_factory):
    return computed(tmp_path_factory) / "model-3000.h5"


def report(*words):
    return main(["report", *map(str, words)])


def test_json_is_what_run_prints(good):
    flags = [f"--{key}={value}" for key, value in QUICK.items()]
    done = hpcev_command("report", good, "--json")
    assert json.loads(done.stdout) == run_json(DATA / "model-3000.csv", *flags, "--output", good)


def test_a_run_that_was_stopped_is_listed_as_running(tmp_path, capsys):
    assert hpcev_command("run", DATA / "skew.csv", "--output", tmp_path, "--max-time", 0).returncode == 75
    assert report(tmp_path, "--json") == 0
    listed = json.loads(capsys.readouterr().out)
    assert (listed["state"], listed["task"]["name"], listed["verified"]) == ("running", "skew", None)


@pytest.mark.parametrize("flags", [[], ["--csv"], ["--json"], ["--methods"]])
def test_bad_files_are_listed_and_explained_and_stop_nothing(good, tmp_path, capsys, flags):
    assert report(mixed(good, tmp_path), *flags) == 0
    out, err = capsys.readouterr()
    assert all(state in out for state in ("running", "altered", "unreadable"))
    assert re.search(r"d\.h5.*damaged", err) and re.search(r"c\.h5.*changed", err)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([DATA / "skew.csv"], ("skew.csv", "hpcev result")),
        ([DATA, "--csv", "--json"], ("--csv", "--json")),
        ([DATA, "--most-plots=-1"], "0 or more"),
    ],
)
def test_bad_input_is_refused(capsys, words, cause):
    assert report(*words) == 2
    assert names(capsys.readouterr().err, cause)


def test_pages_and_plots_replace_their_own_kind_alone(good, tmp_path, capsys):
    flags = ["--html", tmp_path / "new" / "page.html", "--plot", tmp_path / "plots"]
    assert report(good, *flags) == 0
    files = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    assert sorted(path.suffix for path in files) == [".html", *[".pdf"] * 3, *[".png"] * 3]
    assert report(good, *flags) == 0
    assert files == {path: path.read_bytes() for path in tmp_path.glob("*/*")}

    mine = min(tmp_path.glob("plots/counts*.png"))
    mine.write_bytes(b"\x89PNG of my own")
    assert report(good, "--plot", tmp_path / "plots") == 2
    assert mine.read_bytes() == b"\x89PNG of my own" and names(capsys.readouterr().err, (mine.name, "exists"))


@pytest.mark.parametrize("kind", ["result", "counts", "link", "page"])
def test_a_page_never_replaces_a_users_file(good, tmp_path, kind):
    kept = shutil.copy(good if kind == "result" else DATA / "skew.csv", tmp_path / "kept")
    if kind == "page":
        kept.write_text("<!doctype html><p>Notes on hpcev report")
    (tmp_path / "link").symlink_to(kept)
    before = kept.read_bytes()
    assert report(good, "--html", tmp_path / "link" if kind == "link" else kept) == 2
    assert kept.read_bytes() == before


def test_a_table_needs_no_matplotlib(good):
    code = "import sys, hpcev.cli; sys.exit(hpcev.cli.main(sys.argv[1:]) or 'matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, "report", good], capture_output=True).returncode == 0
