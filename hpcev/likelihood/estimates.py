"""What a paper quotes of the best-fitting state. These figures carry no confidence."""

import numpy as np

from hpcev.algebra import PAULI, Array, power
from hpcev.algebra.cuts import Cut
from hpcev.counts import Counts
from hpcev.likelihood.criteria.negativity import negativity
from hpcev.likelihood.fit import measured_directions
from hpcev.result import Estimates


def estimates_of(counts: Counts, fitted: Array, cut: str | None, target: Array | None) -> Estimates | None:
    """None unless the settings determine the state. `fitted` is the peak, behind any filter."""
    if measured_directions(counts) < counts.dimension**2:
        return None
    state, across = counts.physical(fitted), Cut.parse(cut, counts.dims)
    return Estimates(
        purity=float(np.vdot(state, state).real),
        negativity=negativity(across, state) + 0.0,
        concurrence=concurrence(state) if counts.dims == (2, 2) else None,
        fidelity=None if target is None else float(np.vdot(target, state @ target).real),
        cut=across.name,
        state_real=state.real.copy(),
        state_imaginary=state.imag.copy(),
    )


def concurrence(state: Array) -> float:
    """Of two qubits (Wootters, Phys. Rev. Lett. 80, 2245 (1998)).

    >>> round(concurrence(np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2), 6)
    1.0
    """
    root = power(state, 0.5)
    values = np.linalg.svd(root @ np.kron(PAULI["Y"], PAULI["Y"]) @ root.conj(), compute_uv=False)
    return max(float(values[0] - values[1:].sum()), 0.0)
