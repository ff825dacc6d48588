"""The job keys as flags, for every command that takes them."""

import argparse
from collections.abc import Collection
from typing import Any

from hpcev.job import Job, load_job
from hpcev.job.keys import KEYS, Key, Role


class _Merge(argparse.Action):
    """A flag that is given twice adds its values, as its key says."""

    def __call__(self, parser: Any, namespace: Any, text: Any, option_string: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        merge = KEYS[self.dest].merge
        assert merge
        setattr(namespace, self.dest, text if earlier is None else merge(earlier, text))


def add_keys(parser: argparse.ArgumentParser, names: Collection[str] = KEYS.keys()) -> None:
    for role in Role:
        chosen = [key for key in KEYS.values() if key.name in names and key.role is role]
        if chosen:
            group = parser.add_argument_group(role.value)
            for key in chosen:
                group.add_argument(key.flag, action=_action(key), default=None, help=_help(key))


def keys_for(command: str) -> list[str]:
    """The keys that `plan` or `simulate` takes for the analysis."""
    return [name for name, key in KEYS.items() if command in key.commands]


def _action(key: Key) -> Any:
    if key.default is False:
        return "store_true"
    return _Merge if key.merge else "store"


def _help(key: Key) -> str:
    text = key.help_text.replace("%", "%%")
    if key.default in (None, ()) or key.default is False:
        return text
    shown = f"{key.default:g}" if isinstance(key.default, float) else key.default
    return f"{text} (default: {shown})"


def add_job(parser: argparse.ArgumentParser) -> None:
    """INPUT, and every key."""
    parser.usage = "%(prog)s INPUT [flags]"
    parser.add_argument("input", nargs="*", metavar="INPUT", help="a job file (.toml), or counts files")
    add_keys(parser)


def given_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in KEYS and value is not None}


def job_of(arguments: argparse.Namespace) -> Job:
    return load_job(arguments.input, given_keys(arguments))
