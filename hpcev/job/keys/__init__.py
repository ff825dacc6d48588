"""The job keys. Each is one record, in the file of its topic: see `record.py` for what a record says."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from hpcev.claims import bound_names
from hpcev.errors import InputError
from hpcev.job import values
from hpcev.job.keys.combinations import why_undefined
from hpcev.job.keys.combined import KEYS, Keys
from hpcev.job.keys.record import Identity, Key, Role
from hpcev.likelihood.criteria import CRITERIA
from hpcev.result import Origin, Simultaneous

__all__ = ["KEYS", "Identity", "Job", "Key", "Role", "checked"]

PAPER = {
    "criterion": "nonlinear",
    "method": "region",
    "integrator": "box",
    "maximizer": "annealing",
    "chains": 20,
    "cooling": "inverse",
}
# These say how one invocation goes, so they are no keys.
FLAGS_ONLY = ("json", "task", "fresh", "max_time", "checkpoint_every", "quiet")


@dataclass(frozen=True, eq=False, kw_only=True)
class Job(Keys):
    """Checked keys. Build one with `Job.of`."""

    # No key: whether `method` was left to its default, which the size of the data then decides.
    method_is_open: bool = False
    # Nor are these. The keys as they were given, which win over those that a result file stores.
    given: Mapping[str, Any] = field(default_factory=dict, repr=False)
    origin: Origin | None = None  # in the job of one task, the result file that its counts are from
    together: Simultaneous | None = None  # and how its `require` is raised

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Job":
        """Check the keys and how they combine, and fill in the defaults. None stands for a key not given."""
        job = cls.unchecked(given)
        job.check_combinations()
        return job

    @classmethod
    def unchecked(cls, given: Mapping[str, Any]) -> "Job":
        """With each key checked by itself only."""
        keys = _with_files_read(checked(given))
        implied = dict(PAPER) if keys.get("preset") == "paper" else {}
        if keys.get("criterion") == "python":
            implied["maximizer"] = "annealing"
        if "criterion" in keys and keys["criterion"] not in CRITERIA:
            implied["method"] = "tail"
        if keys.get("design") == "sampled" or "depth" in bound_names(keys.get("bound")):
            implied["method"] = "tail"
        return cls(**{**implied, **keys}, method_is_open="method" not in implied | keys, given=keys)

    def check_combinations(self) -> None:
        reason = why_undefined(self)
        if reason:
            raise InputError(reason)


def _with_files_read(keys: dict[str, Any]) -> dict[str, Any]:
    for name, value in keys.items():
        read_file = KEYS[name].read_file
        if read_file and value is not None:
            keys[name] = values.allowed(name, read_file(name, value), KEYS[name].check)
    return keys


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Each given key in its proper form."""
    found = {}
    for name, value in given.items():
        if name.replace("-", "_") in FLAGS_ONLY:
            raise InputError(
                f"{name!r} is no job key. Pass --{name.replace('_', '-')} to `hpcev run` instead."
            )
        if name not in KEYS and isinstance(value, Mapping):
            raise InputError(
                f"unknown key {name!r}. A job has no sections: remove [{name}], and keep its keys."
            )
        if name not in KEYS:
            (nearest,) = get_close_matches(name.lower().replace("-", "_"), KEYS, n=1, cutoff=0)
            raise InputError(f"unknown key {name!r}. The nearest known key is {nearest!r}.")
        if value is not None:
            found[name] = values.allowed(name, value, KEYS[name].check)
    return found
