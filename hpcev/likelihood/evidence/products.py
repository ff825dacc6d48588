"""Effects that are products over the parties, applied one party at a time.

Outcomes that agree on some parties share those parties' work. For full tomography of q qubits in any
local bases, that takes some 12 operations for each outcome, where a dense matrix takes 4^q.
"""

import numpy as np
from scipy import sparse

from hpcev.algebra import Array

ROUNDING = 1e-14


def party_factors(design: Array, dims: tuple[int, ...]) -> list[sparse.csr_array] | None:
    """Sparse matrices that, applied in turn, equal `design`, or None if some effect is no product.

    Each row of `design` holds an effect's Bloch coordinates, that of the identity included.
    """
    rest, group, groups = design / design[:, :1], np.zeros(len(design), int), 1
    factors = []
    for party in reversed(range(len(dims))):
        split = rest.reshape(len(design), -1, dims[party] ** 2)
        local, rest = split[:, 0, :], split[:, :, 0]
        if party:  # The outcomes that agree on all parties so far form one group.
            keys = np.column_stack([group, local.round(11) + 0.0])
            _, first, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        else:
            first = merged = np.arange(len(design))
        errors = (
            abs(rest * local[first, j][merged, None] - split[..., j]).max() for j in range(local.shape[1])
        )
        if max(errors) > ROUNDING * max(split.max(), -split.min()):
            return None
        values = local[first] * (1 if party else design[:, :1])
        rows, axes = np.indices(values.shape)
        places = rows.ravel(), (axes * groups + group[first, None]).ravel()
        step = sparse.csr_array((values.ravel(), places), shape=(len(first), values.shape[1] * groups))
        factors.append(sparse.kron(sparse.eye_array(rest.shape[1]), step, format="csr"))
        group, groups = merged, len(first)
    return factors
