"""Write the circuits of an experiment as OpenQASM 2, numbered in the order to run them, and their job.

The job lacks only the file of results. The circuits use the device's own numbers for its qubits, and no swaps.
"""

import argparse
import os
import textwrap
from pathlib import Path
from typing import Any

import tomli_w

from hpcev.cli.flags import add_keys, given_keys
from hpcev.cli.speaking import say
from hpcev.errors import InputError
from hpcev.job import values
from hpcev.job.keys import KEYS, Role
from hpcev.planning.circuits import OWN_KEYS, Circuits, circuits_for
from hpcev.planning.circuits.preparing import PREPARATIONS
from hpcev.report.text import WIDTH, counted, printable, some
from hpcev.store.disk import cannot_write, replace_file
from hpcev.system.shell import shell_word

EXAMPLES = """examples:
  hpcev circuits --state ghz --qubits 20 --coupling map.json --output ghz20
  hpcev circuits --criterion edges --coupling map.json --rounds 5 --output device
  hpcev circuits --state graph --graph line --qubits 10 --coupling map.json --output cluster
  hpcev circuits --state graph --qubits 30 --coupling map.json --draws 200 --seed 7 --output sampled
  hpcev circuits --state psi- --criterion bell --output chsh
  hpcev circuits --state ghz --qubits 3 --settings all --criterion gme --output tomography"""
JOB = "job.toml"
JOB_HEADING = """# The job of the circuits in this folder. `settings` has an entry for each, in order.
# Name the file of their results with --counts, or with a line such as counts = "result.json".
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    parser.add_argument(
        "--output", metavar="FOLDER", default="circuits", help="where to write (default: circuits)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the circuits and the job in FOLDER")
    group = parser.add_argument_group("the experiment")
    group.add_argument("--state", help=f"what to prepare: {', '.join(PREPARATIONS)}")
    group.add_argument("--qubits", help="how many (default: all of the coupling map or the graph)")
    group.add_argument(
        "--coupling",
        help="the coupled pairs, as for --graph, each with an optional error rate: 0-1:0.008,1-2:0.01, or a file. "
        "It is the graph, if a graph state names none (default: every pair)",
    )
    group.add_argument(
        "--settings",
        help="a list such as XX,YY,ZZ or Z,phi=0; all for a tomography; chsh; or auto for the usual ones of the "
        "criterion (default: auto, but all for the methods ratio, region and alpha)",
    )
    group.add_argument("--shares", help="the settings that are run more often than the rest, such as Z=10")
    group.add_argument(
        "--draws",
        metavar="M",
        help="measure M random stabilisers, drawn from --seed. It implies --design sampled",
    )
    group.add_argument("--rounds", help="how often the list of circuits is repeated (default: 1)")
    group.add_argument("--target", help="the job's `state`, if it is not the one that is prepared")
    group.add_argument("--target-phase", help="the job's `phase`, such as any (default: the prepared one)")
    others = (Role.READING, Role.TASKS, Role.NUMERICS)
    add_keys(parser, {name for name, key in KEYS.items() if key.role not in others} - {"state"} | {"seed"})


def execute(arguments: argparse.Namespace) -> int:
    folder = Path(values.allowed("output", arguments.output, values.text))
    keys = given_keys(arguments) | {name: getattr(arguments, name, None) for name in OWN_KEYS}
    circuits = circuits_for(keys | {"output": None})
    digits = len(str(len(circuits.qasm) - 1))
    files = {f"circuit-{number:0{digits}}.qasm": text for number, text in enumerate(circuits.qasm)}
    files[JOB] = JOB_HEADING + tomli_w.dumps(_anywhere(circuits.keys))
    try:
        _write(folder, files, arguments.overwrite)
    except OSError as error:
        raise cannot_write(folder, error) from None
    say(textwrap.fill(_in_words(circuits, folder), WIDTH, break_on_hyphens=False, break_long_words=False))
    say(f"  hpcev run {shell_word(str(folder / JOB))} --counts RESULTS")
    return 0


def _anywhere(keys: dict[str, Any]) -> dict[str, Any]:
    """A path in a job file is relative to that file, and those of the flags were not."""
    found = dict(keys)
    for name, value in keys.items():
        names_file = KEYS[name].names_file
        if names_file and names_file(value):
            found[name] = os.fspath(Path(value).absolute())
    return found


def _write(folder: Path, files: dict[str, str], overwrite: bool) -> None:
    """Results can be read only with the job that they were taken for, so no other job is replaced unasked."""
    folder.mkdir(parents=True, exist_ok=True)
    present = [*folder.glob(JOB), *folder.glob("circuit-[0-9]*.qasm")]
    others = [path for path in present if path.read_bytes() != files.get(path.name, "").encode()]
    if others and not overwrite:
        raise InputError(
            f"{others[0]} is of another experiment, whose results may need it. Name another `--output`, or add "
            "`--overwrite`."
        )
    for path in others:
        path.unlink()
    for name, text in files.items():
        if name != JOB:
            (folder / name).write_bytes(text.encode())
    replace_file(folder / JOB, memoryview(files[JOB].encode()))


def _in_words(circuits: Circuits, folder: Path) -> str:
    return (
        f"Wrote {counted(len(circuits.qasm), 'circuit')} and {JOB} to {printable(str(folder))}. They use the qubits "
        f"{some(map(str, circuits.qubits), 20)}, at a two-qubit depth of {circuits.depth}. Run them in the order "
        "of their numbers, with every qubit kept in its place, and then:"
    )
