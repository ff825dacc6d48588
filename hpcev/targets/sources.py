"""Pure states, and the outcomes that each gives in a setting when white noise and flipped bits are added."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import cos, sin

import numpy as np

from hpcev.algebra import PAULI, Array
from hpcev.algebra.stabilisers import Span, set_bits
from hpcev.counts.qubits import PAULI_AXES
from hpcev.counts.settings import phase_of

# Up to these many qubits, a state is held by its amplitudes, and so can be measured along any axes.
MOST_IN_VECTOR = 12
MOST_STABILISED_IN_VECTOR = 8

Check = tuple[int, bool]  # a mask of the bits, and whether its parity is odd


@dataclass(frozen=True)
class Noise:
    white: float = 0.0  # the weight of the maximally mixed state
    flip: float = 0.0  # the chance that each qubit's outcome is wrong, by itself


@dataclass(frozen=True, eq=False)
class Vector:
    """Any state of a few qubits. `axes` gives each qubit's Bloch vector in the settings that are only labels."""

    amplitudes: Array
    axes: Mapping[str, Array] = field(default_factory=dict)

    @property
    def dims(self) -> tuple[int, ...]:
        return (2,) * (len(self.amplitudes).bit_length() - 1)

    def chances(self, setting: str, noise: Noise) -> Array:
        """Of the outcomes 0…0, 0…1, … The bit under an I is 0.

        >>> Vector(np.array([1, 0, 0, 1]) / np.sqrt(2)).chances("YY", Noise(flip=0.1)).round(9)
        array([0.09, 0.41, 0.41, 0.09])
        """
        axes = self.axes_of(setting)
        bras = np.linalg.eigh(-np.tensordot(axes, np.array([PAULI[basis] for basis in "XYZ"]), 1))[1]
        table = abs(_on_each_qubit(bras.conj().swapaxes(1, 2), self.amplitudes)) ** 2
        table = (1 - noise.white) * table + noise.white / len(table)
        misread = np.array([[1 - noise.flip, noise.flip], [noise.flip, 1 - noise.flip]])
        table = _on_each_qubit(
            (misread if axis.any() else np.array([[1, 1], [0, 0]]) for axis in axes), table
        )
        # Rounding must not make an impossible outcome possible.
        table = table.round(15)
        return table / table.sum()

    def draw(self, setting: str, noise: Noise, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Rows of outcomes, packed as in `Shots`, and their counts."""
        counts = rng.multinomial(shots, self.chances(setting, noise))
        return every_outcome(len(self.dims))[counts > 0], counts[counts > 0]

    def axes_of(self, setting: str) -> Array:
        """Each qubit's Bloch vector of the outcome 0, or zeros under an I."""
        if setting in self.axes:
            return self.axes[setting]
        if (phase := phase_of(setting)) is not None:
            return np.tile([cos(phase), sin(phase), 0], (len(self.dims), 1))
        return np.array([PAULI_AXES.get(letter, (0, 0, 0)) for letter in setting], float)


def _on_each_qubit(matrices: Iterable[Array], table: Array) -> Array:
    for matrix in matrices:  # Each turn moves the first qubit to the end.
        table = (matrix @ table.reshape(2, -1)).T
    return table.ravel()


def every_outcome(qubits: int) -> Array:
    return np.packbits(np.arange(2**qubits)[:, None] >> np.arange(qubits)[::-1] & 1, axis=1)


class Uniform:
    """Equal chances for all outcomes that pass some parity checks. A check is held as its mask, then its parity."""

    def __init__(self, checks: Iterable[Check] = ()) -> None:
        self._span = Span(mask << 1 | odd for mask, odd in checks)

    def parity(self, mask: int) -> int:
        """The mean of these bits' parity, as ±1."""
        return {0: 1, 1: -1}.get(self._span.rest(mask << 1), 0)

    def chance_to_pass(self, checks: Iterable[Check]) -> float:
        both = Span([*self._span.pivots.values(), *(mask << 1 | odd for mask, odd in checks)])
        return 0.0 if 1 in both.pivots else 0.5 ** (len(both) - len(self._span))

    def bits(self, qubits: int, shots: int, rng: np.random.Generator) -> Array:
        """A column for each shot. All bits are random, and then each check sets its leading one."""
        rows = rng.integers(256, size=(qubits + 1, -(-shots // 8)), dtype=np.uint8)
        rows[0] = 255
        for _, check in sorted(self._span.pivots.items()):
            leading, *rest = set_bits(check)
            rows[leading] = np.bitwise_xor.reduce(rows[rest])
        return np.unpackbits(rows[:0:-1], axis=1, count=shots)


@dataclass(frozen=True, eq=False)
class ParitySource(ABC):
    """A state of any size whose outcomes, in each setting, are a mixture of `Uniform` ones."""

    dims: tuple[int, ...]

    @abstractmethod
    def mixture(self, setting: str) -> list[tuple[float, Uniform]]: ...

    def draw(self, setting: str, noise: Noise, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
        qubits = len(self.dims)
        weights, laws = zip(*self.mixture(setting), strict=True)
        numbers = rng.multinomial(shots, [*((1 - noise.white) * np.array(weights)), noise.white])
        ignored = [qubit for qubit, letter in enumerate(setting) if letter == "I"]
        pieces, most = [np.zeros((0, -(-qubits // 8)), np.uint8)], 2**22 // qubits
        for law, number in zip((*laws, Uniform()), numbers, strict=True):
            for start in range(0, number, most):
                bits = law.bits(qubits, min(most, number - start), rng)
                if noise.flip:
                    bits ^= rng.random(bits.shape) < noise.flip
                bits[ignored] = 0
                pieces.append(np.packbits(np.ascontiguousarray(bits.T), axis=1))
        return np.concatenate(pieces), np.ones(shots, np.int64)


def agreeing(mask: int) -> list[Check]:
    """The checks that these bits are all equal."""
    bits = list(set_bits(mask))
    return [(1 << bit | 1 << bits[-1], False) for bit in bits[:-1]]


@dataclass(frozen=True)
class QuditPair:
    """Maximally entangled. Party 2 measures in the conjugate of party 1's basis, so all bases look alike."""

    dims: tuple[int, ...]

    def chances(self, setting: str, noise: Noise) -> Array:
        d = self.dims[0]
        return ((1 - noise.white) * np.eye(d) / d + noise.white / d**2).ravel()

    def draw(self, setting: str, noise: Noise, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
        counts = rng.multinomial(shots, self.chances(setting, noise))
        return self.outcomes(np.flatnonzero(counts)), counts[counts > 0]

    def outcomes(self, numbers: Array) -> Array:
        return np.column_stack(np.divmod(numbers, self.dims[0])).astype(np.uint16)


@dataclass(frozen=True, eq=False)
class SymmetricSource(ABC):
    """A state of any size that treats all qubits alike. In a setting that does too, only the number of ones matters."""

    dims: tuple[int, ...]

    @abstractmethod
    def chances_of_ones(self, setting: str) -> Array:
        """Of 0 to N ones, with no noise."""

    def noisy_chances_of_ones(self, setting: str, noise: Noise) -> Array:
        ideal = self.chances_of_ones(setting)
        qubits, flip = len(self.dims), noise.flip
        # Horner's scheme for Σ_k ideal[k] · one^k · zero^(N − k), whose polynomials are what a bit is read as.
        found, zeros, uniform = ideal[-1:], np.ones(1), np.ones(1)
        for ones in reversed(range(qubits)):
            zeros = np.convolve(zeros, [1 - flip, flip])
            found = np.convolve(found, [flip, 1 - flip]) + ideal[ones] * zeros
            uniform = np.convolve(uniform, [0.5, 0.5])
        return (1 - noise.white) * found + noise.white * uniform

    def draw(self, setting: str, noise: Noise, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
        qubits = len(self.dims)
        chances = self.noisy_chances_of_ones(setting, noise)
        ones = rng.choice(qubits + 1, shots, p=chances / chances.sum())
        blocks = np.array_split(ones, shots * qubits // 2**22 + 1)
        pieces = (rng.permuted(np.arange(qubits) < block[:, None], axis=1) for block in blocks)
        return np.concatenate([np.packbits(bits, axis=1) for bits in pieces]), np.ones(shots, np.int64)


Source = Vector | ParitySource | SymmetricSource | QuditPair
