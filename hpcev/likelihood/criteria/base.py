"""What a criterion is: a convex set S of undetected states that holds every separable state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hpcev.algebra import Array, bloch_basis, from_bloch


class Criterion(ABC):
    """A criterion with a value w(σ), which is negative only outside S."""

    dims: tuple[int, ...]
    claim: str  # a `Claim`: what a state outside S is, such as "entangled across the cut 1|23"
    test: str  # the criterion's name, as it stands in a sentence

    @abstractmethod
    def value(self, state: Array) -> float | None:
        """w at a state of unit trace, or None where it means nothing."""


class Semidefinite(Criterion):
    """A set given by matrix inequalities. The convex program, the chains and the certificate follow."""

    # σ is in S if this many Hermitian d×d matrices exist that meet the inequalities with it.
    auxiliaries = 0

    @abstractmethod
    def inequalities(self, state: Array, *auxiliaries: Array) -> list[Array]:
        """The matrices that must be positive, over the last two axes.

        They are linear, with no constant term: behind a filter the state does not have unit trace.
        """

    def witnesses(self, duals: Sequence[Array]) -> list[Array]:
        """Matrices B such that each state of S is a mixture of states with Tr(σB) ≥ 0 for one B each.

        `duals` holds any positive matrix Y for each inequality. With the one inequality 𝒜(σ) ⪰ 0, the
        answer is the adjoint 𝒜*(Y). A criterion with more has to say its own.
        """
        (images,), (dual,) = self.inequalities(bloch_basis(self.dims)), duals
        return [from_bloch((images.reshape(len(images), -1) @ dual.conj().ravel()).real, self.dims)]


@dataclass(frozen=True, eq=False)
class Operands:
    """The job's `witness`, `state`, `unitary` and `cut`, read from their text or files."""

    witness: Array | None = None
    state: Array | None = None
    unitary: Array | None = None
    cut: str | None = None
    function: Callable[[Array], float] | None = None  # the witness, if it is code
