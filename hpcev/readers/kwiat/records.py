"""The JSON of Quantum-Tomography 1.2: named states, and one record for each projector."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.algebra.arithmetic import number
from hpcev.counts.background import Background
from hpcev.counts.checks import check_times
from hpcev.counts.effects import numeric
from hpcev.counts.limits import check_effects, check_qubits
from hpcev.counts.qubits import bloch_vectors, from_bases, from_projectors
from hpcev.counts.tallies import add_up
from hpcev.counts.value import Counts
from hpcev.errors import Caveat, InputError, listed, located, quoted
from hpcev.readers.cells.numbers import as_cell, read_counts, read_reals
from hpcev.readers.kwiat.conf import IGNORED_EFFICIENCIES, with_conf
from hpcev.readers.kwiat.rows import background_of, check_ideal, exposures, is_ideal, uses_times
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, axis_hashes

# The library's documented default.
STATES = {"H": [1, 0], "V": [0, 1], "D": [1, 1], "A": [1, -1], "R": [1, "1j"], "L": [1, "-1j"]}
place = "data[{}]".format


def find(document: Any, path: Path | None, options: ReadOptions) -> Assembled | None:
    records = document.get("data") if isinstance(document, Mapping) else None
    if not isinstance(records, list) or not any(isinstance(r, Mapping) and "basis" in r for r in records):
        return None
    detectors = as_cell(document.get("n_detectors_per_qubit", 1))
    if detectors not in ("1", "2"):
        raise InputError(f"n_detectors_per_qubit is {quoted(detectors)}. Give 1 or 2.")
    axes_by_name = _axes(document.get("measurement_states", STATES))
    rows: list[tuple[list[Array], str]] = []
    for index, record in enumerate(records):
        with located(place(index)):
            rows.append(
                _record(record, axes_by_name, document.get("n_qubits", len(rows[0][0]) if rows else None))
            )
    axes = np.array([row for row, _ in rows])
    caveats: list[Caveat] = []
    bases, projectors = axis_hashes(axes)
    settings = bases if detectors == "2" else None
    counts = read_counts([count for _, count in rows], place, options, caveats, settings=settings)
    statements = _calibration(document, path, axes.shape[1], int(detectors))
    times = _weights(records, "integration_time", options) if uses_times(options) else np.ones(len(rows))
    intensities = _weights(records, "relative_intensity", options)
    check_times(times, place, options.scale)
    check_times(intensities, lambda index: f"{place(index)}.relative_intensity")
    background = _background(document, records) if axes.shape[1] == 2 else None
    if detectors == "1":
        weights, weighing = exposures(times, intensities, options)
        value = from_projectors(axes, counts, weights, background=background)
        statements += weighing
    else:
        weights = times / times.max() * (intensities / intensities.max())
        value = _simultaneous(axes, counts, weights, background)
    return Assembled(
        "Kwiat JSON", value, bases, projectors, counts, weights, caveats=tuple(caveats), statements=statements
    )


def _background(document: Any, records: list[Any]) -> Background | None:
    """Only the accidentals need these entries, so a fault in them stops nothing else."""
    singles: Array = np.zeros(1)
    seconds = windows = singles
    with suppress(InputError, KeyError):
        if all(len(record["counts"]) == 3 for record in records):
            singles = numeric("singles", [record["counts"][:2] for record in records]).astype(float)
            seconds = numeric("times", [record["integration_time"] for record in records]).astype(float)
    with suppress(InputError, KeyError, IndexError, TypeError, ValueError):
        stated = numeric("window", document["coincidence_window"])
        if stated.size > 1:  # one for each pair of detectors
            stated = stated[tuple(np.transpose([record["detectors_used"] for record in records]))]
        windows = np.broadcast_to(stated.ravel(), len(records))
    if singles.shape != (len(records), 2) or seconds.ndim > 1:
        return None
    return background_of(singles, seconds, windows)


def _calibration(document: Any, path: Path | None, qubits: int, detectors: int) -> tuple[str, ...]:
    """Refuse a calibration that the library would apply, and say what else became of it."""
    statements = with_conf({}, path, (qubits, detectors))[1]
    for name, value in document.items():
        if "efficienc" in (key := str(name).lower()) and detectors == 1:
            statements += () if is_ideal(key, value) else (IGNORED_EFFICIENCIES,)
        elif "efficienc" in key or "crosstalk" in key:
            check_ideal(key, value)
    return tuple(dict.fromkeys(statements))


def _axes(states: Any) -> dict[str, Array]:
    if not isinstance(states, Mapping):
        raise InputError('measurement_states is not an object. Write it as {"H": [1, 0], …}.')
    axes = {}
    for name, ket in states.items():
        with located(f"measurement_states[{quoted(name)}]"):
            amplitudes = [number(as_cell(entry)) for entry in ket] if isinstance(ket, list) else []
            if len(amplitudes) != 2 or np.abs(amplitudes).max() < 1e-100:
                raise InputError('this is no state of a qubit. Give two amplitudes, such as [1, "1j"].')
        axes[name] = bloch_vectors(np.array(amplitudes))
    return axes


def _record(record: Any, axes: Mapping[str, Array], qubits: Any) -> tuple[list[Array], str]:
    """A record's Bloch vectors, and its count of coincidences among all the qubits."""
    basis, counts = (record.get(key) if isinstance(record, Mapping) else None for key in ("basis", "counts"))
    if not isinstance(basis, list) or not isinstance(counts, list) or not basis:
        raise InputError("`basis` and `counts` must both be lists. Add them.")
    if qubits is not None and as_cell(qubits) != str(len(basis)):
        raise InputError(
            f"the basis names {len(basis)} states for {quoted(as_cell(qubits))} qubits. Correct it."
        )
    check_qubits(len(basis))
    if unknown := [as_cell(name) for name in basis if not isinstance(name, str) or name not in axes]:
        raise InputError(f"the state {listed(unknown)} is unknown. Add it to measurement_states.")
    # The singles come first, and may be left out. The coincidence of all the qubits is always last.
    if len(counts) not in (1, len(basis) + 1, 2 ** len(basis) - 1):
        raise InputError(
            f"it is not clear which of {len(counts)} counts is the coincidence. Give each qubit's singles "
            "and then the coincidences."
        )
    return [axes[name] for name in basis], as_cell(counts[-1])


