"""A task of the method `tail`, with its shots read and its games chosen."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from hpcev.counts import Shots
from hpcev.counts.checks import covered
from hpcev.counts.suitability import check_apparatus
from hpcev.counts.thinning import thinned
from hpcev.errors import Caveat, InputError, listed
from hpcev.games import Contest, Design, Target, build_contest, check_against, obstacles
from hpcev.games.amounts import need_bell_target
from hpcev.games.analysis import Options
from hpcev.games.design import check_random
from hpcev.games.dicke import check_depth_target
from hpcev.games.fit import FitTest
from hpcev.games.margins import find_margins
from hpcev.games.sampled import advice
from hpcev.games.trial import Trial
from hpcev.job.keys import Job
from hpcev.job.resolving import by_setting
from hpcev.job.tasks import Task
from hpcev.result import Margins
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
            shots = replace(shots, caveats=covered(shots.caveats, job.tolerance))
            whole = shots if task.subsample else None
            if task.subsample:
                shots = shots.subsample(task.subsample, task.subsample_stream(job.seed))
            targets = read_target(job, shots.dims), read_bound_target(job, shots.dims)
            return replace(cls.thinning(task, job, shots, *targets, whole), as_read=whole or shots)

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
                sampled=self.job.design == "sampled",
            )
            # The whole file is what is judged. An audit of a subsample does not have it.
            if random and (self.whole or not self.task.subsample):
                with self._advising(design):
                    check_random(
                        self.data, Design.of(self.data, random, probabilities).planned, design.leeway
                    )
            return design

    @cached_property
    def trial(self) -> Trial:
        design = self.design
        with self.task.naming(), self._advising(design):
            contest = build_contest(design, self.target)
            check_against(self.shots, design, self.target, contest)
        return Trial(self.shots, design, contest, self.job.apparatus)

    @cached_property
    def contest(self) -> Contest:
        """With the corrections and the allowances."""
        trial = self.trial
        with self.task.naming():
            return trial.contest

    @contextmanager
    def _advising(self, design: Design) -> Iterator[None]:
        """Add to a refusal what else may be its cause."""
        try:
            yield
        except InputError as error:
            said = [str(error), advice(design, self.target)]
            if self.shots.ungrouped:
                said.append(
                    f"The projectors {listed(self.shots.ungrouped)} were dropped, since they complete no basis that "
                    "was counted for equal times."
                )
            raise InputError(" ".join(filter(None, said))) from None

    @cached_property
    def for_fidelity(self) -> Trial | None:
        """The game that bounds the fidelity, if it is another one."""
        if not self.bound_target:
            return None
        trial = self.trial
        # A bound holds on the same terms as the claim, which a bet may have loosened.
        design = replace(trial.design, free_stopping=trial.ideal.by_bet)
        with self.task.naming():
            return replace(trial, ideal=build_contest(design, self.bound_target))

    @cached_property
    def options(self) -> Options:
        job, trial, for_fidelity = self.job, self.trial, self.for_fidelity
        with self.task.naming():
            if job.entanglement_from_fidelity:
                need_bell_target((for_fidelity or trial).ideal, self.shots.dims)
            if "depth" in job.bounds:
                check_depth_target(self.target)
            contest = for_fidelity.contest if for_fidelity else None
        return Options(job.require, job.apparatus, job.bound, contest, self.target)

    @cached_property
    def fit(self) -> FitTest:
        """Of the whole file, which shows a misfit best."""
        problem = self
        if self.whole:
            problem = replace(self, task=replace(self.task, subsample=None), shots=self.whole, whole=None)
        return FitTest(problem.trial, self.job.require, problem.for_fidelity)

    @cached_property
    def misfits(self) -> list[Caveat]:
        return self.fit.caveats()

    @property
    def obstacles(self) -> list[Caveat]:
        return obstacles(self.design, self.target, self.contest)

    def margins(self) -> Margins | None:
        """Of a claim that is verified."""
        apparatus = self.job.apparatus
        assumes_constant_rate = self.common_rate and not apparatus.covers_drift
        if not (apparatus.is_stated or assumes_constant_rate or self.misfits):
            return None
        return find_margins(self.trial, self.job.require, self.fit if self.misfits else None)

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
