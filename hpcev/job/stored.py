"""A result file as a counts file: its counts, and the job that analyses them again under new keys.

The file may come from a stranger. So no file that its keys name is opened, and none of its code is run.
"""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.measurement import are_shots, is_measurement
from hpcev.counts.settings import phase_of
from hpcev.errors import Caveat, InputError
from hpcev.job.keys import KEYS, Job, Role, checked
from hpcev.result import Origin, Reading, Result, Simultaneous, TaskLabel
from hpcev.store.layout import Damaged, Record, is_ours, read_record
from hpcev.store.results import group_as
from hpcev.targets.target import Target
from hpcev.tree import Tree, from_tree

# How a key stands in the file if it was an array or a function.
ARRAY = "(array)"
# They are judged on all the counts, of which the result of a subsample holds only the draw.
OF_THE_WHOLE_FILE = ("poor-fit", "not-random")
# These go with a criterion, so a new one does not inherit them.
OF_THE_CRITERION = ("witness", "unitary", "method", "maximizer")
# In releases 0.1 and 0.2, the forms of file that could give a basis with its two outcomes either way round.
FORMS_WITH_PORTS = ("angles", "Kwiat", "arrays", "wide table")


def is_result_file(name: str) -> bool:
    return name.lower().endswith((".h5", ".hdf5", ".hdf")) and is_ours(Path(name))


def stored_keys(stored: Tree) -> dict[str, Any]:
    """Those in a file's `input` that were set, as JSON holds them."""
    keys = json.loads(stored["keys"])
    defaults = json.loads(json.dumps({name: key.default for name, key in KEYS.items()}))
    if (
        keys.get("bit_order") == "left" and "accept" not in keys
    ):  # It was the default of releases 0.1 and 0.2.
        del keys["bit_order"]
    return {name: value for name, value in keys.items() if name in KEYS and value != defaults[name]}


def stored_data(record: Record, path: Path) -> Counts | Shots:
    if "outcomes" in record.groups["input"]:
        return group_as(Shots, record, "input", path)
    return group_as(Counts, record, "input", path)


