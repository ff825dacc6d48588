"""A linear witness as a Pauli sum: the user's own, or the fidelity witness of any target."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hpcev.algebra import Array, projector
from hpcev.algebra.cuts import Cut
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS, Pauli, PauliSum, should_be_odd
from hpcev.algebra.witnesses import NEVER_NEGATIVE, checked_matrix, checked_sum, largest_overlap, lift
from hpcev.claims import ENTANGLED, Claim
from hpcev.counts import Shots
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.errors import InputError, quoted
from hpcev.games.covering import covering
from hpcev.games.design import Design
from hpcev.games.dicke import from_three_settings
from hpcev.games.game import Contest, Game
from hpcev.games.record import GameType, Suggestion
from hpcev.games.rules import Parities, Rule, SumOfParities, is_odd
from hpcev.targets.operators import read_pauli_sum
from hpcev.targets.request import Request, need_qubits
from hpcev.targets.states import read_target as read_state_target
from hpcev.targets.target import Target


def build(design: Design, target: Target) -> Contest:
    design.need_qubits("a Pauli sum")
    assert target.witness is not None
    if not target.witness.words:
        raise InputError(
            "witness: it is a multiple of the identity, which tells no state from another. Check its terms."
        )
    if 2**design.parties <= MAX_DIMENSION:
        cut = Cut.parse(target.cut, design.dims)
        witness = PauliSum.of(checked_matrix(target.witness.matrix(), cut))
        claim = cut.claim
    elif target.cut is not None:
        raise InputError(
            f"cut: above dimension {MAX_DIMENSION} a witness is checked against product states only, so it shows "
            'no more than "entangled". Leave out `cut`, or use criterion = "fidelity".'
        )
    else:
        settings = [word.text(design.parties)[1:] for word in design.paulis.values()]
        witness = checked_sum(target.witness, settings)
        claim = Claim(ENTANGLED)
    return Contest((_game(design, witness),), claim)


def build_for_state(design: Design, target: Target) -> Contest:
    """W = a·1 − |ψ⟩⟨ψ|, so the fidelity is a − ⟨W⟩."""
    design.need_qubits("the fidelity game")
    assert target.state is not None
    if target.bounds_only:
        overlap, claim = 0.5, Claim(ENTANGLED)
    else:
        overlap, claim = largest_overlap(target.state, design.dims, target.cut)
    game = _game(design, PauliSum.of(overlap * np.eye(len(target.state)) - projector(target.state)))
    game = replace(game, perfect_score=overlap + game.threshold, estimate_kind="fidelity")
    return Contest((game,), claim)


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


def check_shots(shots: Shots, design: Design, target: Target, contest: Contest) -> None:
    """Each recorded outcome is a product state, and where the source is one, the likeliest to expose a false witness.

    This looks at outcomes, but can only refuse, which adds no false claim.
    """
    witness = target.witness
    assert witness is not None
    words, terms_of = _terms_by_setting(design, witness)
    for number, terms in terms_of.items():
        outcomes = np.ascontiguousarray(shots.outcomes[shots.rows_of(number)].T)
        values = np.full(outcomes.shape[1], witness.constant)
        for term in terms.tolist():
            flipped = is_odd(outcomes, words[term].support, design.parties)
            flipped ^= should_be_odd(words[term], design.paulis[number])
            values += np.where(flipped, -witness.coefficients[term], witness.coefficients[term])
        lift(float(values.min(initial=0)), witness.size, "")


def read_target(request: Request) -> Target:
    if request.keys.get("witness") is None:
        raise InputError('criterion = "linear" needs a `witness`: a Pauli sum such as (II-XX+YY-ZZ)/4.')
    need_qubits(request.dims, 'a witness of method = "tail"')
    return Target("linear", request.cut, witness=read_pauli_sum(request.keys["witness"], request.parties))


def usual_settings(target: Target, qubits: int) -> tuple[str, ...]:
    terms = target.witness if target.state is None else PauliSum.of(projector(target.state))
    assert terms is not None
    longest_first = sorted(terms.words, key=lambda word: word.count("I"))
    return tuple(sorted(covering(list(map(Pauli.of, longest_first)), qubits))) or ("Z" * qubits,)


def suggest_a_witness(design: Design) -> Iterator[Suggestion]:
    if design.has_pauli_words:
        yield Suggestion("--criterion linear --witness PAULI_SUM")


def suggest_a_state(design: Design) -> Iterator[Suggestion]:
    if design.has_pauli_words:
        state = "STATE" if design.parties <= MAX_EXPANDED_QUBITS else "GENERATORS"
        yield Suggestion(f"--criterion fidelity --state {state}")


RULE = (
    "Each Pauli term of the witness was shared among the settings that measure it, and a shot's loss was the "
    "value of its setting's terms, scaled to lie between 0 and 1."
)
GAME = GameType(
    "linear",
    build,
    test="a linear witness",
    rule=RULE,
    usual_settings=usual_settings,
    read_target=read_target,
    keys=("witness", "cut"),
    check_shots=check_shots,
    suggestions=suggest_a_witness,
)
# The criterion leaves the choice of the game to the state's family. This one plays any state of a few qubits.
FIDELITY_GAME = GameType(
    "fidelity",
    build_for_state,
    test="a fidelity witness",
    rule=RULE,
    usual_settings=usual_settings,
    read_target=read_state_target,
    keys=("state", "cut"),
    bounds_fidelity=True,
    fallback=from_three_settings,
    suggestions=suggest_a_state,
)
