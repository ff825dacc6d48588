"""Complete settings that are given by Bloch vectors, as polarisers with two ports are."""

from dataclasses import replace

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts, Shots
from hpcev.counts.background import Background
from hpcev.counts.grouping import group_projectors, is_second_outcome
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.counts.qubits import from_bases
from hpcev.readers.readout import Assembled, axis_hashes


def from_ports(
    axes: Array, counts: Array, form: str, background: Background | None = None, bit_order: str | None = None
) -> Assembled:
    """`axes` is each qubit's outcome 0, as (rows, qubits, 3), and `counts` is rows × 2^qubits outcomes."""
    qubits, size = axes.shape[1], counts.shape[1]
    bits = np.arange(size)[:, None] >> np.arange(qubits)[::-1] & 1
    projectors = (axes[:, None] * (1 - 2 * bits[:, :, None])).reshape(-1, qubits, 3)
    settings, outcomes = axis_hashes(projectors)
    times = np.ones(counts.size)
    value: Counts | Shots
    if size <= MAX_DIMENSION:
        value = from_bases(axes, counts, background=background)
    else:
        blocks = np.unique(settings, return_inverse=True)[1]
        value = group_projectors(projectors, counts.ravel(), times, blocks=blocks)
        value = replace(value, ports_swapped=bool(is_second_outcome(axes).any()))
    return Assembled(form, replace(value, bit_order=bit_order), settings, outcomes, counts.ravel(), times)
