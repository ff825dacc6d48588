"""The dimension of entanglement, from mutually unbiased bases (Bavaresco et al., Nat. Phys. 14, 1032, 2018).

A maximally entangled state gives equal outcomes in a basis and its conjugate. Each state that is orthogonal
to it does so in at most one of the bases, on average.
"""

from functools import reduce

import numpy as np

from hpcev.algebra.pauli import Pauli
from hpcev.counts.settings import is_full_grid, phase_of
from hpcev.errors import InputError
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game, Target
from hpcev.games.rules import Agreement


def build(design: Design, target: Target) -> Contest:
    d, bases = design.dims[0], len(design.measured)
    if design.dims != (d, d):
        raise InputError(
            f'criterion = "schmidt" needs two parties of one dimension, and these counts have {design.parties}, of '
            f"dimensions {list(design.dims[:8])}. Check `dims`, and give each party a column of outcomes."
        )
    if not 2 <= bases <= d + 1:
        raise InputError(
            f'criterion = "schmidt" needs from 2 to {d + 1} mutually unbiased bases, since dimension {d} has no more. '
            f"The file has {bases}: {design.listing}. Give repeats of a basis one name, or choose rows with `where`."
        )
    if d > 2 and is_full_grid(design.measured.values()):
        raise InputError(
            f'criterion = "schmidt" needs both parties in matching bases, and {design.listing} pair each basis with '
            'every other. Keep only the matching rows, or use criterion = "bell".'
        )
    if d == 2:
        _check_named_bases(design)
    rules = (Agreement(design.dims),) * bases
    game = Game(tuple(design.measured), np.full(bases, 1 / (bases - 1)), rules, 1 - 1 / d, flawless=1.0)
    return Contest((game,), "entangled", "correlations in mutually unbiased bases")


def _check_named_bases(design: Design) -> None:
    """Mere labels are taken on the user's word. Names that say what was measured must bear it out."""
    words = [setting.text(2)[1:] for setting in design.paulis.values()]
    repeated = any(len(set(letters) - {"I"}) < len(words) for letters in zip(*words, strict=True))
    others = (name for number, name in design.measured.items() if number not in design.paulis)
    if repeated or any(design.basis_numbers or phase_of(name) is not None for name in others):
        raise InputError(
            f'criterion = "schmidt" needs each party\'s bases to be mutually unbiased, and those of {design.listing} '
            'are not. For qubits, use criterion = "fidelity" or "ppt".'
        )
    # Two such words have the third as their product. If with a minus, as XX·ZZ = −YY, no state wins all three.
    if len(words) == 3 and reduce(Pauli.times, map(Pauli.of, words)).negative:
        raise InputError(
            f'criterion = "schmidt" needs party 2 to use the conjugate bases, and {design.listing} say that it did '
            'not: no state has equal outcomes in all three. Use criterion = "fidelity" with a `state` such as phi+.'
        )
