"""Simulated counts above dimension 8, of each kind that takes another path through the numerics."""

from functools import cache
from itertools import product
from math import prod

import numpy as np
from scipy.stats import unitary_group

from hpcev.algebra import expectations, projector, tensor
from hpcev.counts import counts_from_arrays


@cache
def tomogram(kind, dims=(3, 3), noise=0.1, shots=2000):
    """A GHZ state with complex phases, measured in one of these ways.

    complete    every combination of d + 1 random bases for each party
    incomplete  a third of those
    scattered   new local bases for every setting
    joint       bases of entangled vectors
    filtered    product projectors one at a time, for unequal times
    """
    rng, d = np.random.default_rng(1), prod(dims)
    vector = sum(1j**k * tensor(np.eye(size)[k] for size in dims) for k in range(min(dims)))
    state = (1 - noise) * projector(vector) / min(dims) + noise * np.eye(d) / d

    def basis(size):
        return unitary_group.rvs(size, random_state=rng)

    local = [[np.eye(size), *(basis(size) for _ in range(size))] for size in dims]
    bases = [tensor(chosen) for chosen in product(*local)]
    if kind == "incomplete":
        bases = bases[::3]
    elif kind == "scattered":
        bases = [tensor(map(basis, dims)) for _ in bases]
    elif kind == "joint":
        bases = [basis(d) for _ in bases]
    effects = np.array([projector(row) for row in np.concatenate(bases)])
    probabilities = np.maximum(expectations(effects, state), 0)
    if kind == "filtered":
        times = rng.uniform(0.3, 3, len(effects))
        return counts_from_arrays(effects, rng.poisson(shots * times * probabilities), dims, times=times)
    drawn = [rng.multinomial(shots, row / row.sum()) for row in probabilities.reshape(-1, d)]
    return counts_from_arrays(effects, np.ravel(drawn), dims, np.repeat(range(len(bases)), d))
