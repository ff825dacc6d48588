"""The keys that say which tasks a job has, and where their results go."""

import re
from dataclasses import dataclass
from typing import Any

from hpcev.job import values
from hpcev.job.keys.record import Role, key


def _more_files(earlier: str | list[str], later: str) -> list[str]:
    return [*values.paths(earlier), later]


def check_parameters(value: Any) -> tuple[str, ...]:
    """A comma outside brackets separates two names. A name that holds one goes in a list."""
    names = (
        re.split(r",(?![^()\[\]]*[)\]])", value) if isinstance(value, str) else values.items_of(value, ",")
    )
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError("the name of a column or a field, or a list of them")
    return tuple(dict.fromkeys(name.strip() for name in names))


def _more_parameters(earlier: Any, later: str) -> list[str]:
    return [name for names in (earlier, later) for name in values.allowed("by", names, check_parameters)]


def _repeats_refusal(job: Any) -> str | None:
    if job.subsample:
        return None
    return "`repeats` counts independent draws of a `subsample`, and none is set. Set one, or leave it out."


@dataclass(frozen=True, eq=False, kw_only=True)
class TaskKeys:
    counts: tuple[str, ...] = key(
        Role.TASKS, values.paths, "a counts file, a glob, or a list of them", (), merge=_more_files
    )
    by: tuple[str, ...] = key(
        Role.TASKS,
        check_parameters,
        "make a task of each value of this parameter: a column, or a {field} in the pattern of the files. "
        "Give it again for a second one",
        (),
        merge=_more_parameters,
    )
    simultaneous: bool = key(
        Role.TASKS,
        values.switch,
        "raise `require` by log10 of the number of tasks, so that all verdicts and bounds hold together",
        False,
    )
    subsample: tuple[int, ...] | None = key(
        Role.TASKS,
        values.sizes,
        "draw this many of the recorded outcomes, without replacement; or a list: 1500,3000",
    )
    repeats: int = key(
        Role.TASKS,
        values.whole(1, 100_000),
        "independent draws of each subsample",
        1,
        refusal=_repeats_refusal,
    )
    output: str = key(
        Role.TASKS, values.output, "a folder, or for a single task a file ending in .h5", "results"
    )
    preset: str | None = key(
        Role.TASKS, values.choice("paper"), "paper: take the paper's own procedure as the defaults"
    )