@dataclass(frozen=True, eq=False)
class StoredTask:
    path: Path
    record: Record
    label: TaskLabel
    result: Result | None  # a checkpoint has none
    keys: dict[str, Any]

    @classmethod
    def read(cls, name: str) -> "StoredTask":
        path = Path(name)
        record = read_record(path, ["task", "input", "result"])
        if record.altered:
            raise Damaged(
                f"{path} was changed after hpcev wrote it: /{record.altered[0]} does not match its checksum. "
                "Use a sound copy, or the original counts."
            )
        result = group_as(Result, record, "result", path) if record.status == "done" else None
        try:
            keys = stored_keys(record.groups["input"])
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise Damaged(
                f"{path} is damaged: its keys cannot be read ({error}). Use a sound copy."
            ) from None
        return cls(path, record, group_as(TaskLabel, record, "task", path), result, keys)

    @property
    def reading(self) -> Reading:
        return (self.result and self.result.reading) or Reading()

    def data(self) -> Counts | Shots:
        """Read, scaled and subsampled, but not thinned."""
        data = stored_data(self.record, self.path)
        if not (are_shots(data) if isinstance(data, Shots) else is_measurement(data)):
            raise Damaged(
                f"{self.path} is damaged: its counts are not those of a measurement. Use a sound copy."
            )
        return replace(
            data,
            caveats=tuple(dict.fromkeys([*data.caveats, *self._doubts_of_the_whole_file()])),
            notes=("the counts in an earlier result", *data.notes),
            scale=self.reading.scale,
        )

    def _doubts_of_the_whole_file(self) -> list[Caveat]:
        if not self.label.subsample or self.result is None:
            return []
        message = (
            "The whole file had this warning, and the result holds only a subsample of it. To see whether it "
            "still applies, analyse the original counts."
        )
        return [Caveat(each.code, message) for each in self.result.warnings if each.code in OF_THE_WHOLE_FILE]

    def refuse_reading_keys(self, given: Mapping[str, Any]) -> None:
        for name, value in given.items():
            if (KEYS[name].role is Role.READING or name == "subsample") and KEYS[name].is_set(value):
                raise InputError(
                    f"{self.path} is a result, whose counts are read, scaled and subsampled already, so `{name}` "
                    "comes too late. Leave it out, or analyse the original counts."
                )

    def job_under(self, job: Job, counts_only: bool = False) -> Job:
        """The stored keys, with those that `job` was given in their place."""
        given = dict(job.given)
        self.refuse_reading_keys(given)
        if os.path.exists(job.output) and self.path.samefile(job.output):
            raise InputError(f"{self.path} is both the counts and the `output`. Name a new file.")
        criterion = checked({"criterion": self.keys.get("criterion")}).get("criterion")
        if criterion == "python" and "witness" not in given:
            if counts_only:
                given.setdefault("criterion", KEYS["criterion"].default)
            if given.get("criterion", "python") == "python":
                raise InputError(
                    f"{self.path} was tested with a witness in Python, and stored code is never run. Read it in "
                    "/input/function_source, and name your own copy as `witness`, or set another `criterion`."
                )
        new = Job.of(self._inherited(given) | given)
        self._need_rounding_covered(new)
        self._need_ports_known(new)
        shown: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self.keys.items()
            if KEYS[name].role is Role.READING
        }
        new = replace(
            new,
            **shown,
            by=tuple(self.keys.get("by", ())),
            counts=self.reading.joined,
            origin=Origin(str(self.path), self.label.identity, self.reading.kept),
            together=None if given.get("simultaneous") is False else self.together,
        )
        # A key may be undefined with the way in which the counts were read.
        new.check_combinations()
        return new

    @property
    def together(self) -> Simultaneous | None:
        stored = json.loads(self.record.groups["input"]["keys"]).get("together")
        return from_tree(Simultaneous, stored) if stored else None

    def _inherited(self, given: Mapping[str, Any]) -> dict[str, Any]:
        keys = {
            name: value
            for name, value in self.keys.items()
            if KEYS[name].role not in (Role.READING, Role.TASKS)
        }
        keys = self._with_contents(keys)
        if self.together:
            keys["require"] = self.together.require
        criterion = keys.get("criterion", KEYS["criterion"].default)
        if given.get("criterion", criterion) != criterion:
            keys = {name: value for name, value in keys.items() if name not in OF_THE_CRITERION}
        trial = Job.unchecked(keys | dict(given))
        return {name: value for name, value in keys.items() if not _is_idle(name, trial)}

    def _with_contents(self, keys: dict[str, Any]) -> dict[str, Any]:
        """With what the file stores, in place of each array and each name of a file."""
        stored = self.record.groups["input"]
        outside = [name for name, value in keys.items() if _is_outside(name, value)]
        inside = {name: value for name, value in keys.items() if name not in outside}
        if "target" in stored:
            targets = [
                from_tree(Target, stored[name]) for name in ("bound_target", "target") if name in stored
            ]
            contents = {name: value for target in targets for name, value in target_keys(target).items()}
            return inside | {name: contents[name] for name in outside if name in contents}
        # A witness may have come from a preset, and a state from the file of its graph.
        arrays = {name: stored[name] for name, key in KEYS.items() if key.takes_arrays and name in stored}
        if "graph" in outside:
            inside.pop("state", None)
        return arrays | inside

    def _need_rounding_covered(self, job: Job) -> None:
        """The file does not say how much of its tolerance the rounding took."""
        tolerance = self.keys.get("tolerance", 0.0)
        if "rounded-counts" in self.reading.warnings and job.tolerance < tolerance:
            raise InputError(
                f"{self.path} holds counts that were rounded, which its tolerance of {tolerance:g} may have had to "
                "cover. Keep `tolerance` at least that large, or analyse the original counts."
            )

    def _need_ports_known(self, job: Job) -> None:
        """Releases 0.1 and 0.2 turned some bases round, and did not record that they had."""
        stored = self.record.groups["input"]
        if "ports_swapped" in stored or not job.apparatus.tells_outcomes_apart:
            return
        data = stored_data(self.record, self.path)
        merged_phases = isinstance(data, Counts) and any(
            phase_of(name) is not None for name in data.setting_names
        )
        if merged_phases or any(word in data.form for word in FORMS_WITH_PORTS):
            key = "readout" if job.readout else "efficiencies"
            raise InputError(
                f"`{key}` differs between a party's outcomes 0 and 1, and {self.path} is from an earlier release, "
                "which did not keep which detector clicked. Analyse the original counts."
            )


def target_keys(target: Target) -> dict[str, Any]:
    """The keys that give a game's target, with no file."""
    keys: dict[str, Any] = {}
    if target.witness is not None:
        constant = repr(float(target.witness.constant)).removesuffix(".0")
        terms = zip(target.witness.coefficients.tolist(), target.witness.words, strict=True)
        keys["witness"] = constant + "".join(f"{weight:+}*{word}" for weight, word in terms)
    if target.graph is not None:
        keys["graph"] = ",".join(f"{first}-{second}" for first, second in target.graph.edges.tolist())
    if target.state is not None:
        keys["state"] = target.state
    elif target.generators:
        keys["state"] = ",".join(target.generators)
    return keys


def _is_outside(name: str, value: Any) -> bool:
    names_file = KEYS[name].names_file
    if isinstance(value, str):
        value = value.strip()  # As the key's own check will.
    return value == ARRAY or bool(names_file and names_file(value))


def _is_idle(name: str, job: Job) -> bool:
    """Whether the new job has no use for it. An allowance is never dropped in silence."""
    key = KEYS[name]
    if key.of_target:
        return name not in job.used_operands
    return key.role is Role.NUMERICS and job.method not in key.methods
