"""The negativity and the concurrence of two qubits, from a bound on their fidelity F with a Bell state.

The partial transpose of a Bell state's projector is ½ − P, for another such projector P. So ρ^Γ has an eigenvalue
of at most ½ − F, and the negativity is at least F − ½.
"""

from math import isclose

from hpcev.claims import FROM_NEGATIVITY
from hpcev.errors import InputError
from hpcev.games.game import Contest, Game
from hpcev.result import Bound


def need_bell_target(contest: Contest, dims: tuple[int, ...]) -> None:
    """`contest` is the one that bounds the fidelity."""
    if dims != (2, 2) or not all(map(_is_for_bell_state, contest.games)):
        raise InputError(
            'method = "tail" has no density matrix, so it bounds the negativity and the concurrence only by way of '
            'the fidelity of two qubits with a Bell state. Set such a `state`, or use bound = "fidelity", or '
            'method = "ratio".'
        )


def _is_for_bell_state(game: Game) -> bool:
    """Of all targets on two qubits, only a maximally entangled one has the separable fidelity ½."""
    if game.perfect_score is None:
        return False
    return isclose(game.perfect_score - game.threshold, 0.5, rel_tol=0, abs_tol=1e-12)


def from_fidelity(name: str, fidelity: Bound) -> Bound:
    return Bound(name, FROM_NEGATIVITY[name] * max(fidelity.value - 0.5, 0.0))
