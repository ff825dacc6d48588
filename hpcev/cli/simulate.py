"""Write the counts of a simulated experiment, as a long table that `hpcev run` reads.

The source is (1 - p)|state><state| + p/d, with an error on each qubit if that is asked for. GHZ, Dicke, graph
and stabiliser states may have up to 1000 qubits. The job keys only say which settings `auto` means.
"""

import argparse
from pathlib import Path

import numpy as np

from hpcev.cli.experiment import add_experiment
from hpcev.cli.flags import add_keys, keys_for
from hpcev.cli.speaking import say
from hpcev.counts.coarse import BITS
from hpcev.errors import InputError
from hpcev.job import values
from hpcev.planning.experiment import setup_and_job
from hpcev.planning.setup import Setup
from hpcev.planning.simulate import Experiment
from hpcev.store.disk import cannot_write, replace_file

EXAMPLES = """examples:
  hpcev simulate --state phi+ --noise 0.1 --settings XX,YY,ZZ --shots 500 --seed 7 --output pairs.csv
  hpcev simulate --state ghz --qubits 3 --noise 0.05 --shots 200
  hpcev simulate --state "1,0,0,exp(1.89*pi*i)" --noise 1/42 --settings XX,YY,ZZ --shots 1000 --expected
  hpcev simulate --state ghz --qubits 20 --qubit-error 0.005 --settings auto --shots 100
  hpcev simulate --state graph --graph line --qubits 100 --qubit-error 0.02 --settings auto
  hpcev simulate --state phi+ --misalignment 2 --readout 0.01:0.04 --accidentals 0.02
  hpcev simulate --state dicke --qubits 30 --excitations 15 --record excited
  hpcev simulate --graph line --qubits 100 --qubit-error 0.002 --draws 300 --shots 1
  hpcev simulate --state 1,0,0,0.3 --inequality eberhard --detection 0.8 --design random --shots 100000"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = EXAMPLES
    add_experiment(parser)
    parser.add_argument(
        "--shots", help="the counts in each setting (default: 1000, or 1 for each of the --draws)"
    )
    chance = parser.add_mutually_exclusive_group()
    chance.add_argument("--seed", help="of the random counts (default: 0)")
    chance.add_argument("--expected", action="store_true", help="write the mean counts, rounded, instead")
    parser.add_argument("--output", metavar="FILE", help="the file to write (default: standard output)")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE, whatever it holds")
    add_keys(parser, keys_for("simulate"))


def execute(arguments: argparse.Namespace) -> int:
    setup, job = setup_and_job(vars(arguments), faults_in_job=False)
    shots = 1 if job.design == "sampled" else 1000
    if arguments.shots is not None:
        shots = values.allowed("shots", arguments.shots, values.whole(1))
    text = _table(setup, shots, None if arguments.expected else np.random.default_rng(job.seed))
    if arguments.output in (None, "-"):
        say(text.removesuffix("\n"))
    else:
        _save(
            Path(values.allowed("output", arguments.output, values.text)), text.encode(), arguments.overwrite
        )
    return 0


def _table(setup: Setup, shots: int, rng: np.random.Generator | None) -> str:
    """A small experiment's table has its zeros too."""
    if setup.has_effects and setup.is_even and setup.record == BITS:
        experiment = Experiment.like(setup)
        if (table := experiment.drawn(shots, rng) if rng else experiment.expected(shots)).any():
            return experiment.long_table(table)
    elif (found := setup.drawn(shots, rng) if rng else setup.expected(shots)).total:
        return setup.long_table(found)
    raise InputError(f"with shots = {shots}, every expected count rounds to zero. Raise `--shots`.")


def _save(path: Path, content: bytes, overwrite: bool) -> None:
    """Simulated counts look just like measured ones, so no other content is replaced unasked."""
    try:
        if path.exists() and not path.is_file():  # A device or a pipe must be written to, not replaced.
            path.write_bytes(content)
            return
        size = path.stat().st_size if path.exists() else 0
        if size and not overwrite and (size != len(content) or path.read_bytes() != content):
            raise InputError(
                f"{path} exists, and may hold measured data. Name another `--output`, or add `--overwrite`."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path.resolve(), memoryview(content))
    except OSError as error:
        raise cannot_write(path, error) from None