def _weights(records: list[Any], key: str, options: ReadOptions) -> Array:
    if not any(key in record for record in records):
        return np.ones(len(records))
    return read_reals([as_cell(record.get(key)) for record in records], place, options, key)


def _simultaneous(axes: Array, counts: Array, weights: Array, background: Background | None) -> Counts:
    """With two detectors a qubit, records along the same axes are one setting."""
    rounded = np.rint(axes * 2**20)
    leading = np.take_along_axis(rounded, (rounded != 0).argmax(axis=2)[..., None], axis=2)
    signs = np.sign(leading)
    keys = (rounded * signs).astype(np.int64).reshape(len(axes), -1)
    _, first, settings = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    size = 2 ** axes.shape[1]
    check_effects(len(first) * size, size)
    rows = settings.ravel() * size + (signs[..., 0] < 0) @ 2 ** np.arange(axes.shape[1])[::-1]
    exposure = np.bincount(rows, weights, len(first) * size).reshape(-1, size)
    if (uneven := np.ptp(exposure, axis=1) > 1e-9 * exposure.max(axis=1)).any():
        raise InputError(
            f"{place(first[uneven.argmax()])}: with two detectors a qubit, this setting needs a record "
            f"for each of its {size} outcomes, all with one time and intensity. Add them, or set "
            "n_detectors_per_qubit to 1 if they were counted one at a time."
        )
    table = add_up(rows, counts, exposure.size).reshape(-1, size)
    value = from_bases(
        (axes * signs)[first], table, background=background and background.merged(rows, table.size)
    )
    # The records name kets, and not detectors. Their first is taken to be that of the first detectors.
    return replace(value, ports_swapped=value.ports_swapped or bool((signs[first] < 0).any()))
