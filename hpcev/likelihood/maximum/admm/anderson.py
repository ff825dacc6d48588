"""Anderson acceleration of an iteration w → w + step (Walker and Ni, SIAM J. Numer. Anal. 49, 1715, 2011)."""

import numpy as np

from hpcev.algebra import Array

MEMORY = 20


class Anderson:
    """Extrapolates from the last few steps, and takes a leap back if the step after it is much longer."""

    def __init__(self, size: int) -> None:
        self.moves, self.changes = np.zeros((2, MEMORY, size))
        self.gram = np.zeros((MEMORY, MEMORY))  # of the changes of the step
        self.overlaps = np.zeros(MEMORY)  # of those with the step itself
        self.count = 0
        self.last: tuple[Array, Array, float] | None = None  # the plain successor, the step, its square

    def next(self, point: Array, step: Array) -> Array:
        last, plain, square = self.last, point + step, float(step @ step)
        if last and self.count and not square <= 25 * last[2]:
            self.count, self.last = 0, None
            return last[0]
        self.last = plain, step, square
        if last is None:
            return plain
        slot, used = self.count % MEMORY, min(self.count + 1, MEMORY)
        self.count += 1
        np.subtract(plain, last[0], out=self.moves[slot])
        np.subtract(step, last[1], out=self.changes[slot])
        changes = self.changes[:used]
        self.gram[slot, :used] = self.gram[:used, slot] = changes @ changes[slot]
        self.overlaps[:used] += self.gram[slot, :used]
        self.overlaps[slot] = changes[slot] @ step
        gram = self.gram[:used, :used]
        ridge = 1e-10 * gram.trace() + 1e-5 * square + 1e-300
        return plain - np.linalg.solve(gram + ridge * np.eye(used), self.overlaps[:used]) @ self.moves[:used]
