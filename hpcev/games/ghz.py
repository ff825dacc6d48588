"""(|0…0⟩ + e^{iθ}|1…1⟩)/√2, from the populations in Z and parities in any equatorial settings.

It covers the witness of two settings, that of N + 1 (Gühne et al., Phys. Rev. A 76, 030305, 2007), Mermin's
settings, and parity oscillations on any grid.
"""

from collections.abc import Iterator
from contextlib import suppress
from math import pi

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.cuts import claim_of
from hpcev.counts.settings import equatorial_angles, equatorial_name
from hpcev.errors import Caveat, InputError
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.record import GameType, Suggestion
from hpcev.games.rules import Agreement, Parities
from hpcev.targets.states.ghz import LARGEST_OVERLAP
from hpcev.targets.target import Target

PHASES = 64
# The largest miss of the target's coherence that still counts as seeing it, and the least singular value used.
MISS = 1e-3
ENUMERATED = 20
# If the leak and the miss add up to less, no printed digit of the estimate differs from the fidelity.
NEGLIGIBLE = 5e-5


def build(design: Design, target: Target) -> Contest:
    design.need_qubits("the GHZ game")
    angles = {number: equatorial_angles(name, design.parties) for number, name in design.measured.items()}
    equatorial = {number: found for number, found in angles.items() if found is not None}
    if not equatorial or "Z" * design.parties not in design.measured.values():
        raise InputError(
            "a GHZ state needs the setting Z on all qubits, and a word of X and Y or a setting such as phi=0.26. "
            f"The file has {design.listing}. Measure what is missing, or `rename` the settings."
        )
    phases = [2 * pi * j / PHASES for j in range(PHASES)] if target.phase is None else [target.phase]
    settings, table = np.array(list(equatorial)), np.array(list(equatorial.values()))
    games = tuple(filter(None, (_game(design, settings, table, phase) for phase in phases)))
    if not games:
        seen = float(table[0].sum()) % pi
        asked = "any of the phases tried" if target.phase is None else f"phase = {target.phase:.6g}"
        raise InputError(
            f"these settings cannot see the coherence of a GHZ state with {asked}, but only with the phase "
            f"{round(seen, 6):.6g} or its opposite. Check `phase`, or add a setting whose angles sum to it."
        )
    return Contest(games, claim_of(target.cut, design.dims))


def _game(design: Design, settings: Array, angles: Array, phase: float) -> Game | None:
    """Σ α_s · parity_s is the target's coherence between |0…0⟩ and |1…1⟩, with the least Σ α_s²/m_s."""
    turns, roots = np.exp(1j * (angles.sum(axis=1) - phase)), np.sqrt(design.planned[settings])
    shares = roots * np.linalg.pinv(roots * np.array([turns.real, turns.imag]), rcond=MISS)[:, 0]
    used = abs(shares) >= 1e-9
    shares, qubits = shares[used], design.parties
    miss = abs(shares @ turns[used] - 1)
    if miss > MISS:
        return None
    perfect_score = float(1 + abs(shares).sum() - miss) / 2
    parities = {odd: Parities(qubits, (((1 << qubits) - 1, odd),)) for odd in (False, True)}
    leaked = leak(shares, angles[used])
    return Game(
        settings=(design.names.index("Z" * qubits), *settings[used].tolist()),
        weights=np.append((1 + leaked) / 2, abs(shares)),
        rules=(Agreement(design.dims), *(parities[odd] for odd in (shares < 0).tolist())),
        threshold=perfect_score - LARGEST_OVERLAP,
        perfect_score=perfect_score,
        phase=phase,
        estimate_kind="fidelity" if leaked + miss < NEGLIGIBLE else "fidelity_lower_bound",
    )


def leak(shares: Array, angles: Array) -> float:
    """The norm of Σ α_s · parity_s away from |0…0⟩ and |1…1⟩, or more: max |Σ α_s exp(i Σ_j ±φ_sj)|.

    >>> leak(np.array([1.0]), np.zeros((1, 3))), round(leak(np.array([0.5, -0.5]), np.array([[0, 0], [pi / 2] * 2])), 9)
    (1.0, 0.0)
    """
    qubits = angles.shape[1]
    if (angles == angles[:, :1]).all():
        return max(
            float(abs(shares @ np.exp(1j * total * angles[:, 0]))) for total in range(qubits % 2, qubits, 2)
        )
    if qubits > ENUMERATED:
        return float(abs(shares).sum())
    # The signs of the two halves of the qubits are the rows and the columns of one matrix product.
    halves = np.array_split(np.arange(qubits), 2)
    signs = [1 - 2 * (np.arange(2 ** len(half))[:, None] >> np.arange(len(half)) & 1) for half in halves]
    sums = np.zeros([len(each) for each in signs], complex)
    for rows in np.array_split(np.arange(len(shares)), -(-len(shares) // 1024)):
        left, right = (
            np.exp(1j * each @ angles[rows][:, half].T) for each, half in zip(signs, halves, strict=True)
        )
        sums += (left * shares[rows]) @ right.T
    return float(abs(sums.ravel()[1:-1]).max())


def unseen_phases(design: Design, target: Target, contest: Contest) -> Iterator[Caveat]:
    phases = [game.phase or 0.0 for game in contest.games]
    if target.phase is not None or len(phases) == PHASES:
        return
    shown = [f"{phase / pi:.6g}π" if phase else "0" for phase in phases[:8]]
    if len(phases) > len(shown):
        shown.append("…")
    yield Caveat(
        "undecidable",
        f'phase = "any" tried only {len(phases)} of its {PHASES} phases, since these settings see no others: '
        f"{', '.join(shown).replace(' 1π', ' π')}. A GHZ state with a phase far from those fails, however good it "
        "is. To see every phase, add an equatorial setting whose angles sum to π/2 more, such as one with a single "
        "Y in place of an X.",
    )


def usual_settings(target: Target, qubits: int) -> tuple[str, ...]:
    """N angles see one phase with no leak (Gühne et al., Phys. Rev. A 76, 030305), and N + 1 see every phase.

    >>> usual_settings(Target("ghz", phase=0), 2)
    ('ZZ', 'phi=0', 'phi=1.5707963268')
    """
    steps = qubits + 1 if target.phase is None else qubits
    angles = ((target.phase or 0) / qubits + step * pi / steps for step in range(steps))
    return ("Z" * qubits, *map(equatorial_name, angles))


def suggestions(design: Design) -> Iterator[Suggestion]:
    """The phase 0, or else the one that the first equatorial setting sees."""
    flags = "--criterion fidelity --state ghz"
    with suppress(InputError):
        build(design, Target("ghz", phase=0.0))
        yield Suggestion(flags)
        return
    for name in design.measured.values():
        angles = equatorial_angles(name, design.parties)
        if angles is not None:
            phase = round(float(angles.sum()) % pi, 6)
            yield Suggestion(f"{flags} --phase {phase}", Target("ghz", phase=phase))
            return


GAME = GameType(
    "ghz",
    build,
    test="the GHZ game",
    rule="A shot lost if, along Z, its bits were not all equal, or if, in an equatorial setting, its parity had "
    "the sign that the target makes less likely.",
    usual_settings=usual_settings,
    obstacles=unseen_phases,
    suggestions=suggestions,
)
