"""What a kind of game is: all that the rest of hpcev needs to know of it, in one record."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hpcev.claims import Quantity
from hpcev.counts import Shots
from hpcev.errors import Caveat
from hpcev.games.design import Design
from hpcev.games.game import Contest
from hpcev.games.match import Match
from hpcev.targets.request import Request
from hpcev.targets.target import Target


class Amount(NamedTuple):
    """A bound that a game gives of its own accord."""

    quantity: Quantity
    find: Callable[[Match, Design, float, float], float]  # the last two are `require` and the tolerance


class Suggestion(NamedTuple):
    """Flags for `hpcev run`. What is in capitals is the user's to fill in."""

    flags: str
    target: Target | None = None  # if given, the flags are proposed only if its game can be built


@dataclass(frozen=True, eq=False)
class GameType:
    name: str
    # It sees the settings and their planned shots, and never an outcome.
    build: Callable[[Design, Target], Contest]
    test: str  # its name, as it stands in a sentence
    rule: str  # what a shot loses, with the source, as a sentence for a paper
    usual_settings: Callable[[Target, int], tuple[str, ...]]  # for this many qubits

    # A game with `read_target` is a value of the key `criterion`. The others are chosen by a target state.
    read_target: Callable[[Request], Target] | None = None
    keys: tuple[str, ...] = ()  # those that `read_target` uses
    variants: Mapping[str, str] = field(default_factory=dict)  # other names than `test`, by `Contest.variant`
    trusts_measurements: bool = True
    on_outcomes: bool = False  # whether it is told by the coefficients of its outcomes, and not by its losses
    for_qudits: bool = False  # whether `plan` and `simulate` take it for a source of qudits

    quantum_limit: float | None = (
        None  # the largest estimate of any state, if its inequality is always the same
    )
    own_bound: Amount | None = None
    bounds_fidelity: bool = False  # whether its own score gives `bound = "fidelity"`
    default_state: str | None = None  # the target of that bound, if the key `state` is not set
    estimate_of: str = ""  # words to put after "the fidelity", where the key `state` is not the target

    # Another target with the same claim, to be played where the settings do not allow this game.
    fallback: Callable[[Design, Target], Target | None] | None = None
    # What the settings may be to blame for, if the claim fails.
    obstacles: Callable[[Design, Target, Contest], Iterable[Caveat]] | None = None

    # These two see outcomes, and may only refuse or warn, which adds no false claim.
    check_shots: Callable[[Shots, Design, Target, Contest], None] | None = None
    caveats: Callable[[Shots], Iterable[Caveat]] | None = None
    suggestions: Callable[[Design], Iterable[Suggestion]] | None = None

    # What a reader might take the claim to say or to check, and it does not: in short, and the rest for a paper.
    condition: str | None = None
    condition_details: str | None = None
    condition_from_parties: int = 2  # with fewer parties the condition is empty
    on_trust: str | None = None  # what the user must vouch for, in place of the stated measurement operators

    def __call__(self, design: Design, target: Target) -> Contest:
        contest = self.build(design, target)
        if design.predictability:
            contest = replace(
                contest, games=tuple(game.allowing_prediction(design) for game in contest.games)
            )
        by_bet = contest.by_bet or design.free_stopping
        return replace(contest, name=self.name, test=self.test_of(contest.variant), by_bet=by_bet)

    def test_of(self, variant: str | None) -> str:
        return self.variants.get(variant or "", self.test)
