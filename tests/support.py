"""Real commands, small data sets and a plain runner, for all tests."""

import json
import subprocess
import sys
from pathlib import Path

from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Rounds
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from tests import warm

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
BIN = Path(sys.executable).parent
WITNESS = "(II-XX+YY-ZZ)/4"


def command(*arguments, ranks=None, cold=True):
    """The words of the installed command. Unless it is `cold`, its libraries are loaded already: see `warm`."""
    launcher = [BIN / "mpiexec", "-n", ranks] if ranks else []
    python = [] if cold or not warm.ENABLED else warm.python()
    return [str(word) for word in (*launcher, *python, BIN / "hpcev", *arguments)]


def hpcev_command(*arguments, ranks=None, cold=False, **options):
    """Run the installed command, alone or under mpiexec."""
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "timeout": 500, **options}
    return subprocess.run(command(*arguments, ranks=ranks, cold=cold), **options)


def run_json(*arguments, **options):
    """The result of one task that must succeed."""
    done = hpcev_command("run", *arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def figures(result):
    """A result's JSON without what may differ between two runs of one task."""
    return {key: value for key, value in result.items() if key not in ("run", "output")}


def names(message, facts):
    """Whether a message names this fact, or each of these. Their order and the breaks of its lines are free."""
    text = " ".join(str(message).split())
    return all(fact in text for fact in ([facts] if isinstance(facts, str) else facts))


def plain_runner():
    return Rounds(World(), StopRequests(), Ledger(), lambda *progress: None, lambda: None)
