"""Whether `Counts` or `Shots` are what the guarantee needs. The readers see to that, but a caller or a file may not."""

import numpy as np

from hpcev.algebra import Array, dagger
from hpcev.counts.coarse import KINDS, measured_qubits, representatives
from hpcev.counts.shots import Shots
from hpcev.counts.value import Counts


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


def are_shots(shots: Shots) -> bool:
    """Positive whole counts, in rows that are sorted by setting, of outcomes that the parties have."""
    rows, settings = shots.counts.shape, shots.settings
    width = -(-shots.parties // 8) if shots.are_qubits else shots.parties
    if (
        shots.counts.dtype != np.int64
        or settings.shape != rows
        or shots.outcomes.shape != (*rows, width)
        or not shots.total
    ):
        return False
    if shots.are_qubits:
        known = (
            shots.outcomes.dtype == np.uint8
            and not (shots.outcomes[:, -1] & (1 << -shots.parties % 8) - 1).any()
        )
    else:
        known = bool((shots.outcomes < shots.dims).all())
    ordered = (np.diff(settings, prepend=0, append=len(shots.setting_names) - 1) >= 0).all()
    return bool(
        known
        and ordered
        and _stand_for_classes(shots)
        and (shots.counts > 0).all()
        and len(set(shots.setting_names)) == len(shots.setting_names)
    )


def _stand_for_classes(shots: Shots) -> bool:
    if shots.coarse is None:
        return True
    if (
        not shots.are_qubits
        or len(shots.coarse) != len(shots.setting_names)
        or set(shots.coarse) - set(KINDS)
    ):
        return False
    measured = measured_qubits(shots.setting_names, shots.parties)[shots.settings]
    bits = shots.digits()
    return np.array_equal(bits, representatives(bits, measured, np.array(shots.coarse)[shots.settings]))
