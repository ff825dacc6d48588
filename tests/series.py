"""Small series, which a game judges in milliseconds."""

import csv
import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from hpcev.cli import _command
from hpcev.cli.status import reporting_errors
from tests.support import DATA

POWER = "Power (mW)"
POWER_SWEEP = DATA / "power-sweep.csv"
GAME = {"criterion": "fidelity", "state": "phi+", "method": "tail"}
GAME_FLAGS = ["--criterion", "fidelity", "--state", "phi+", "--method", "tail"]
GAME_LINES = 'criterion = "fidelity"\nstate = "phi+"\nmethod = "tail"\n'


def bell(losses, shots=200):
    """Counts of Φ⁺ in its three settings, each with this many wrong parities."""
    right = {
        "00": (shots - losses) // 2,
        "11": (shots - losses + 1) // 2,
        "01": losses // 2,
        "10": (losses + 1) // 2,
    }
    flipped = {"01": right["00"], "10": right["11"], "00": right["01"], "11": right["10"]}
    return {"ZZ": right, "XX": dict(right), "YY": flipped}


def write_table(path, counts_by_value, column=POWER):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([column, "setting", "outcome", "count"])
        for value, counts in counts_by_value.items():
            for setting, row in counts.items():
                writer.writerows([value, setting, *cell] for cell in row.items())
    return path


@dataclass
class Said:
    status: int
    out: str
    err: str


def in_process(*words):
    """A command that needs no ranks and no signals."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = reporting_errors(lambda: _command(list(map(str, words))))
    return Said(status, out.getvalue(), err.getvalue())
