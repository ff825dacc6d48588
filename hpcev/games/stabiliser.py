"""Bell states, graph states and other stabiliser states: a shot loses if it violates a stabiliser."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import Cut, claim_of
from hpcev.algebra.pauli import walsh
from hpcev.algebra.stabilisers import Span, StabiliserState, set_bits
from hpcev.algebra.witnesses import product_target
from hpcev.errors import InputError
from hpcev.games.bounds import ln_chance
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game, Target
from hpcev.games.rules import Parities
from hpcev.games.score import Score

ENUMERATED = 16


def build(design: Design, target: Target) -> Contest:
    design.need_qubits("the stabiliser game")
    state = (
        StabiliserState(target.graph.generators) if target.graph else StabiliserState.of(target.generators)
    )
    threshold = 0.5 if target.bounds_only else 1 - _largest_overlap(state, target.cut)
    subgroups = {number: state.measured_by(setting) for number, setting in design.paulis.items()}
    subgroups = {number: factors for number, factors in subgroups.items() if factors}
    if not (choices := list(_sufficient_sets(design, subgroups))):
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
    game = Game(tuple(settings), np.full(len(settings), 1 / notices), rules, threshold, flawless=1.0)
    return Contest((game,), claim_of(target.cut, design.dims), "the stabiliser game")


def _largest_overlap(state: StabiliserState, cut: str | None) -> float:
    if cut is None:
        if apart := state.product_cut():
            raise product_target(apart)
        return 0.5
    chosen = Cut.parse(cut, (2,) * state.qubits)
    if not (bits := state.entanglement(chosen)):
        raise product_target(chosen)
    return 2.0**-bits


def _sufficient_sets(design: Design, subgroups: dict[int, list[int]]) -> Iterator[tuple[list[int], int]]:
    """Each set {s: m_s ≥ m} that measures the whole group, with the fewest of its settings that notice a fault.

    Random settings are all played, so they give one set.
    """
    qubits, span, chosen = design.parties, Span(), []
    # Its transform counts, for each syndrome, the settings in which all stabilisers are satisfied.
    blind = np.zeros(2**qubits if qubits <= ENUMERATED else 0)
    by_size = sorted(subgroups, key=lambda number: -design.planned[number])
    for _, alike in groupby(by_size, lambda number: design.random or design.planned[number]):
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
        word = (
            word[0] + " ".join(f"{word[party]}{party}" for party in parties[:12]) + " …" * (len(parties) > 12)
        )
    return InputError(
        f"the settings do not test the target's stabiliser {word}, so they cannot bound its fidelity. The file has "
        f"{design.listing}. Check `state` and `graph`, or add a setting that measures it."
    )
