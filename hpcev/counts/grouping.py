"""Product projectors as settings: 2^N that are every combination of one basis for each party, equally weighted.

Whatever the state, the counts of such a group, given their sum, are multinomial as in a complete measurement.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.background import Background
from hpcev.counts.naming import axis_names
from hpcev.counts.settings import equatorial_name
from hpcev.counts.shots import Shots
from hpcev.counts.tallies import add_up
from hpcev.errors import InputError

# A polariser that turns by 10^-6 degrees turns its Bloch vector by twice that.
SAME_AXIS = float(np.radians(2e-6))
SAME_WEIGHT = 1e-8
# I, X, Y and Z are left out, so that a label never reads as a Pauli word.
NUMERALS = "0123456789ABCDEFGHJKLMNOPQRSTUVW"


def group_projectors(
    axes: Array,
    counts: Array,
    times: Array,
    names: Sequence[str] | None = None,
    blocks: Array | None = None,
    background: Background | None = None,
) -> Shots:
    """`axes` holds unit Bloch vectors (rows, qubits, 3), and 0 for a qubit that was not measured.

    Repeated projectors add up, and so do their times. Where rows were counted at once, `blocks` numbers their
    settings, and no group reaches across two.

    >>> h, v, d = (0, 0, 1.0), (0, 0, -1.0), (1.0, 0, 0)
    >>> shots = group_projectors(np.array([[h, h], [h, v], [v, h], [v, v], [d, d]]), np.arange(5), np.ones(5))
    >>> shots.setting_names, shots.totals, shots.ungrouped
    (('ZZ',), array([6]), ('DD',))
    """
    qubits = axes.shape[1]
    bits = is_second_outcome(axes)
    bases = np.where(bits[..., None], -axes, axes)
    numbers = np.column_stack([_basis_numbers(bases[:, qubit]) for qubit in range(qubits)])
    block = np.zeros(len(axes), np.int64) if blocks is None else blocks
    first, kinds = _distinct_rows(np.column_stack([block, numbers, bits]))
    leaders, groups = _distinct_rows(np.column_stack([block, numbers])[first])
    sums, weights = add_up(kinds, counts, len(first)), np.bincount(kinds, times / times.max())
    # The distinct rows are sorted, so those of a group are neighbours.
    least, most = np.minimum.reduceat(weights, leaders), np.maximum.reduceat(weights, leaders)
    complete = np.bincount(groups) == 2.0 ** (numbers[first[leaders]] >= 0).sum(axis=1)
    usable = complete & (most - least <= SAME_WEIGHT * most)
    if not sums[kept := usable[groups]].any():
        raise InputError(_why_no_setting(qubits, (complete & ~usable).any()))
    examples = first[leaders[usable]]
    labels = _labels(numbers[examples])
    settings = [_name(bases[row]) or label for row, label in zip(examples, labels, strict=True)]
    packed = np.packbits(bits[first[kept]], axis=1)
    background = background and background.merged(kinds, len(first)).taken(kept)
    shots = Shots.of(
        (2,) * qubits, settings, (np.cumsum(usable) - 1)[groups[kept]], packed, sums[kept], background
    )
    are_polarisers = np.abs(axes[..., 1]).max() <= SAME_AXIS and numbers.min() >= 0
    label_of = dict(zip(settings, labels, strict=True))
    numbered = are_polarisers or any(name == label for name, label in label_of.items())
    left = first[~kept]
    return replace(
        shots,
        common_rate=blocks is None,
        basis_numbers=tuple(label_of[name] for name in shots.setting_names) if numbered else (),
        ungrouped=tuple(axis_names(axes[left]) if len(left) and names is None else _among(names, left)),
        ungrouped_counts=int(sums[~kept].sum()),
    )


def _among(names: Sequence[str] | None, rows: Array) -> list[str]:
    return [names[row] for row in rows] if names else []


def is_second_outcome(axes: Array) -> Array:
    """Outcome 0 has the first of Y, X and Z that is not 0 positive: a polariser below 90°, or a φ below π."""
    ordered = axes[..., [1, 0, 2]]
    deciding = (np.abs(ordered) > SAME_AXIS).argmax(axis=-1)
    return np.take_along_axis(ordered, deciding[..., None], axis=-1)[..., 0] < 0


def _basis_numbers(bases: Array) -> Array:
    """One qubit's bases, numbered by their angle from Z, and -1 where it was not measured."""
    measured = bases.any(axis=1)
    x, y, z = bases[measured].T
    polar = np.arctan2(np.hypot(x, y), z)
    numbers = np.full(len(bases), -1)
    numbers[measured] = _distinct_rows(np.column_stack([_ranks(polar), _ranks(-x), _ranks(y)]))[1]
    return numbers


def _ranks(values: Array) -> Array:
    """Close values share a rank. Unlike rounding, this has no edges that would part two of them."""
    order = np.argsort(values)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.cumsum(np.diff(values[order], prepend=-np.inf) > SAME_AXIS)
    return ranks


def _distinct_rows(table: Array) -> tuple[Array, Array]:
    """The first row of each kind, in sorted order, and each row's kind."""
    _, first, kinds = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return first, kinds.ravel()


def _labels(numbers: Array) -> list[str]:
    if numbers.max() < len(NUMERALS):
        return ["".join((NUMERALS + "I")[number] for number in row) for row in numbers.tolist()]
    return [",".join(map(str, row)) for row in numbers.tolist()]


def _name(bases: Array) -> str | None:
    """A Pauli word or a common phase, if the qubits' bases have such a name."""
    present = np.abs(bases) > SAME_AXIS
    if present.sum(axis=1).max() <= 1:
        return "".join("IXYZ"[letter] for letter in present @ [1, 2, 3])
    if not present[:, 2].any() and np.ptp(bases, axis=0).max() <= SAME_AXIS:
        return equatorial_name(float(np.arctan2(bases[0, 1], bases[0, 0])))
    return None


def _why_no_setting(qubits: int, unequal_times: bool) -> str:
    remedy = ', or use method = "ratio".' if qubits <= 5 else "."
    if unequal_times:
        return (
            "no basis has all its projectors counted for equal times, so none is a setting for the tail "
            f"method. Count those of a basis equally long{remedy}"
        )
    return (
        f"no basis with counts has all its 2^{qubits} projectors, so none is a setting for the tail method. "
        f"Count every combination of the parties' outcomes, as HH, HV, VH and VV are for ZZ{remedy}"
    )
