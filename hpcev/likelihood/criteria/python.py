"""The user's own function as a black box: S = {w(σ) ≥ 0}. Only the annealing chains can search it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from hpcev.algebra import Array, projector, random_vector
from hpcev.algebra.cuts import Cut
from hpcev.errors import InputError
from hpcev.likelihood.criteria.base import Criterion, Operands

TEST = "a user-defined witness"

TRIALS = 2000
# Relative to the function's usual size, a smaller violation counts as rounding. A root of 10⁻¹⁶ is 10⁻⁸.
ROUNDING = 1e-6


@dataclass(frozen=True)
class BlackBox(Criterion):
    dims: tuple[int, ...]
    function: Callable[[Array], float]
    claim: str
    slack: float = 0.0
    test: str = TEST

    def value(self, state: Array) -> float:
        try:
            answer = self.function(state.copy())
        except Exception as error:
            raise InputError(
                f"witness: the function raised {type(error).__name__}: {error}. "
                f"It must take a {len(state)}×{len(state)} density matrix, and return a real number."
            ) from error
        if not isinstance(answer, float):
            answer = _real_number(answer)
        if answer != answer:
            raise InputError(
                "witness: the function returned NaN. It must return a real number for every state."
            )
        return float(answer)

    def holds(self, state: Array) -> bool:
        return self.value(state) >= -self.slack


def _real_number(answer: object) -> float:
    array = np.asarray(answer)
    if array.size != 1 or array.dtype.kind not in "iufc" or abs(array.imag) > 1e-9 * (abs(array) + 1):
        raise InputError(
            f"witness: the function returned {answer!r:.60}. "
            "It must return one real number, which is negative only for entangled states."
        )
    return float(array.real.item())


def build(dims: tuple[int, ...], operands: Operands) -> BlackBox:
    """The user's function, unless a random separable state shows it to be no witness."""
    if operands.function is None:
        raise InputError('criterion = "python" needs a `witness` of the form file.py:function.')
    cut = Cut.parse(operands.cut, dims)
    claim = cut.claim
    value, rng = BlackBox(dims, operands.function, claim).value, np.random.default_rng(0)
    least = min(*map(value, _separable_states(cut, rng)), _least_on_products(value, cut, rng))
    sizes = np.abs([value(projector(random_vector(rng, prod(dims)))) for _ in range(100)])
    size = float(np.median(sizes[np.isfinite(sizes)])) if np.isfinite(sizes).any() else 0.0
    if least < -max(ROUNDING * size, 1e-14):
        raise InputError(
            f"witness: the function is {least:.3g} on a separable state{cut.across}, so it is no witness. "
            "It must be negative for entangled states only."
        )
    # What is left of a violation is rounding. Allowing for it only enlarges S, which is the safe side.
    return BlackBox(dims, operands.function, claim, slack=2 * max(-least, 0.0))


def _least_on_products(value: Callable[[Array], float], cut: Cut, rng: np.random.Generator) -> float:
    """Descend from the worst of some random product states. Beyond two qubits chance alone finds little."""
    from scipy.optimize import minimize  # Slow to import, and every job loads this file.

    lowest = np.inf

    def on_product(point: Array) -> float:
        nonlocal lowest
        vector = cut.product(*np.split(np.ascontiguousarray(point).view(complex), [cut.sizes[0]]))
        lowest = min(lowest, found := value(projector(vector / np.linalg.norm(vector))))
        return float(np.clip(found, -1e100, 1e100))

    for start in sorted(rng.standard_normal((300, 2 * sum(cut.sizes))), key=on_product)[:5]:
        minimize(on_product, start, method="L-BFGS-B", options={"maxfun": 1000})
    return lowest


def _separable_states(cut: Cut, rng: np.random.Generator) -> Iterator[Array]:
    """The maximally mixed state, the basis states, and random product states alone and in mixtures."""
    d = prod(cut.dims)
    yield np.eye(d, dtype=complex) / d
    yield from map(projector, np.eye(d, dtype=complex))
    for trial in range(TRIALS):
        weights = rng.dirichlet(np.ones((1, 1, 2, d)[trial % 4]))
        vectors = np.array([cut.product(*(random_vector(rng, size) for size in cut.sizes)) for _ in weights])
        yield (vectors.T * weights) @ vectors.conj()
