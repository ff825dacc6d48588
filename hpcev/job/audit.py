"""Recheck a result from its file alone, with no solver, no sampling and none of the user's code."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.measurement import are_shots
from hpcev.errors import InputError
from hpcev.games import Target
from hpcev.games import audit as games_audit
from hpcev.games.analysis import Proof as GameProof
from hpcev.job import Job, TailProblem, Task
from hpcev.job.identity import identity
from hpcev.job.keys import KEYS
from hpcev.job.target import target_text
from hpcev.likelihood import audit as likelihood_audit
from hpcev.likelihood.criteria import Operands
from hpcev.likelihood.proof import Proof
from hpcev.result import Result
from hpcev.store.layout import Damaged, Record, read_record
from hpcev.store.results import stored_result
from hpcev.tree import from_tree

ASKED = ("criterion", "method", "require", "tolerance")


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
        stored, result = record.groups["input"], from_tree(Result, record.groups["result"])
        keys, is_game = json.loads(stored["keys"]), "outcomes" in stored
        done.append(
            (
                "the counts, settings and keys hash to the task's identity",
                identity(stored) == result.task.identity,
            )
        )
        for check in (_of_games if is_game else _of_likelihood)(record, keys, result):
            done.append(check)
        asked = keys.get("design", "blocks") == result.design and all(
            keys[key] == getattr(result, key) for key in ASKED
        )
        done.append(
            (
                "the verdict follows, on the job's own terms",
                asked and result.verified == (result.deciding.figure >= result.require),
            )
        )
        left = games_audit.not_checked(keys["criterion"]) if is_game else likelihood_audit.not_checked(keys)
        return Audit(
            tuple(done), tuple(left), is_game or keys["maximizer"] == "convex", stored_result(record, path)
        )
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
        return Audit((*done, (f"the rest of the file can be evaluated ({error!r})", False)), ())


def _of_likelihood(record: Record, keys: dict[str, Any], result: Result) -> Iterator[tuple[str, bool]]:
    stored = record.groups["input"]
    counts, proof = from_tree(Counts, stored), from_tree(Proof, record.groups["certificate"])
    operands = Operands(stored.get("witness"), stored.get("state"), stored.get("unitary"), keys["cut"])
    yield from likelihood_audit.checks(counts, operands, keys, proof, result)
    if result.target is not None:
        yield "the target is the one stated", result.target == target_text(operands.state, counts.dims)


def _of_games(record: Record, keys: dict[str, Any], result: Result) -> Iterator[tuple[str, bool]]:
    stored = record.groups["input"]
    shots, proof = from_tree(Shots, stored), from_tree(GameProof, record.groups["certificate"])
    target = from_tree(Target, stored["target"])
    bound_target = from_tree(Target, stored["bound_target"]) if "bound_target" in stored else None
    job = Job(**{name: value for name, value in keys.items() if name in KEYS.keys() - {"subsample"}})
    problem = TailProblem(Task(0, None, keys["subsample"]), job, shots, target, bound_target)
    yield "the shots are whole counts of possible outcomes", are_shots(shots)
    yield from games_audit.checks(shots, problem.design, problem.contest, problem.options, proof, result)
    if result.target is not None:
        yield "the target is the one stated", result.target == problem.target_text
