"""Unequal detectors made equal, by keeping each count at random. What is kept is the same experiment."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.apparatus import Apparatus
from hpcev.counts.bits import outcome_bits
from hpcev.counts.shots import Shots
from hpcev.counts.value import Counts
from hpcev.errors import InputError

Data = TypeVar("Data", Counts, Shots)


def thinned(data: Data, apparatus: Apparatus, seeds: np.random.SeedSequence) -> Data:
    """Each count of the outcome k is kept with the chance min η / η_k."""
    if not apparatus.efficiencies:
        return data
    efficiencies = apparatus.detector_efficiencies(len(data.dims))
    bits = data.digits() if isinstance(data, Shots) else outcome_bits(data)
    # An audit draws these again, and only this older generator promises the same numbers in every NumPy.
    draws = np.random.RandomState(np.random.PCG64(seeds))
    kept = draws.binomial(data.counts, _chances_of_keeping(efficiencies, bits)).astype(np.int64)
    if not kept.any():
        raise InputError(
            "the detectors are so unequal that no count is left once they are made equal. Check `efficiencies`: "
            "each pair is one party's two detectors, as in --efficiencies 1:0.7,0.95:1."
        )
    if isinstance(data, Counts):
        return replace(data, counts=kept)
    seen = kept > 0
    return replace(data, settings=data.settings[seen], outcomes=data.outcomes[seen], counts=kept[seen])


def _chances_of_keeping(efficiencies: Array, bits: Array) -> Array:
    chances = np.ones(len(bits))
    for party, pair in enumerate(efficiencies):
        chances *= (pair.min() / pair)[bits[:, party]]
    return chances
