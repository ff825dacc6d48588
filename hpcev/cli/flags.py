"""The job keys as flags, for every command that takes them."""

import argparse
from collections.abc import Collection
from typing import Any

from hpcev.job import Job, load_job
from hpcev.job.keys import KEYS, Role, checked

TABLES = ("columns", "where", "rename", "probabilities", "inequality")


class _AddToTable(argparse.Action):
    """A flag that is given twice adds its pairs. Keeping only the last could drop a condition in silence."""

    def __call__(self, parser: Any, namespace: Any, text: Any, option_string: str | None = None) -> None:
        if (earlier := getattr(namespace, self.dest)) is None:
            setattr(namespace, self.dest, text)
        elif self.dest == "columns":  # A role that is named again is corrected.
            tables = [checked({"columns": each})["columns"] for each in (earlier, text)]
            setattr(namespace, self.dest, tables[0] | tables[1])
        else:
            setattr(namespace, self.dest, f"{earlier},{text}")


def add_keys(parser: argparse.ArgumentParser, names: Collection[str] = KEYS.keys()) -> None:
    for role in Role:
        if not (
            chosen := [key for key in KEYS.values() if key.name in names and key.metadata["role"] is role]
        ):
            continue
        group = parser.add_argument_group(role.value)
        for key in chosen:
            shown = f"{key.default:g}" if isinstance(key.default, float) else key.default
            default = "" if key.default in (None, ()) else f" (default: {shown})"
            action: Any = "append" if key.name == "counts" else _AddToTable if key.name in TABLES else "store"
            if key.default is False:
                action, default = "store_true", ""
            flag = f"--{key.name.replace('_', '-')}"
            group.add_argument(flag, action=action, default=None, help=key.metadata["help"] + default)


def add_job(parser: argparse.ArgumentParser) -> None:
    """INPUT, and every key."""
    parser.usage = "%(prog)s INPUT [flags]"
    parser.add_argument("input", nargs="*", metavar="INPUT", help="a job file (.toml), or counts files")
    add_keys(parser)


def given_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in KEYS and value is not None}


def job_of(arguments: argparse.Namespace) -> Job:
    return load_job(arguments.input, given_keys(arguments))
