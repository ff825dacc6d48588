"""The rows of `tomo_input`: time, singles…, coincidences…, α₁, β₁, α₂, β₂, …"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.background import Background
from hpcev.counts.checks import check_times, rounding_caveats, whole_counts
from hpcev.counts.effects import numeric
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.counts.qubits import bloch_vectors, from_projectors
from hpcev.errors import Caveat, InputError, Place
from hpcev.readers.cells.numbers import read_counts
from hpcev.readers.interpret.bases import from_ports
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, axis_hashes

FORM = "Kwiat rows"
# From a row's length to its qubits and detectors per qubit. No two layouts have the same length.
LAYOUTS = {3 * n + 2: (n, 1) for n in range(1, 6)} | {4 * n + 2**n + 1: (n, 2) for n in range(1, 6)}
TIME_CHOICES = ("none", "1", "time", "integration_time")


def read_rows(
    rows: Array,
    place: Place,
    conf: Mapping[str, Any],
    options: ReadOptions,
    bare: bool = False,
    typed: Sequence[str] | None = None,
    separator: str = "",
) -> Assembled:
    """`conf` has the file's other entries. `bare` rows came with no name to vouch for them.

    `typed` has the cells of a table's coincidences, between `separator`s. They are read as any table's counts.
    """
    if rows.shape[1] not in LAYOUTS:
        raise InputError(
            f"{place(0)}: a row of {rows.shape[1]} numbers fits no layout within the limit of dimension "
            f"{MAX_DIMENSION}. For n qubits give 3n + 2, or 4n + 2^n + 1 with two detectors each."
        )
    qubits, detectors = LAYOUTS[rows.shape[1]]
    for name, value in (("nqubits", qubits), ("ndetectors", detectors)):
        if name in conf and conf[name] != value:
            raise InputError(
                f"{place(0)}: a row of {rows.shape[1]} numbers means {name} = {value}, but the conf entry "
                "differs. Correct one of them."
            )
    kets = rows[:, -2 * qubits :].reshape(len(rows), qubits, 2)
    if (imaginary := rows[:, : -2 * qubits].imag.any(axis=1)).any():
        raise InputError(f"{place(int(imaginary.argmax()))}: a time or count is complex. Check the columns.")
    sizes = np.abs(kets)
    wrong = sizes.max(axis=2) < 1e-100
    if bare:
        wrong |= (np.abs(np.hypot(sizes[..., 0], sizes[..., 1]) - 1) > 0.02) & (sizes != 1).any(axis=2)
    if wrong.any():
        raise InputError(
            f"{place(int(wrong.any(axis=1).argmax()))}: the last {2 * qubits} numbers are not the amplitudes "
            "of normalised states. If these are not rows of tomo_input, give the table a header."
        )
    width = detectors**qubits
    start = 1 + detectors * qubits
    coincidences = rows[:, start : start + width].real.ravel()
    settings = np.arange(len(coincidences)) // width if detectors == 2 else None
    caveats: list[Caveat] = []
    if typed:
        counts = read_counts(
            typed, lambda index: place(index // width), options, caveats, separator, settings
        )
    else:
        counts = whole_counts(coincidences, lambda index: place(index // width), options.scale)
        caveats += rounding_caveats(coincidences, options.scale, settings)
    # The library's own template leaves every time at zero.
    times = rows[:, 0].real if rows[:, 0].any() and uses_times(options) else np.ones(len(rows))
    if detectors == 1 or options.scale is not None:
        check_times(times, place, options.scale)
    axes = bloch_vectors(kets)
    # The library lists the singles of both first detectors, and then of both second ones.
    pairs = [[0, 1]] if detectors == 1 else [[0, 1], [0, 3], [2, 1], [2, 3]]
    background = None
    if qubits == 2:
        singles = rows[:, 1:start].real[:, pairs].reshape(-1, 2)
        windows = np.ravel(conf.get("window", 0)).real
        windows = np.resize(windows, len(counts)) if windows.size in (1, width) else np.zeros(1)
        background = background_of(singles, rows[:, 0].real.repeat(width), windows)
    if detectors == 2:
        return replace(from_ports(axes, counts.reshape(-1, width), FORM, background), caveats=tuple(caveats))
    times, statements = exposures(times, _intensities(conf.get("intensity", -1), len(rows)), options)
    whole = from_projectors(axes, counts, times, background=background)
    return Assembled(
        FORM, whole, *axis_hashes(axes), counts, times, caveats=tuple(caveats), statements=statements
    )


def background_of(singles: Array, seconds: Array, nanoseconds: Array) -> Background | None:
    """The library's templates leave the singles, the times and the window at zero where they are not known."""
    if not singles.any() or not singles.min() >= 0:
        return None
    return Background.of(
        singles=singles,
        seconds=seconds if seconds.min() > 0 else None,
        window=nanoseconds * 1e-9 if nanoseconds.min() > 0 else None,
        unit_stated=True,
    )


def uses_times(options: ReadOptions) -> bool:
    """Whether `columns` leaves the rows their times."""
    chosen = [name.lower() for name in (options.columns or {}).get("time", ("1",))]
    if len(chosen) != 1 or chosen[0] not in TIME_CHOICES:
        raise InputError(
            "in a file of Quantum-Tomography the time comes first. In `columns`, set time=1 to weigh the "
            "rows by it, or time=none."
        )
    return chosen != ["none"]


def exposures(times: Array, intensities: Array, options: ReadOptions) -> tuple[Array, tuple[str, ...]]:
    """The weights of projectors, and what to tell the user of them."""
    timed, pumped = (np.ptp(values) > 1e-9 * values.max() for values in (times, intensities))
    chosen = "time" in (options.columns or {})
    if timed and pumped and not chosen:
        raise InputError(
            "both the times and the intensity vary. Quantum-Tomography weighs the rows by the intensity "
            "alone, so it may hold the times already. Set `columns` to time=none for that reading, or to "
            "time=1 to weigh by both."
        )
    statement = "The rows were weighed by their times, which Quantum-Tomography itself does not do."
    return times / times.max() * (intensities / intensities.max()), (statement,) * bool(timed and not chosen)


def check_ideal(name: str, value: Any) -> None:
    """Refuse a crosstalk or an efficiency that would change the effects."""
    if not is_ideal(name, value):
        raise InputError(
            f"{name} differs from the ideal, and hpcev does not apply it. Give the calibrated effects as "
            f"arrays, or remove {name} and allow for the miscalibration with `tolerance`."
        )


def is_ideal(name: str, value: Any) -> bool:
    array = numeric(name, [] if value is None else value).astype(float)
    if array.size == 0:
        return True
    if name == "crosstalk":
        if array.ndim >= 2 and array.shape[-1] == array.shape[-2]:
            return bool((array == np.eye(array.shape[-1])).all())
        return array.size == 1 and abs(array.item()) == 1  # the library writes -1 for "none"
    if name == "relative_efficiency" and array.ndim == 2 and len(array) == array.shape[1] > 1:
        array = array[~np.eye(len(array), dtype=bool)]  # no detector coincides with itself
    return bool(np.ptp(array) == 0)


def _intensities(value: Any, rows: int) -> Array:
    intensities = numeric("intensity", value).ravel()
    if intensities.size == 1 and abs(intensities[0]) == 1:
        return np.ones(rows)
    if len(intensities) != rows or intensities.min() <= 0:
        raise InputError(
            f"intensity must be {rows} positive numbers, one for each row. Correct or remove it."
        )
    return intensities
