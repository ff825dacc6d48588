"""Every name of a release still imports, and takes the arguments that it took."""

import inspect
import subprocess
import sys
import warnings
from dataclasses import replace
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

from hpcev.legacy import MOVES, MovedWarning
from hpcev.legacy.importing import present_place
from hpcev.likelihood.maximum.found import Maximum
from hpcev.tree import from_tree, to_tree

# Each line is a module, and then its functions, classes and methods with their arguments. Release 0.1 did not say
# what was public, so all its names are kept. Of release 0.2 they are those that a package exports.
RELEASED = [
    pytest.param(line.split(), id=f"{path.stem} {line.split()[0]}")
    for path in sorted(Path(__file__).parent.glob("names-*.txt"))
    for line in path.read_text().splitlines()
]


@pytest.mark.filterwarnings("ignore::hpcev.legacy.MovedWarning")
@pytest.mark.parametrize("line", RELEASED)
def test_a_released_module(line):
    module = import_module(line[0])
    for entry in line[1:]:
        name, _, listed = entry.rstrip(")").partition("(")
        found = reduce(getattr, name.split("."), module)
        if listed:
            old, parameters = listed.split(","), list(inspect.signature(found).parameters.values())
            former = getattr(found, "former_names", ())
            assert len(parameters) >= len(old), entry
            assert all(was == now.name or was in former for was, now in zip(old, parameters)), entry  # noqa: B905
            added = [
                new for new in parameters[len(old) :] if new.kind not in (new.VAR_KEYWORD, new.VAR_POSITIONAL)
            ]
            assert all(new.default is not new.empty for new in added), entry


def test_every_move_leads_somewhere():
    for old in MOVES:
        module, _, name = present_place(old).partition(":")
        assert hasattr(import_module(f"hpcev.{module}"), name or "__name__")


def test_an_old_program_is_told_where_things_are(tmp_path):
    program = tmp_path / "old.py"
    program.write_text(
        "import hpcev.criteria.cuts\n"
        "from hpcev.sitting import Sitting\n"
        "from hpcev.counts import read\n"
        "import hpcev.job.runner as new\n"
        "assert Sitting is new.TaskRunner and hpcev.sitting is new and hpcev.criteria.cuts.Cut\n"
    )
    done = subprocess.run([sys.executable, program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "old.py:2: MovedWarning: hpcev.sitting is deprecated: use hpcev.running.runner." in done.stderr
    assert "old.py:3: MovedWarning: hpcev.counts.read is deprecated: use hpcev.readers.read." in done.stderr


def test_a_renamed_field_keeps_its_old_name_in_programs_and_in_files():
    with pytest.warns(MovedWarning):
        maximum = Maximum(at=0.25, best=-1.0, std=0.0, high=-1.0, certificate=None)
        assert (maximum.at, replace(maximum, at=0.5).at) == (0.25, 0.5)
    with warnings.catch_warnings(action="error"):
        assert to_tree(maximum)["at"] == from_tree(Maximum, to_tree(maximum)).delta_or_limit == 0.25
