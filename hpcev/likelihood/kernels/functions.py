"""The logarithm and random numbers, in lanes. Each is a few dozen vector instructions, with no call."""

from math import factorial, log, pi

import numpy as np

from hpcev.algebra import Array
from hpcev.likelihood.kernels.compile import helper, inlined
from hpcev.likelihood.kernels.lanes import (
    LANES,
    Complex,
    Real,
    Reals,
    Word,
    Words,
    every_lane,
    from_bits,
    im,
    pair,
    re,
    sqrt,
    to_bits,
    where,
)

_ONE = 0x3FF0000000000000
_ROOT_HALF = 0x3FE6A09E667F3BCD
_TWO_TO_52 = 0x4330000000000000
_LN_2 = log(2)
_ATANH = tuple(2 / (2 * k + 1) for k in range(10))
_SINE = tuple((-1) ** k / factorial(2 * k + 1) for k in range(10))
_COSINE = tuple((-1) ** k / factorial(2 * k) for k in range(10))


@inlined
def _polynomial(c: tuple[float, ...], x: Real) -> Real:
    """Σ c_k x^k with ten terms, grouped so that few operations wait for each other (Estrin's scheme)."""
    x2 = x * x
    x4 = x2 * x2
    low = c[0] + c[1] * x + (c[2] + c[3] * x) * x2
    high = c[4] + c[5] * x + (c[6] + c[7] * x) * x2 + (c[8] + c[9] * x) * x4
    return low + high * x4


@inlined
def ln(x: Real) -> Real:
    """The logarithm of a positive, normal double, to a few units in the last place. Garbage otherwise."""
    # x = 2^e · m with √½ ≤ m < √2, and ln m = 2 atanh((m − 1) / (m + 1)).
    bits = to_bits(x)
    biased = (bits + (_ONE - _ROOT_HALF)) >> 52
    m = from_bits(bits - (biased << 52) + _ONE)
    e = from_bits(biased | _TWO_TO_52) - (2.0**52 + 1023)
    s = (m - 1.0) / (m + 1.0)
    return e * _LN_2 + s * _polynomial(_ATANH, s * s)


@inlined
def weighted_logs(counts: Array, ratios: Reals) -> Real:
    """Σ counts · ln ratios, or −∞ where a ratio is not positive."""
    total, positive = every_lane(0.0), every_lane(1.0) > 0.0
    for k in range(len(counts)):
        positive &= ratios[k] > 1e-300
        total += counts[k] * ln(ratios[k])
    return where(positive, total, -np.inf)


@inlined
def abs2(z: Complex) -> Real:
    return re(z) * re(z) + im(z) * im(z)


def random_words(seeds: np.random.SeedSequence) -> Array:
    """The state of one xoshiro256++ generator (Blackman and Vigna) for each lane."""
    return seeds.generate_state(4 * LANES, np.uint64).reshape(4, LANES)


@inlined
def _draw(s0: Word, s1: Word, s2: Word, s3: Word) -> tuple[Word, Word, Word, Word, Word]:
    total = s0 + s3
    word = ((total << 23) | (total >> 41)) + s0
    s2 ^= s0
    s3 ^= s1
    return word, s0 ^ s3, s1 ^ s2, s2 ^ (s1 << 17), (s3 << 45) | (s3 >> 19)


@inlined
def uniform(state: Words) -> Real:
    """A uniform number in the open interval (0, 1), symmetric about ½."""
    word, state[0], state[1], state[2], state[3] = _draw(state[0], state[1], state[2], state[3])
    return from_bits((word >> 12) | _ONE) - (1 - 2.0**-53)


@inlined
def _midpoint(part: Word) -> Real:
    """(part + ½) / 2³², exactly."""
    return from_bits(part | _TWO_TO_52) * 2.0**-32 - (2.0**20 - 2.0**-33)


@inlined
def fill_uniform(state: Words, out: Reals, first: int, last: int) -> None:
    """The same for a range of rows, with 32 bits each: the midpoints of 2³² equal parts.

    A word serves two rows, since its rotations take three instructions each without AVX-512.
    """
    s0, s1, s2, s3 = state[0], state[1], state[2], state[3]
    for i in range(first, last, 2):
        word, s0, s1, s2, s3 = _draw(s0, s1, s2, s3)
        out[i] = _midpoint(word >> 32)
        if i + 1 < last:
            out[i + 1] = _midpoint(word << 32 >> 32)
    state[0], state[1], state[2], state[3] = s0, s1, s2, s3


@inlined
def normal_pair(state: Words) -> Complex:
    """Two independent standard normal numbers, by the Box-Muller transform."""
    radius = sqrt(-2.0 * ln(uniform(state)))
    half = (uniform(state) - 0.5) * pi
    turn = pair(_polynomial(_COSINE, half * half), half * _polynomial(_SINE, half * half))
    return turn * turn * radius


@helper
def fill_normal(state: Words, out: Reals, size: int) -> None:
    """Fill `size` rows, and perhaps the spare one after them, with standard normal numbers."""
    for i in range(0, size, 2):
        both = normal_pair(state)
        out[i], out[i + 1] = re(both), im(both)
