"""Ways to split the parties in two."""

import re
from dataclasses import dataclass
from itertools import combinations
from math import prod

import numpy as np

from hpcev.algebra import Array, partial_transpose
from hpcev.errors import InputError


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
        """A cut such as `12|3`. The default is party 1 against the rest."""
        default = cls(dims, tuple(range(1, len(dims))))
        if text is None:
            return default
        sides = re.sub(r"[\s,]", "", text).split("|")
        parties = [str(party + 1) for party in range(len(dims))]
        if len(sides) != 2 or not all(sides) or sorted("".join(sides)) != parties:
            raise InputError(
                f"cut = {text!r} does not split the {len(dims)} parties of these counts. "
                f"Name each party once, with at least one on each side of the bar, such as '{default}'."
            )
        return cls(dims, tuple(sorted(int(party) - 1 for party in sides[1])))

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
    def across(self) -> str:
        """Words to put after "entangled" or "negativity". Two parties need none."""
        return f" across the cut {self}" if len(self.dims) > 2 else ""

    def __str__(self) -> str:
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


GENUINE = "genuinely multipartite entangled"
