"""Bell states, graph states and other stabiliser states: a shot loses if it violates a stabiliser."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import claim_of
from hpcev.algebra.pauli import walsh
from hpcev.algebra.stabilisers import Span, StabiliserState, set_bits
from hpcev.errors import InputError
from hpcev.games.bounds import ln_chance
from hpcev.games.covering import covering, generators_of, stabiliser_settings
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.record import GameType, Suggestion
from hpcev.games.rules import Parities
from hpcev.games.score import Score
from hpcev.targets.graphs import SHAPES
from hpcev.targets.states.generators import largest_overlap
from hpcev.targets.target import Target

ENUMERATED = 16
# Above this many settings, trying a target takes seconds. So many are a tomography, which allows any.
MOST_TRIED = 1000


def build(design: Design, target: Target) -> Contest:
    design.need_qubits("the stabiliser game")
    state = (
        StabiliserState(target.graph.generators) if target.graph else StabiliserState.of(target.generators)
    )
    threshold = 0.5 if target.bounds_only else 1 - largest_overlap(state, target.cut)
    subgroups = {number: state.measured_by(setting) for number, setting in design.paulis.items()}
    subgroups = {number: factors for number, factors in subgroups.items() if factors}
    choices = list(_sufficient_sets(design, subgroups))
    if not choices:
        raise _missing(design, state, subgroups)

    settings, notices = choices[-1]
    if len(choices) > 1:
        # One redundant setting with few shots would set the price of every loss. No outcome enters this choice.
        chances = [_forecast(design.planned[chosen], 1 / least, threshold) for chosen, least in choices]
        best = min(chances) * (1 - 1e-9)
        settings, notices = [
            choice for choice, chance in zip(choices, chances, strict=True) if chance <= best
        ][-1]
    settings = sorted(settings)
    rules = tuple(
        Parities.stabilising(map(state.stabiliser, subgroups[number]), design.paulis[number], state.qubits)
        for number in settings
    )
    # Every fault of a Bell state violates two of its three stabilisers, so with all three the bound is exact.
    exact = state.qubits == 2 and 2 * len(settings) == 3 * notices
    game = Game(
        tuple(settings),
        np.full(len(settings), 1 / notices),
        rules,
        threshold,
        perfect_score=1.0,
        estimate_kind="fidelity" if exact else "fidelity_lower_bound",
    )
    return Contest((game,), claim_of(target.cut, design.dims))


def _sufficient_sets(design: Design, subgroups: dict[int, list[int]]) -> Iterator[tuple[list[int], int]]:
    """Each set {s: m_s ≥ m} that measures the whole group, with the fewest of its settings that notice a fault.

    With random settings or free stopping, all are played, so they give one set.
    """
    qubits, span, chosen = design.parties, Span(), []
    # Its transform counts, for each syndrome, the settings in which all stabilisers are satisfied.
    blind = np.zeros(2**qubits if qubits <= ENUMERATED else 0)
    by_size = sorted(subgroups, key=lambda number: -design.planned[number])
    for _, alike in groupby(
        by_size, lambda number: design.random or design.free_stopping or design.planned[number]
    ):
        for number in alike:
            chosen.append(number)
            for factors in subgroups[number]:
                span.add(factors)
            if len(blind):
                blind[_elements(subgroups[number])] += 0.5 ** len(subgroups[number])
        if len(span) == qubits:
            yield list(chosen), len(chosen) - round(walsh(blind)[1:].max()) if len(blind) else 1


def _elements(generators: list[int]) -> Array:
    elements = np.zeros(1, np.int64)
    for generator in generators:
        elements = np.append(elements, elements ^ generator)
    return elements


def _forecast(planned: Array, weight: float, threshold: float) -> float:
    """ln p at a total of half the threshold."""
    weights, first = np.full(len(planned), weight), np.zeros(1, int)
    lost = planned[:1] * threshold / 2 / weight
    return ln_chance(Score(weights, planned, planned, first, np.ones(1), lost, True, False), threshold)


def _missing(design: Design, state: StabiliserState, subgroups: dict[int, list[int]]) -> InputError:
    span = Span(factors for subgroup in subgroups.values() for factors in subgroup)
    missing = next(g for index, g in enumerate(state.generators) if span.rest(1 << index))
    word = missing.text(state.qubits)
    if state.qubits > 24:
        parties = [state.qubits - bit for bit in set_bits(missing.support)]
        word = word[0] + " ".join(f"{word[party]}{party}" for party in parties[:12])
        if len(parties) > 12:
            word += " …"
    return InputError(
        f"the settings do not test the target's stabiliser {word}, so they cannot bound its fidelity. The file has "
        f"{design.listing}. Check `state` and `graph`, or add a setting that measures it."
    )


def usual_settings(target: Target, qubits: int) -> tuple[str, ...]:
    if qubits > 2:
        return stabiliser_settings(target, qubits)
    first, second = generators_of(target)
    return tuple(sorted(covering([first, second, first.times(second)], qubits)))


def suggestions(design: Design) -> Iterator[Suggestion]:
    if design.parties <= 2:
        return
    flags = "--criterion fidelity --state graph --graph"
    if len(design.measured) <= MOST_TRIED:
        for name, shape in SHAPES.items():
            yield Suggestion(f"{flags} {name}", Target("stabiliser", graph=shape(design.parties)))
    if design.may_test_a_graph:
        yield Suggestion(f"{flags} EDGES")


GAME = GameType(
    "stabiliser",
    build,
    test="the stabiliser game",
    rule="A shot lost if it violated any stabiliser of the target that its setting measures.",
    usual_settings=usual_settings,
    suggestions=suggestions,
)
