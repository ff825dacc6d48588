"""What a job key is. Its flag, its help, its check and its part in the identity all follow from one record."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from hpcev.job.values import Check
from hpcev.result import ALL_METHODS


class Role(Enum):
    """What a key is for. Its value is the heading in `--help`."""

    READING = "reading the counts"
    CLAIM = "the claim"
    APPARATUS = "the apparatus"
    GAME = "the method tail"
    NUMERICS = "the methods ratio, region and alpha: sampling and maximising"
    TASKS = "tasks and output"


class Identity(Enum):
    """How a key enters a task's identity."""

    VALUE = "by its value, unless that is the default"
    CONTENT = "by the counts, the matrix or the target that it leads to"
    NONE = "not at all, since no figure depends on it"


class Condition(NamedTuple):
    """When a key has any effect."""

    words: str  # such as 'design = "random"'
    holds: Callable[[Any], bool]  # of the job


@dataclass(frozen=True)
class Key:
    role: Role
    check: Check
    help: str | Callable[[], str]  # a function where the text lists a table's records
    default: Any = None
    name: str = ""  # that of its field in `Job`
    identity: Identity = Identity.VALUE

    # A key that is set and that nothing uses gets the warning `unused-key`.
    methods: tuple[str, ...] = ALL_METHODS
    of_target: bool = False  # whether it is used only by the criteria, games and states that name it
    only_with: Condition | None = None
    # Why the key, if it is set, is not defined in a job; or None.
    refusal: Callable[[Any], str | None] | None = None

    commands: tuple[str, ...] = ()  # those of `plan` and `simulate` that take it for the analysis
    of_source: bool = False  # whether, in those two, it describes the imagined source instead
    # How the values of a flag that is given twice add up. Otherwise the last one counts.
    merge: Callable[[Any, Any], Any] | None = None
    # Whether a value is a path, which is relative to the job file.
    names_file: Callable[[Any], bool] | None = None
    # From the key's name and value to the content of the file that it names. The job holds that, and no path.
    read_file: Callable[[str, Any], Any] | None = None
    # From the key's name, its value and the dimensions, to what a target takes: see `job/resolving.py`.
    resolve: Callable[[str, Any, tuple[int, ...]], Any] | None = None
    takes_arrays: bool = False  # whether, from Python, it also takes an array
    in_result: bool = False  # whether the result has a field of this name, which the audit holds to the job
    compared: bool = False  # whether results must agree in it to share a plot

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    @property
    def help_text(self) -> str:
        return self.help() if callable(self.help) else self.help

    def is_set(self, value: Any) -> bool:
        """Whether a value is another than the default. An array cannot be compared with None."""
        if value is None or self.default is None:
            return value is not None
        return bool(value != self.default)


def key(role: Role, check: Check, help: str | Callable[[], str], default: Any = None, **traits: Any) -> Any:
    """A field of `Job`. The traits are the other fields of `Key`."""
    if role in (Role.READING, Role.TASKS):
        traits.setdefault("identity", Identity.CONTENT)
    return field(default=default, metadata={"key": Key(role, check, help, default, **traits)})


def more_pairs(earlier: str, later: str) -> str:
    """Keeping only the last of two flags could drop a condition in silence."""
    return f"{earlier},{later}"
