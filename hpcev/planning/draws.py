"""The settings of `design = "sampled"`: stabilisers of the target, drawn uniformly from its whole group."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from hpcev.algebra.stabilisers import StabiliserState
from hpcev.counts.limits import MAX_SETTINGS
from hpcev.errors import InputError
from hpcev.games.sampled import stabilised_state
from hpcev.targets.target import Target

USUAL_DRAWS = 100
# It keeps these random numbers apart from those of the outcomes, which have the same seed.
STREAM = 1


def most_draws(qubits: int) -> int:
    return min(2**qubits - 1, MAX_SETTINGS)


def drawn_stabilisers(target: Target, qubits: int, draws: int, seed: int) -> tuple[str, ...]:
    """Each is a word with its I's. More draws with the same seed continue the same list.

    >>> sorted(drawn_stabilisers(Target("stabiliser", generators=("+XX", "+ZZ")), 2, 3, 0))
    ['XX', 'YY', 'ZZ']
    """
    state = stabilised_state(target, qubits)
    if state is None:
        raise InputError(
            'design = "sampled" draws stabilisers, so its target must be graph, generators such as +XXX,+ZZI,+IZZ, '
            "or ghz with no `phase`. Check `--state` and `--target`."
        )
    if draws > most_draws(qubits):
        raise InputError(
            f"draws = {draws} is not allowed. On {qubits} qubits, hpcev draws at most {most_draws(qubits)} distinct "
            "stabilisers. Take fewer, with more `--shots` of each."
        )
    return tuple(islice(_stabilisers(state, np.random.default_rng([STREAM, seed])), draws))


def _stabilisers(state: StabiliserState, rng: np.random.Generator) -> Iterator[str]:
    """A coin is tossed for each generator.

    The analysis would merge a repeated draw, and the identity measures nothing, so both are drawn again. Drawing
    without replacement keeps the tail bounds (Hoeffding, 1963), and leaving out the identity only lowers the mean.
    """
    seen = {0}
    while True:
        factors = int.from_bytes(rng.bytes(-(-state.qubits // 8))) % 2**state.qubits
        if factors not in seen:
            seen.add(factors)
            yield state.stabiliser(factors).text(state.qubits)[1:]
