"""Whether a `Counts` is what the guarantee needs. The readers see to that, but a caller or a file may not."""

import numpy as np

from hpcev.algebra import Array, dagger
from hpcev.counts import Counts


def is_positive(matrices: Array) -> bool:
    return bool(
        abs(matrices - dagger(matrices)).max() < 1e-11 and np.linalg.eigvalsh(matrices).min() > -1e-11
    )


def is_measurement(counts: Counts) -> bool:
    """Whole counts, of positive effects that sum to 1 in each setting."""
    d, numbers = counts.dimension, (counts.counts, counts.settings)
    if any(
        part.dtype != np.int64 or part.shape != counts.effects.shape[:1] or part.min() < 0 for part in numbers
    ):
        return False
    if counts.effects.shape[1:] != (d, d) or counts.effects.dtype != complex or not counts.total:
        return False
    sums = np.zeros((counts.settings.max() + 1, d, d), complex)
    np.add.at(sums, counts.settings, counts.effects)
    filtered = counts.filter is None or np.linalg.eigvalsh(counts.filter)[0] > 0
    return bool(abs(sums - np.eye(d)).max() < 1e-9 and filtered and is_positive(counts.effects))
