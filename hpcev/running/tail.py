"""A task of the method `tail`, with its shots read and its games chosen."""

import json
from dataclasses import dataclass, replace
from functools import cached_property

from hpcev.counts import Shots
from hpcev.counts.checks import covered
from hpcev.counts.suitability import check_apparatus
from hpcev.counts.thinning import thinned
from hpcev.errors import InputError, listed
from hpcev.games import Contest, Design, Target, build_contest, check_against
from hpcev.games.amounts import need_bell_target
from hpcev.games.analysis import Options
from hpcev.games.design import check_random
from hpcev.job.keys import Job
from hpcev.job.resolving import by_setting
from hpcev.job.tasks import Task
from hpcev.running.problem import Posed
from hpcev.targets import states
from hpcev.tree import Tree, storable, to_tree


@dataclass(frozen=True, eq=False)
class TailProblem(Posed):
    """A task with its shots read: all that the games need."""

    shots: Shots
    target: Target
    bound_target: Target | None = None
    whole: Shots | None = None  # what a subsample was drawn from
    unthinned: Shots | None = None  # `shots` before `efficiencies` thinned them, and as they are stored

    @classmethod
    def of(cls, job: Job, task: Task, shots: Shots) -> "TailProblem":
        with task.naming():
            check_apparatus(shots, job.apparatus)
            if job.apparatus.has_allowance or job.apparatus.has_noise:
                raise InputError('method = "tail" takes no allowance, `readout` or `accidentals` yet.')
            shots = replace(shots, caveats=covered(shots.caveats, job.tolerance))
            whole = shots if task.subsample else None
            if task.subsample:
                shots = shots.subsample(task.subsample, task.subsample_stream(job.seed))
            targets = read_target(job, shots.dims), read_bound_target(job, shots.dims)
            return cls.thinning(task, job, shots, *targets, whole)

    @classmethod
    def thinning(
        cls,
        task: Task,
        job: Job,
        shots: Shots,
        target: Target,
        bound_target: Target | None,
        whole: Shots | None,
    ) -> "TailProblem":
        """From the shots as they are stored, with the detectors not yet made equal."""
        seeds = task.thinning_seeds(job.seed)
        kept, all_kept = thinned(shots, job.apparatus, seeds), whole and thinned(whole, job.apparatus, seeds)
        return cls(task, job, kept, target, bound_target, all_kept, shots)

    @property
    def data(self) -> Shots:
        return self.whole or self.shots

    @property
    def target_text(self) -> str | None:
        return states.describe_target(self.bound_target or self.target, self.shots.dims, vars(self.job))

    def prepare(self) -> None:
        _ = self.contest, self.options

    @cached_property
    def design(self) -> Design:
        random = self.job.design == "random"
        with self.task.naming():
            probabilities = by_setting("probabilities", self.job.probabilities or {}, self.shots.dims)
            design = replace(
                Design.of(self.shots, random, probabilities),
                free_stopping=self.job.stopping == "free",
                predictability=self.job.predictability,
            )
            # The whole file is what is judged. An audit of a subsample does not have it.
            if random and (self.whole or not self.task.subsample):
                check_random(self.data, Design.of(self.data, random, probabilities).planned, design.leeway)
            return design

    @cached_property
    def contest(self) -> Contest:
        design = self.design
        with self.task.naming():
            try:
                contest = build_contest(design, self.target)
                check_against(self.shots, design, self.target, contest)
                return contest
            except InputError as error:
                dropped = self.shots.ungrouped
                if not dropped:
                    raise
                raise InputError(
                    f"{error} The projectors {listed(dropped)} were dropped, since they complete no basis that "
                    "was counted for equal times."
                ) from None

    @cached_property
    def options(self) -> Options:
        job, design = self.job, self.design
        with self.task.naming():
            for_fidelity = build_contest(design, self.bound_target) if self.bound_target else None
            if job.entanglement_from_fidelity:
                need_bell_target(for_fidelity or self.contest, self.shots.dims)
        return Options(job.require, job.apparatus, job.bound, for_fidelity)

    @cached_property
    def input(self) -> Tree:
        keys = self.stored_keys()
        texts = {"keys": json.dumps(keys), "resolved_keys": json.dumps(keys | {"preset": self.job.preset})}
        targets = to_tree({"target": self.target, "bound_target": self.bound_target})
        return storable({**to_tree(self.unthinned or self.shots), **texts, **targets})


def read_target(job: Job, dims: tuple[int, ...]) -> Target:
    assert job.game and job.game.read_target
    return job.game.read_target(job.request(dims))


def read_bound_target(job: Job, dims: tuple[int, ...]) -> Target | None:
    """The game that bounds the fidelity, where the criterion's own does not."""
    assert job.game
    if not job.needs_fidelity or job.game.bounds_fidelity:
        return None
    request = job.request(dims).with_keys(cut=None)
    if request.state is None:
        request = request.with_keys(state=job.game.default_state)
    return replace(states.read_target(request), bounds_only=not job.entanglement_from_fidelity)
