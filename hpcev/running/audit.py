"""Recheck a result from its file alone, with no solver, no sampling and none of the user's code."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.measurement import are_shots
from hpcev.counts.thinning import thinned
from hpcev.errors import InputError
from hpcev.games import Target, margins
from hpcev.games import audit as games_audit
from hpcev.games.analysis import Proof as GameProof
from hpcev.job import Job, Task
from hpcev.job.identity import identity
from hpcev.job.keys import KEYS
from hpcev.job.keys.apparatus import apparatus_of
from hpcev.job.stored import stored_keys
from hpcev.likelihood import audit as likelihood_audit
from hpcev.likelihood.criteria import CRITERIA, Operands
from hpcev.likelihood.model import Model
from hpcev.likelihood.proof import Proof
from hpcev.result import ApparatusSummary, Result
from hpcev.running.apparatus import apparatus_summary, same_summary
from hpcev.running.tail import TailProblem
from hpcev.running.trust import taken_on_trust
from hpcev.running.wording import read_result
from hpcev.store.layout import Damaged, Record, copy_agrees, read_record
from hpcev.store.results import group_as
from hpcev.targets.states import describe_ket
from hpcev.tree import from_tree


@dataclass(frozen=True)
class Audit:
    checks: tuple[tuple[str, bool], ...]
    not_checked: tuple[str, ...]
    certified: bool = False  # whether the confidences have certificates at all
    result: Result | None = None  # as the file states it, if it could be evaluated
    keys: Mapping[str, Any] = field(default_factory=dict)  # those that were set
    on_trust: tuple[str, ...] = ()  # what these keys state, and no file can prove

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
        done.append(("the copy of the result in /copy agrees with /result", copy_agrees(path)))
        for check in _checks(record, group_as(Result, record, "result", path)):
            done.append(check)
        keys = _keys(record)
        # The target is told from what was analysed, and not from the sentence that the file holds.
        result = replace(read_result(record, path), target=_target_text(record))
        certified = result.game is not None or keys["maximizer"] == "convex"
        stored = record.groups["input"]
        were_set = stored_keys(stored)
        on_trust = tuple(taken_on_trust(were_set, result, stored["counts"]))
        return Audit(tuple(done), tuple(_not_checked(result, keys)), certified, result, were_set, on_trust)
    except (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError) as error:
        return Audit((*done, (f"the rest of the file can be evaluated ({error!r})", False)), ())


def _keys(record: Record) -> dict[str, Any]:
    """A key that is younger than the file has its default."""
    defaults = {name: key.default for name, key in KEYS.items()}
    return defaults | json.loads(record.groups["input"]["keys"])


def _is_game(record: Record) -> bool:
    return "outcomes" in record.groups["input"]


def _checks(record: Record, result: Result) -> Iterator[tuple[str, bool]]:
    keys = _keys(record)
    yield (
        "the counts, settings and keys hash to the task's identity",
        identity(record.groups["input"]) == result.task.identity,
    )
    if _is_game(record):
        yield from _of_games(record, result)
    else:
        yield from _of_likelihood(record, keys, result)
    if keys.get("parameters") or result.task.parameters:
        yield "the result states the task's own parameters", keys.get("parameters") == result.task.parameters
    if result.simultaneous:
        yield (
            "`require` was raised enough for that many tasks",
            result.require >= result.simultaneous.raised - 1e-12,
        )
    as_asked = all(keys[name] == getattr(result, name) for name, key in KEYS.items() if key.in_result)
    reached = result.deciding.figure >= result.require
    yield "the verdict follows, on the job's own terms", as_asked and result.verified == reached


def _not_checked(result: Result, keys: dict[str, Any]) -> Iterator[str]:
    if result.criterion in CRITERIA and CRITERIA[result.criterion].users_own:
        yield "that the user's witness is one: a search for a counterexample proves nothing"
    if result.game:
        yield from games_audit.not_checked(result.game.name)
    else:
        yield from likelihood_audit.not_checked(keys)


def _target_text(record: Record) -> str | None:
    if _is_game(record):
        return _stored_game(record).target_text
    stored = record.groups["input"]
    return describe_ket(stored.get("state"), tuple(stored["dims"].tolist()))


def _of_likelihood(record: Record, keys: dict[str, Any], result: Result) -> Iterator[tuple[str, bool]]:
    stored = record.groups["input"]
    counts, proof = from_tree(Counts, stored), from_tree(Proof, record.groups["certificate"])
    operands = Operands(stored.get("witness"), stored.get("state"), stored.get("unitary"), keys["cut"])
    apparatus, task = apparatus_of(keys), Task(0, None, keys["subsample"], keys["repeat"])
    kept = thinned(counts, apparatus, task.thinning_seeds(keys["seed"]))
    yield from likelihood_audit.checks(kept, operands, keys, proof, result, apparatus)
    if apparatus.is_stated or result.apparatus:
        tolerance = min(apparatus.tolerance + Model.of(kept, apparatus).added_tolerance, 1.0)
        yield _states_apparatus(result, apparatus_summary(apparatus, kept, counts.total, tolerance))


def _states_apparatus(result: Result, found: ApparatusSummary | None) -> tuple[str, bool]:
    return "the result states the job's own allowances and corrections", same_summary(found, result.apparatus)


def _of_games(record: Record, result: Result) -> Iterator[tuple[str, bool]]:
    problem = _stored_game(record)
    proof = from_tree(GameProof, record.groups["certificate"])
    yield "the shots are whole counts of possible outcomes", are_shots(problem.shots)
    yield from games_audit.checks(
        problem.shots, problem.design, problem.contest, problem.options, proof, result
    )
    if problem.job.apparatus.is_stated or result.apparatus:
        tolerance = problem.trial.tolerance_in_all(problem.job.apparatus)
        recorded = (problem.unthinned or problem.shots).total
        yield _states_apparatus(
            result, apparatus_summary(problem.job.apparatus, problem.shots, recorded, tolerance)
        )
    if result.margins:
        require = result.require - games_audit.ROUNDING * max(result.require, 1)
        yield "the claim survives its margins", margins.hold(result.margins, problem.trial, require)


def _stored_game(record: Record) -> TailProblem:
    stored = record.groups["input"]
    keys = _keys(record)
    target = from_tree(Target, stored["target"])
    bound_target = from_tree(Target, stored["bound_target"]) if "bound_target" in stored else None
    job = Job(**{name: value for name, value in keys.items() if name in KEYS.keys() - {"subsample"}})
    task = Task(0, None, keys["subsample"], keys["repeat"])
    return TailProblem.thinning(task, job, from_tree(Shots, stored), target, bound_target, None)
