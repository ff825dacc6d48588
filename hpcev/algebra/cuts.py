"""Ways to split the parties in two."""

import re
from dataclasses import dataclass
from itertools import combinations, groupby
from math import prod

import numpy as np

from hpcev.algebra import Array, partial_transpose
from hpcev.claims import ENTANGLED, GENUINE, Claim, across
from hpcev.errors import InputError

# Up to this many parties, each is one digit.
MOST_DIGITS = 9


@dataclass(frozen=True)
class Cut:
    """`right` holds the parties to the right of the bar, counted from 0. They are the ones transposed.

    >>> Cut.parse("13|2", (2, 2, 2)).right, str(Cut.parse(None, (2, 2, 2)))
    ((1,), '1|23')
    """

    dims: tuple[int, ...]
    right: tuple[int, ...]

    @classmethod
    def parse(cls, text: str | None, dims: tuple[int, ...]) -> "Cut":
        """A cut such as `12|3`, or from ten parties on `1-4,7|5,6,8-12`. The default is party 1 against the rest."""
        default = cls(dims, tuple(range(1, len(dims))))
        if text is None:
            return default
        sides = [_parties(side, len(dims)) for side in text.split("|")]
        if len(sides) != 2 or not all(sides) or sorted(sides[0] + sides[1]) != list(range(len(dims))):
            raise InputError(
                f"cut = {text!r} does not split the {len(dims)} parties of these counts. "
                f"Name each party once, with at least one on each side of the bar, such as '{default}'."
            )
        return cls(dims, tuple(sorted(sides[1])))

    @classmethod
    def every(cls, dims: tuple[int, ...]) -> list["Cut"]:
        others = range(1, len(dims))
        return [cls(dims, right) for size in others for right in combinations(others, size)]

    @property
    def left(self) -> tuple[int, ...]:
        return tuple(party for party in range(len(self.dims)) if party not in self.right)

    @property
    def sizes(self) -> tuple[int, int]:
        right = prod(self.dims[party] for party in self.right)
        return prod(self.dims) // right, right

    @property
    def name(self) -> str | None:
        """As a result names it. Two parties have one cut, which needs no name."""
        return str(self) if len(self.dims) > 2 else None

    @property
    def across(self) -> str:
        return across(self.name)

    @property
    def claim(self) -> Claim:
        return Claim(ENTANGLED, self.name)

    def __str__(self) -> str:
        if len(self.dims) > MOST_DIGITS:
            return "|".join(map(_ranges, (self.left, self.right)))
        return "|".join("".join(str(party + 1) for party in side) for side in (self.left, self.right))

    def transpose(self, matrices: Array) -> Array:
        return partial_transpose(matrices, self.dims, self.right)

    def regroup(self, array: Array) -> Array:
        """A vector with the axes (left, right), or a matrix with the axes (left, right, left, right)."""
        order = [
            axis * len(self.dims) + party for axis in range(array.ndim) for party in self.left + self.right
        ]
        return array.reshape(self.dims * array.ndim).transpose(order).reshape(self.sizes * array.ndim)

    def product(self, left: Array, right: Array) -> Array:
        """The vector left ⊗ right, with the parties back in their order."""
        order = self.left + self.right
        return (
            np.outer(left, right).reshape([self.dims[p] for p in order]).transpose(np.argsort(order)).ravel()
        )


def claim_of(cut: str | None, dims: tuple[int, ...]) -> Claim:
    """What a fidelity witness shows. With no cut it excludes the separable states of every cut, and their mixtures."""
    if cut is None and len(dims) > 2:
        return Claim(GENUINE)
    return Cut.parse(cut, dims).claim


def _parties(side: str, parties: int) -> list[int]:
    """From 0. Whatever is no party gives −1."""
    number = "[0-9]" if parties <= MOST_DIGITS else "[0-9]{1,4}"
    found: list[int] = []
    for first, last, _ in re.findall(rf"({number})(?:\s*-\s*({number}))?|([^\s,])", side):
        found += (first and range(int(first) - 1, int(last or first))) or [-1]
    return found


def _ranges(parties: tuple[int, ...]) -> str:
    runs = (
        [party + 1 for _, party in run]
        for _, run in groupby(enumerate(parties), lambda pair: pair[1] - pair[0])
    )
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
