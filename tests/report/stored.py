"""Real result files, computed once and quickly, and ways to vary them."""

import shutil
import warnings
from dataclasses import replace
from functools import cache

import h5py

import hpcev
from hpcev.report.statements import statements
from hpcev.result import ResultWarning
from hpcev.store.layout import encode, read_record
from hpcev.tree import storable
from tests.support import DATA

QUICK = {"samples": 32, "temperatures": 60, "steps": 2000}
# As a page, a shell, mathtext, a terminal and a spreadsheet would each misread it.
ODD_NAME = "=1+1;@a <img src=x onerror=alert(1)> $\\frac$ $(touch run) 'q' \x1b[2J\n量"


@cache
def _computed(folder):
    folder.mkdir(exist_ok=True)
    for name in ("model-3000", "james2001"):
        keys = {"right_circular": "minus", "chains": 0} if name == "james2001" else {}
        with warnings.catch_warnings():  # The first test to ask may be one that makes errors of warnings.
            warnings.simplefilter("ignore", ResultWarning)
            hpcev.verify(DATA / f"{name}.csv", output=str(folder / f"{name}.h5"), **QUICK, **keys)
    return folder


def computed(tmp_path_factory):
    """A folder with model-3000.h5, which fits, and james2001.h5, whose projectors share a rate and do not."""
    return _computed(tmp_path_factory.getbasetemp() / "computed-for-reports")


def said_of(result, code):
    """The one statement of a result that has this code."""
    (found,) = [statement for statement in statements(result) if statement.code == code]
    return found


def varied(original, path, status="done", task=None, groups=None, **figures):
    """A sound copy of a result file, with another state, task, groups or figures."""
    record = read_record(original)
    groups = record.groups | (groups or {})
    label = groups["task"] | storable({"identity": path.name} | (task or {}))
    groups |= {"task": label, "result": groups["result"] | storable(figures) | {"task": label}}
    if status == "running":
        groups = {name: groups[name] for name in ("task", "input", "checkpoint")}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encode(replace(record, status=status, groups=groups)))
    return path


def altered(original, path, dataset="result/confidence/ratio/certified"):
    shutil.copy(original, path)
    with h5py.File(path, "r+") as file:
        file[dataset][...] = 98765
    return path


def mixed(original, folder):
    """One file in each state that a sweep can leave."""
    varied(original, folder / "a.h5", task={"name": "a"})
    varied(original, folder / "b.h5", "running", task={"name": "b"})
    altered(varied(original, folder / "c.source", task={"name": "c"}), folder / "c.h5")
    (folder / "d.h5").write_bytes(original.read_bytes()[:3000])
    shutil.copy(DATA / "skew.h5", folder / "e.h5")
    return folder
