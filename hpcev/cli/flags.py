"""The job keys as flags, for every command that takes them."""

import argparse
from collections.abc import Collection
from typing import Any

from hpcev.job import Job, load_job
from hpcev.job.keys import KEYS, Role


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
            action = "append" if key.name == "counts" else "store"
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
