"""Dealing whole tasks to ranks.

A rank does its task alone, as the root of a world of its own, and sends the outcome to the dealer on rank 0.
When the tasks run out, free ranks join the crews of those that are still under way, so one large task among
many small ones ends up with all ranks. No result depends on any of this, since none depends on its world.
"""

import os
import tempfile
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from hpcev.parallel.crew import Call, Helper, Leader
from hpcev.parallel.dealer import Deal, Dealer, Done, End, Halt, Offer
from hpcev.parallel.mail import Box, Mail
from hpcev.parallel.rounds import send_on_errand, serve
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import MpiWorld, World

# With more leaders than this, the root takes no task: it gains more by answering them at once.
FEW_LEADERS = 16

# Does a task as the root of a world, and returns its outcome, be it a failure.
Attempt = Callable[[World, StopRequests, Any], Any]
# Takes a task's place and outcome, and says whether to deal further tasks.
Receive = Callable[[int, Any], bool]


def ranks_with_the_files(world: World, inputs: Sequence[str], output: Path) -> list[int]:
    """The ranks that see the root's inputs and its output folder, which may lie on one node's own disk."""
    with ExitStack() as cleanup:
        try:
            folder = next(filter(os.path.exists, (output.absolute(), *output.absolute().parents)))
            token = cleanup.enter_context(tempfile.NamedTemporaryFile(dir=folder, prefix=".hpcev-")).name
            look = partial(_look, Path.cwd(), [token, *filter(os.path.exists, inputs)])
        except OSError:
            return [0]
        send_on_errand(world, look)
        world.meet()
        return [rank for rank, sees in enumerate(world.gather(True)) if sees]


def _look(folder: Path, paths: Sequence[str], world: World, stop: StopRequests) -> None:
    try:
        os.chdir(folder)
        sees = all(map(os.path.exists, paths))
    except OSError:
        sees = False
    world.meet()
    world.gather(sees)


def deal(
    world: MpiWorld,
    stop: StopRequests,
    leaders: Sequence[int],
    tasks: Sequence[Any],
    attempt: Attempt,
    receive: Receive,
    prepare: Callable[[], object],
) -> None:
    """On the root: have the leaders attempt the tasks, with the other ranks as helpers.

    A rank that gets no task calls `prepare` first. If `receive` raises, the tasks under way stop as on a signal,
    and then the exception is raised here.
    """
    taking_part = leaders[1:] if len(leaders) > FEW_LEADERS else leaders
    send_on_errand(world, partial(_join, taking_part[: len(tasks)], attempt, prepare, stop.max_time))
    mail, failures = Mail(world), list[BaseException]()
    helpers = sorted(set(range(world.size)) - set(leaders))
    dealer = Dealer(tasks, taking_part, helpers, lambda rank, message: mail.post(rank, Box.PLAYER, message))
    begun = False

    def attend() -> None:
        nonlocal begun
        for done in (news := mail.arrived(Box.DEALER)):
            dealer.note(done)
            stop.signalled = stop.signalled or done.signalled
            try:
                if failures or not receive(done.place, done.outcome):
                    dealer.close()
            except BaseException as failure:  # It must not pass for the failure of the root's own task.
                failures.append(failure)
                dealer.close()
                dealer.halt("a failure")
        if stop.signalled:
            dealer.close()
            dealer.halt(stop.signalled)
        if news or not begun:
            begun = True
            dealer.deal()
            if dealer.finished:
                for rank in range(world.size):
                    mail.post(rank, Box.PLAYER, End())

    mail.meanwhile = attend
    try:
        _Player(mail, stop, attempt).play()
    except BaseException:
        world.abort()
    if failures:
        raise failures[0]


def _join(
    with_tasks: Sequence[int],
    attempt: Attempt,
    prepare: Callable[[], object],
    max_time: float | None,
    world: MpiWorld,
    stop: StopRequests,
) -> None:
    stop.max_time = max_time  # Only the root has read the command line.
    if world.rank not in with_tasks:
        prepare()
    _Player(Mail(world), stop, attempt).play()


class _Player:
    """Any rank's part in a sweep, the root's too."""

    def __init__(self, mail: Mail, stop: StopRequests, attempt: Attempt) -> None:
        self.mail, self.stop, self.attempt = mail, stop, attempt
        self._duties = deque[Deal | Call | End]()
        self._offered = defaultdict[int, list[int]](list)

    def play(self) -> None:
        before, self.stop.poll = self.stop.poll, self._read_mail
        while not isinstance(duty := self._next_duty(), End):
            if isinstance(duty, Deal):
                self._lead(duty)
            else:
                serve(crew := Helper(self.mail, duty), self.stop)
                crew.gather(None)
        self.stop.poll = before
        self.mail.flush()

    def _lead(self, dealt: Deal) -> None:
        crew = Leader(self.mail, self._offered[dealt.place])
        outcome = self.attempt(crew, self.stop, dealt.task)
        crew.disband()
        del self._offered[dealt.place]
        self.mail.post(0, Box.DEALER, Done(crew.rank_in_job, dealt.place, outcome, self.stop.signalled))

    def _next_duty(self) -> Deal | Call | End:
        self.mail.wait(self._read_mail)
        return self._duties.popleft()

    def _read_mail(self) -> bool:
        """Whether there is a duty to do next."""
        self.mail.meanwhile()
        for message in self.mail.arrived(Box.PLAYER):
            if isinstance(message, Offer):
                self._offered[message.place].append(message.rank)
            elif isinstance(message, Halt):
                self.stop.signalled = self.stop.signalled or message.cause
            else:
                self._duties.append(message)
        return bool(self._duties)
