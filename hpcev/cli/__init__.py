"""The `hpcev` command. Each subcommand is a module here, with `configure(parser)` and `execute(arguments)`."""

import argparse
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import NoReturn

from hpcev.cli.speaking import say
from hpcev.cli.status import BAD_INPUT, FAILED, STOPPED, reported, reporting_errors
from hpcev.errors import InputError
from hpcev.parallel.stop import StopRequests
from hpcev.system.console import prepare_streams
from hpcev.version import VERSION

__all__ = ["BAD_INPUT", "FAILED", "STOPPED", "main", "reported", "reporting_errors"]

COMMANDS = {
    "run": "compute the confidence for a counts file or a job, alone or under mpiexec or srun",
    "check": "show how a file is read, with no sampling",
    "tasks": "list a job's tasks and their state",
    "report": "gather results into a table, plots or a page",
    "audit": "recheck a result's certificate, with no solver",
    "simulate": "write the counts of a simulated experiment",
    "plan": "find how many counts an experiment needs",
    "circuits": "write an experiment's circuits for a quantum computer, and their job",
}
EPILOG = """examples:
  hpcev check counts.csv
  hpcev run counts.csv
  mpiexec -n 8 hpcev run job.toml
  hpcev report results --html report.html

`hpcev COMMAND --help` gives each command's flags.
exit status: 0 finished, 2 bad input or launch, 75 stopped with a checkpoint, 1 anything else"""


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    stop = StopRequests()
    if running := words[:1] == ["run"]:
        stop.listen()
    # One thread for each rank: more would fight for the cores, and could change the order of a sum.
    for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    prepare_streams()
    if running:
        from hpcev.cli.launch import launch

        return launch(stop, lambda world: _command(words, world=world, stop=stop))
    return reporting_errors(lambda: _command(words))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")

    def _print_message(self, message: str, file: object = None) -> None:
        """The help and the version."""
        say(message.removesuffix("\n"))


def _command(words: list[str], **context: object) -> int:
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser(
        prog="hpcev", description=import_module("hpcev").__doc__, epilog=EPILOG, formatter_class=layout
    )
    parser.add_argument("--version", action="version", version=f"hpcev {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary, formatter_class=layout, allow_abbrev=False)
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words or ["--help"])
        parser.error("the command comes first")

    module, chosen = import_module(f"hpcev.cli.{words[0]}"), commands.choices[words[0]]
    chosen.description = module.__doc__
    module.configure(chosen)
    arguments, unknown = chosen.parse_known_intermixed_args(
        _attached(words[1:], chosen), argparse.Namespace(**context)
    )
    if unknown:
        flags = [flag for action in chosen._actions for flag in action.option_strings]
        nearest = (
            get_close_matches(unknown[0].split("=")[0], flags, n=1) if unknown[0].startswith("-") else []
        )
        chosen.error(
            f"unknown argument {unknown[0]}" + "".join(f". The nearest known flag is {f}" for f in nearest)
        )
    return module.execute(arguments)


def _attached(words: list[str], parser: argparse.ArgumentParser) -> list[str]:
    """Join `--witness -XX` into one word, which argparse would otherwise take for two flags."""
    with_values = {flag for action in parser._actions if action.nargs != 0 for flag in action.option_strings}
    joined: list[str] = []
    for word in words:
        is_signed = word.startswith("-") and not word.startswith("--") and word != "-h"
        if is_signed and joined and joined[-1] in with_values:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
