"""Stabilisers that are drawn uniformly from the target's whole group, whose mean is the fidelity itself.

The draws are played as the shots of one random setting. Their number, and not that of the shots, sets the confidence.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import bdtr, chdtrc

from hpcev.algebra.cuts import claim_of
from hpcev.algebra.pauli import Pauli, should_be_odd
from hpcev.algebra.stabilisers import Span, StabiliserState
from hpcev.counts.settings import short_name
from hpcev.errors import InputError, quoted
from hpcev.games.bits import parties_in
from hpcev.games.covering import stabiliser_settings
from hpcev.games.design import CONTRADICTION, Design
from hpcev.games.draws import Draws
from hpcev.games.game import Contest, Game
from hpcev.games.record import GameType, Suggestion
from hpcev.targets.graphs import SHAPES
from hpcev.targets.states.generators import largest_overlap
from hpcev.targets.target import Target

SETTING = "random stabilisers"
# On fewer qubits, draws repeat so often that merging them loses most of them.
LEAST_QUBITS = 5
# With so many more draws than qubits, uniform ones fail to generate the group once in 10⁶.
SPARE_DRAWS = 20
# Fewer settings do not look like draws, and could not verify anything.
LEAST_TELLING = 10
LEAD = 'design = "sampled"'


def build(design: Design, target: Target) -> Contest:
    design.need_qubits(LEAD)
    state = stabilised_state(target, design.parties)
    if state is None:
        raise InputError(
            f"{LEAD} needs a stabiliser state as the target: graph, generators such as +XXX,+ZZI,+IZZ, or ghz with "
            "no `phase`. Check `state`, or leave out `design`."
        )
    if design.parties < LEAST_QUBITS:
        raise InputError(
            f"{LEAD} needs at least {LEAST_QUBITS} qubits: on {design.parties}, repeated draws would merge. Play the "
            'stabiliser game instead, with design = "random" or "blocks".'
        )
    factors = _factors(design, state)
    _check_uniform(factors, state)
    stabilisers = zip(map(state.stabiliser, factors), design.paulis.values(), strict=True)
    checks = tuple((word.support, should_be_odd(word, setting)) for word, setting in stabilisers)
    game = Game(
        (0,),
        np.array([2.0]),
        (Draws(design.parties, checks),),
        threshold=1 - largest_overlap(state, target.cut),
        perfect_score=1.0,
        estimate_kind="fidelity",
    )
    return Contest((game,), claim_of(target.cut, design.dims), setting_names=(SETTING,))


def stabilised_state(target: Target, qubits: int) -> StabiliserState | None:
    """The target, if stabilisers can be drawn for it."""
    if target.game == "ghz" and target.phase == 0:
        pairs = (Pauli(0, 3 << place) for place in reversed(range(qubits - 1)))
        return StabiliserState((Pauli((1 << qubits) - 1, 0), *pairs))
    if target.game not in ("stabiliser", "sampled"):
        return None
    return StabiliserState(target.graph.generators) if target.graph else StabiliserState.of(target.generators)


def _factors(design: Design, state: StabiliserState) -> list[int]:
    """For each setting, the mask of the generators whose product it is."""
    n = state.qubits
    span = Span()
    for index, generator in enumerate(state.generators):
        span.add((generator.x << n | generator.z) << n | 1 << index)
    found = []
    for number, name in enumerate(design.names):
        if number not in design.measured:
            raise InputError(
                f"{LEAD} allows no draw to be skipped, and the setting {quoted(short_name(name))} has no shots. "
                "Measure it, or check that the file is whole."
            )
        word = design.paulis.get(number)
        rest = span.rest((word.x << n | word.z) << n, above=n) if word else 1 << n
        if rest >> n:
            raise InputError(
                f"{LEAD} needs every setting to be a stabiliser of the target, written with its I's, and "
                f"{quoted(short_name(name))} is none. Check `state`, `graph` and the order of the letters. If a qubit "
                "was measured where the stabiliser has an I, write the I all the same."
            )
        found.append(rest)
    return found


def _check_uniform(factors: list[int], state: StabiliserState) -> None:
    """In uniform draws, each generator is a factor by the toss of its own coin."""
    qubits, draws = state.qubits, len(factors)
    uses = np.bincount(np.concatenate([parties_in(mask, qubits) for mask in factors]), minlength=qubits)[::-1]
    of_all = chdtrc(qubits, ((2.0 * uses - draws) ** 2).sum() / draws)
    # That sum hides one generator that was forgotten, and a product state can satisfy all the others.
    of_one = 2 * qubits * bdtr(np.minimum(uses, draws - uses).min(), draws, 0.5)
    chance = min(of_all, of_one)
    remedy = (
        "Draw each stabiliser by tossing a coin for every generator, and keep all that were drawn. For settings "
        "that were chosen, leave out `design`."
    )
    if chance < CONTRADICTION:
        worst = int(abs(2 * uses - draws).argmax())
        raise InputError(
            f"{LEAD} needs stabilisers that were drawn uniformly at random, and these were not (p = {chance:.1g}): "
            f"generator {worst + 1} is a factor of {uses[worst]} of the {draws}, "
            f"where about half are expected. {remedy}"
        )
    rank = len(Span(factors))
    if draws >= qubits + SPARE_DRAWS and rank < qubits:
        raise InputError(
            f"{LEAD} needs stabilisers that were drawn uniformly at random from the whole group, and these {draws} "
            f"span only {rank} of its {qubits} generators. {remedy}"
        )


def _may_be_draws(design: Design) -> bool:
    """A quick look: many Pauli words, some with an I, of which the first few commute."""
    if design.sampled or design.parties < LEAST_QUBITS or set(design.dims) != {2}:
        return False
    if len(design.names) < LEAST_TELLING or not any("I" in name for name in design.names):
        return False
    words = list(design.paulis.values())
    first = words[:LEAST_TELLING]
    return len(words) == len(design.names) and all(a.commutes_with(b) for a in first for b in words)


def _is_playable(design: Design, target: Target) -> bool:
    try:
        build(design, target)
    except InputError:
        return False
    return True


def advice(design: Design, target: Target) -> str | None:
    """For a task that did not state this design, where its settings look like it."""
    if not _may_be_draws(design):
        return None
    if target.game == "edges":
        target = replace(target, game="stabiliser")
        keys = f'criterion = "fidelity", state = "graph" and {LEAD}'
    else:
        keys = LEAD
    if not _is_playable(design, target):
        return None
    return (
        f"The {len(design.names)} settings look like stabilisers of the target that were drawn at random. If they "
        f"were, set {keys}, which estimates the fidelity itself."
    )


def suggestions(design: Design) -> Iterator[Suggestion]:
    if not _may_be_draws(design):
        return
    targets = {"ghz": Target("ghz", phase=0.0)}
    for name, shape in SHAPES.items():
        targets[f"graph --graph {name}"] = Target("stabiliser", graph=shape(design.parties))
    fitting = [name for name, target in targets.items() if _is_playable(design, target)]
    # A random stabiliser acts on half of the qubits or more, and a list of generators seldom does.
    letters = np.mean([word.support.bit_count() for word in design.paulis.values()])
    if not fitting and letters > 0.4 * design.parties:
        fitting = ["graph --graph EDGES", "GENERATORS"]
    for state in fitting:
        yield Suggestion(f"--criterion fidelity --design sampled --state {state}")


GAME = GameType(
    "sampled",
    build,
    test="stabilisers drawn at random",
    rule="The mean of a uniformly drawn stabiliser is the fidelity. Each draw counted as one trial, however many shots "
    "it had, and its loss fell from 1 to 0 as the mean of its signed parity rose over its range.",
    usual_settings=stabiliser_settings,
    suggestions=suggestions,
)
