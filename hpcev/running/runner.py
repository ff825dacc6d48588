"""Running one task: take up its file, work until done or told to stop, and leave the file whole."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

from hpcev.errors import ComputeError, InputError
from hpcev.job.identity import identity_parts
from hpcev.parallel.ledger import Ledger
from hpcev.parallel.rounds import Progress, Rounds
from hpcev.parallel.stop import Stopped, StopRequests
from hpcev.parallel.world import World
from hpcev.result import History, Result, Run
from hpcev.running.analysis import analyse
from hpcev.running.context import in_context
from hpcev.running.posing import AnyProblem
from hpcev.running.tail import TailProblem
from hpcev.running.wording import read_result, worded
from hpcev.store.disk import cannot_write, owning, replace_file
from hpcev.store.layout import Damaged, Record, encode, read_record
from hpcev.store.results import group_as
from hpcev.tree import Tree, by_columns, storable, to_tree
from hpcev.version import FORMAT_VERSION, NUMERICS_REVISION, VERSION

# Between steps, this many seconds of work are saved: a solve may come next, and run out of memory.
BEFORE_SOLVE = 10.0
# A result with no file holds its counts for `plot`, unless that would weigh on every rank.
MOST_ROWS_KEPT = 200_000


@dataclass(eq=False)
class Checkpoint:
    ledger: Ledger = field(default_factory=Ledger)
    seconds: float = 0.0
    restarts: int = 0
    begun: float = 0.0  # in seconds since 1970. Older files do not say
    failure: str | None = None  # the error that ended the last attempt, if one did


def existing_record(problem: AnyProblem) -> Record | None:
    """The task's own file, if there is one. Any other file in its place is refused."""
    path = problem.output
    if _is_free(path):
        return None
    record = read_record(path, ["result", "checkpoint"])
    if record.identity != problem.label.identity:
        raise InputError(
            f"{path} holds another analysis: it differs in {_differences(problem)}. "
            "Name another `output`, or pass --fresh to overwrite it."
        )
    if record.altered:
        raise Damaged(
            f"{path} is damaged: /{record.altered[0]} does not match its checksum. "
            "Restore it from a copy, or pass --fresh to start over."
        )
    if record.status == "running" and record.numerics_revision > NUMERICS_REVISION:
        raise InputError(
            f"{path} was begun by a newer hpcev. Upgrade to go on with it, or pass --fresh to start over."
        )
    return record


def _is_free(path: Path) -> bool:
    """An empty file, as a crash or a full disk leaves of a copy, holds nothing that could be lost."""
    return not os.path.exists(path) or (path.is_file() and path.stat().st_size == 0)


def _for_pictures(problem: AnyProblem, history: History | None) -> Tree | None:
    """The groups of a file that its pictures are drawn from."""
    if len(problem.input["counts"]) > MOST_ROWS_KEPT:
        return None
    rows = {name: item for name, item in problem.input.items() if name != "effects"}
    return storable({"history": to_tree(history)}) | {"input": rows}


def _differences(problem: AnyProblem) -> str:
    mine = identity_parts(problem.input)
    try:
        theirs = identity_parts(read_record(problem.output, ["input"]).groups["input"])
    except (KeyError, ValueError, TypeError, AttributeError):
        theirs = mine
    return (
        ", ".join(f"`{key}`" for key in sorted(mine | theirs) if mine.get(key) != theirs.get(key))
        or "its identity"
    )


