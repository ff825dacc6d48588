"""A linear witness as a Pauli sum: the user's own, or the fidelity witness of any target."""

from dataclasses import replace

import numpy as np

from hpcev.algebra import Array, projector
from hpcev.algebra.cuts import Cut
from hpcev.algebra.pauli import Pauli, PauliSum
from hpcev.algebra.witnesses import NEVER_NEGATIVE, checked_matrix, checked_sum, largest_overlap, lift
from hpcev.counts import Shots
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.errors import InputError, quoted
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game, Target
from hpcev.games.rules import Parities, Rule, SumOfParities, is_odd, should_be_odd


def build(design: Design, target: Target) -> Contest:
    design.need_qubits("a Pauli sum")
    assert target.witness is not None
    if not target.witness.words:
        raise InputError(
            "witness: it is a multiple of the identity, which tells no state from another. Check its terms."
        )
    if 2**design.parties <= MAX_DIMENSION:
        cut = Cut.parse(target.cut, design.dims)
        witness, claim = PauliSum.of(checked_matrix(target.witness.matrix(), cut)), f"entangled{cut.across}"
    elif target.cut is not None:
        raise InputError(
            f"cut: above dimension {MAX_DIMENSION} a witness is checked against product states only, so it shows "
            'no more than "entangled". Leave out `cut`, or use criterion = "fidelity".'
        )
    else:
        witness, claim = (
            checked_sum(target.witness, [word.text(design.parties)[1:] for word in design.paulis.values()]),
            "entangled",
        )
    return Contest((_game(design, witness),), claim, "a linear witness")


def build_for_state(design: Design, target: Target) -> Contest:
    """W = a·1 − |ψ⟩⟨ψ|, so the fidelity is a − ⟨W⟩."""
    design.need_qubits("the fidelity game")
    assert target.state is not None
    overlap, claim = (
        (0.5, "") if target.bounds_only else largest_overlap(target.state, design.dims, target.cut)
    )
    game = _game(design, PauliSum.of(overlap * np.eye(len(target.state)) - projector(target.state)))
    return Contest((replace(game, flawless=overlap + game.threshold),), claim, "a fidelity witness")


def _game(design: Design, witness: PauliSum) -> Game:
    """Each term is shared among the settings that measure it, in proportion to their shots."""
    words, terms_of = _terms_by_setting(design, witness)
    planned = np.zeros(len(words))
    for number, terms in terms_of.items():
        planned[terms] += design.planned[number]
    if not planned.all():
        raise InputError(
            f"no setting measures the witness's term {quoted(witness.words[planned.argmin()])}. The file has "
            f'{design.listing}. Measure it, or choose a witness without it. Up to five qubits, method = "ratio" '
            "needs no particular settings."
        )

    rules: list[Rule] = []
    weights, least = [], witness.constant
    for number, terms in terms_of.items():
        shares = witness.coefficients[terms] * design.planned[number] / planned[terms]
        parities = tuple(
            (words[term].support, -share if should_be_odd(words[term], design.paulis[number]) else share)
            for term, share in zip(terms.tolist(), shares.tolist(), strict=True)
        )
        rule = SumOfParities(design.parties, parities)
        (low, high), (mask, coefficient) = rule.range, parities[0]
        rules.append(rule if len(parities) > 1 else Parities(design.parties, ((mask, coefficient > 0),)))
        weights.append(high - low)
        least += low
    if least >= 0:
        raise InputError(NEVER_NEGATIVE)
    return Game(tuple(terms_of), np.array(weights), tuple(rules), -least)


def _terms_by_setting(design: Design, witness: PauliSum) -> tuple[list[Pauli], dict[int, Array]]:
    """The words, and for each setting that measures any, which."""
    words = list(map(Pauli.of, witness.words))
    kind = np.uint64 if design.parties <= 64 else object
    x, z = np.array([word.x for word in words], kind), np.array([word.z for word in words], kind)
    support = x | z
    measured = {
        number: np.flatnonzero(((x ^ setting.x) | (z ^ setting.z)) & support == 0)
        for number, setting in design.paulis.items()
    }
    return words, {number: terms for number, terms in measured.items() if len(terms)}


def check_on_outcomes(design: Design, witness: PauliSum, shots: Shots) -> None:
    """Each recorded outcome is a product state, and where the source is one, the likeliest to expose a false witness.

    This looks at outcomes, but can only refuse, which adds no false claim.
    """
    words, terms_of = _terms_by_setting(design, witness)
    for number, terms in terms_of.items():
        outcomes = np.ascontiguousarray(shots.outcomes[shots.rows_of(number)].T)
        values = np.full(outcomes.shape[1], witness.constant)
        for term in terms.tolist():
            flipped = is_odd(outcomes, words[term].support, design.parties)
            flipped ^= should_be_odd(words[term], design.paulis[number])
            values += np.where(flipped, -witness.coefficients[term], witness.coefficients[term])
        lift(float(values.min(initial=0)), witness.size, "")
