"""Recheck a result from its file alone, with no solver, no sampling and none of the user's code."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hpcev.counts import Counts
from hpcev.errors import InputError
from hpcev.job.identity import identity
from hpcev.job.target import target_text
from hpcev.likelihood.audit import checks, not_checked
from hpcev.likelihood.criteria import Operands
from hpcev.likelihood.proof import Proof
from hpcev.result import Result
from hpcev.store.layout import Damaged, Record, read_record
from hpcev.store.results import stored_result
from hpcev.tree import from_tree


@dataclass(frozen=True)
class Audit:
    checks: tuple[tuple[str, bool], ...]
    not_checked: tuple[str, ...]
    certified: bool = False  # whether the confidences have certificates at all
    result: Result | None = None  # as the file states it, if it could be evaluated

    @property
    def holds(self) -> bool:
        return all(passed for _, passed in self.checks)


def audit(path: Path) -> Audit:
    try:
        record = read_record(path, ["input", "result", "certificate"])
    except Damaged as error:
        return Audit(((f"the file is whole: {error}", False),), ())
    if record.status != "done":
        raise InputError(
            f"{path} is a checkpoint, with no result to audit yet. Run its task again to finish it."
        )
    done = [("the file is as hpcev wrote it, by its checksums", not record.altered)]
    try:
        for check in _checks(record):
            done.append(check)
        keys = json.loads(record.groups["input"]["keys"])
        return Audit(
            tuple(done), tuple(not_checked(keys)), keys["maximizer"] == "convex", stored_result(record, path)
        )
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
        return Audit((*done, (f"the rest of the file can be evaluated ({error!r})", False)), ())


def _checks(record: Record) -> Iterator[tuple[str, bool]]:
    stored = record.groups["input"]
    counts, keys = from_tree(Counts, stored), json.loads(stored["keys"])
    result, proof = from_tree(Result, record.groups["result"]), from_tree(Proof, record.groups["certificate"])
    yield "the counts, effects and keys hash to the task's identity", identity(stored) == result.task.identity
    operands = Operands(stored.get("witness"), stored.get("state"), stored.get("unitary"), keys["cut"])
    yield from checks(counts, operands, keys, proof, result)
    if result.target is not None:
        yield "the target is the one stated", result.target == target_text(operands.state, counts.dims)
    yield "the verdict follows", result.verified == (result.deciding.figure >= result.require)