@dataclass
class TaskRunner:
    """The root's means to run tasks."""

    world: World = field(default_factory=World)
    stop: StopRequests = field(default_factory=StopRequests)
    fresh: bool = False
    checkpoint_every: float = 60.0
    progress: Progress = lambda name, done, total: None
    tell: Callable[[str], None] = lambda message: None
    warn: Callable[[str], None] = lambda message: warnings.warn(message, stacklevel=2)

    def run(self, problem: AnyProblem) -> Result:
        """The task's result, computed, resumed or simply read. Raises `Stopped` after a checkpoint."""
        path = problem.output
        problem.prepare()  # Bad input is found before anything is written.
        record = self._existing(problem)
        if record is None or record.status != "done":
            target = Path(os.path.realpath(path))
            with owning(target):
                record = self._existing(problem)  # Another job may have got further in the meantime.
                if record is None or record.status != "done":
                    return self._compute(problem, self._take_up(record, target), target)
        self.tell(f"{path} is finished already.")
        stored = read_result(record, path)
        result = in_context(stored, problem)
        if (result.doubts, result.accepted) != (stored.doubts, stored.accepted):
            self._revise(problem)
        return result

    def _revise(self, problem: AnyProblem) -> None:
        """Store today's doubts. Otherwise `report` and `audit` would give another verdict than `run`."""
        path = Path(os.path.realpath(problem.output))
        try:
            with owning(path):
                record = read_record(path)
                if record.altered or record.status != "done":
                    return
                result = in_context(worded(group_as(Result, record, "result", path)), problem)
                groups = record.groups | {"result": storable(by_columns(result.to_stored()))}
                replace_file(path, encode(replace(record, groups=groups, format_version=FORMAT_VERSION)))
        except (InputError, ComputeError) as error:
            self.warn(
                f"{path} still holds other doubts than this run found, and could not be updated: {error}"
            )

    def run_in_memory(self, problem: AnyProblem) -> Result:
        problem.prepare()
        return self._compute(problem, Checkpoint(), None)

    def _existing(self, problem: AnyProblem) -> Record | None:
        if not self.fresh:
            return existing_record(problem)
        if not _is_free(problem.output):
            with suppress(Damaged):
                read_record(problem.output, [])  # Even --fresh overwrites only what is ours.
        return None

    def _take_up(self, record: Record | None, path: Path) -> Checkpoint:
        if record is None:
            return Checkpoint()
        if record.numerics_revision < NUMERICS_REVISION:
            names = (path.with_suffix(f".old{number or ''}.h5") for number in count())
            kept = next(name for name in names if not name.exists())
            try:
                path.rename(kept)
            except OSError as error:
                raise cannot_write(kept, error) from None
            self.warn(
                f"{path} is from an older revision of the numerics, so the task starts over. It is kept as {kept}."
            )
            return Checkpoint()
        checkpoint = group_as(Checkpoint, record, "checkpoint", path)
        checkpoint.restarts += 1
        self.tell(f"Resuming from {path}.")
        return checkpoint

    def _compute(self, problem: AnyProblem, checkpoint: Checkpoint, path: Path | None) -> Result:
        began = time.monotonic() - checkpoint.seconds
        checkpoint.begun = checkpoint.begun or time.time()
        checkpoint.failure = None
        saved = 0.0
        identity = problem.label.identity
        is_game = isinstance(problem, TailProblem)
        # The likelihood saves many times, so its input is encoded once. A game is one step, and saves once.
        base = b""
        if path and not is_game:
            base = bytes(encode(Record("running", identity, {"input": problem.input})))

        def save(status: str, **groups: object) -> None:
            nonlocal saved
            checkpoint.seconds = time.monotonic() - began
            if path:
                trees: Tree = to_tree({"task": problem.label, "checkpoint": checkpoint, **groups})
                trees = storable(by_columns(trees) if is_game else trees)
                if not base:
                    trees["input"] = problem.input
                replace_file(path, encode(Record(status, identity, trees), base))
            saved = time.monotonic()

        def save_if_due() -> None:
            due = (
                self.checkpoint_every
                if checkpoint.ledger.underway
                else min(self.checkpoint_every, BEFORE_SOLVE)
            )
            if time.monotonic() - saved >= due:
                save("running")

        if not is_game:
            save("running")  # An output that cannot be written is found before the long work.
        rounds = Rounds(
            self.world, self.stop, checkpoint.ledger, self.progress, save_if_due, self.checkpoint_every
        )
        try:
            self.stop.check()  # A game is a single step, with no check of its own.
            findings = analyse(problem, rounds)
        except (Stopped, KeyboardInterrupt):
            save("running")
            raise
        except Exception as error:
            checkpoint.failure = str(error) or repr(error)
            with suppress(InputError, ComputeError):
                save("running")
            raise
        run = Run(self.world.size, round(time.monotonic() - began, 3), checkpoint.restarts, VERSION)
        result = replace(findings.result, output=str(problem.output) if path else None, run=run)
        checkpoint.ledger = Ledger(steps=checkpoint.ledger.steps)
        save("done", result=result.to_stored(), certificate=findings.proof, history=findings.history)
        if path is None:
            result.keep(_for_pictures(problem, findings.history))
        self.stop.worked = True
        return result
