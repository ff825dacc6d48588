"""Counts, problems and random numbers for the tests of the numerics, written in plain NumPy."""

from functools import cache

import numpy as np

import hpcev
from hpcev.job import Job, Task
from hpcev.likelihood.kernels.lanes import BLOCK
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.peak import find_peak
from hpcev.running.problem import Problem
from tests.support import DATA


@cache
def counts_of(name):
    return hpcev.read_counts(DATA / name, **({"right_circular": "minus"} if name.startswith("james") else {}))


def setting_up(name, delta=0.0, **keys):
    """The counts of a file, their peak, and the set of a job's criterion."""
    counts = counts_of(name)
    problem = Problem.of(Job.of(keys), Task(0, None), counts)
    return counts, find_peak(counts), Excluded(problem.criterion, delta, problem.job.tolerance)


def plain_ln_likelihood(counts, state):
    seen = counts.counts > 0
    return counts.counts[seen] @ np.log(np.einsum("kij,ji->k", counts.effects[seen], state).real)


def unit_vector(rng, d):
    vector = rng.normal(size=d) + 1j * rng.normal(size=d)
    return vector / np.linalg.norm(vector)


def separable_state(rng, dims, terms):
    vectors = [np.kron(unit_vector(rng, dims[0]), unit_vector(rng, np.prod(dims[1:]))) for _ in range(terms)]
    return sum(w * np.outer(v, v.conj()) for w, v in zip(rng.dirichlet(np.ones(terms)), vectors, strict=True))


def dense(matrices):
    """The first of some packed matrices, with its spare rows."""
    matrix = np.zeros((BLOCK * int(matrices.first_block[1]), matrices.widths[0]))
    for block in range(int(matrices.first_block[1])):
        for entry in range(matrices.first_entry[block], matrices.first_entry[block + 1]):
            matrix[BLOCK * block : BLOCK * (block + 1), matrices.columns[entry]] = matrices.values[entry]
    return matrix


def xoshiro_uniforms(words):
    return (((word >> np.uint64(12)) + 0.5) / 2.0**52 for word in xoshiro_words(words))


def xoshiro_words(words):
    """The output of xoshiro256++ for a (4, lanes) state, from its published recurrence."""
    s = [row.copy() for row in words]

    def rotate(x, k):
        return (x << np.uint64(k)) | (x >> np.uint64(64 - k))

    while True:
        word, shifted = rotate(s[0] + s[3], 23) + s[0], s[1] << np.uint64(17)
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)
        yield word
