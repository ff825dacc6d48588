"""What the SDKs of quantum computers save, and their objects. No SDK is imported: each is known by its shape."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError, located, quoted, undamaged
from hpcev.readers.cells.settings import is_setting
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks import (
    braket,
    cirq,
    ionq,
    pytket,
    qiskit_backends,
    qiskit_executor,
    qiskit_experiments,
    qiskit_primitives,
)
from hpcev.readers.sdks.registers import part_of
from hpcev.readers.sdks.unpacking import Unpacker

# Each reader gives a readout for each circuit, or None for a value that is not of its form.
FORMS: tuple[Callable[[Any, Unpacker, ReadOptions], list[Readout] | None], ...] = (
    cirq.read,  # first, since its objects compute a table as soon as they are asked for `data`
    qiskit_executor.read,
    qiskit_primitives.read,
    qiskit_backends.read,
    braket.read,
    pytket.read,
    ionq.read,
)
# What is easily mistaken for a result, by the entries or attributes that it has, with what to do instead.
NO_RESULTS = {
    ("quasi_dists", "metadata"): "a first-version Sampler's quasi-probabilities, not counts. Run SamplerV2",
    ("analysis_results", "block_for_results"): "an ExperimentData. Pass its block_for_results().data()",
    ("result", "cancel"): "a job. Pass its result()",
    (
        "id",
        "program",
        "backend",
        "created",
    ): "the description of a job on IBM's platform. Name its result.json",
}


def read(document: Any, path: Path | None, options: ReadOptions) -> list[Readout] | None:
    """A result, nested lists of results, or a dictionary from settings to either."""
    unpacker = Unpacker()
    with undamaged("result"):
        if (readouts := qiskit_experiments.circuits(document, unpacker, options)) is not None:
            return readouts
        if (readouts := _results(document, unpacker, options)) is None:
            readouts = _labelled(document, unpacker, options)
    if readouts is None:
        _check_is_no_mistake(document)
        return None
    if not readouts:
        raise InputError("the result holds no circuits. Check that the job finished.")
    readouts = braket.with_rounding(readouts)
    if options.scale is not None and readouts[0].fixed_order:
        raise InputError(
            f"`scale` is set, but this form ({readouts[0].form}) holds raw counts. Remove the key."
        )
    return [_numbered(readout, index, len(readouts)) for index, readout in enumerate(readouts)]


def _results(value: Any, unpacker: Unpacker, options: ReadOptions, depth: int = 0) -> list[Readout] | None:
    if not isinstance(value, list | tuple):
        found = (form(value, unpacker, options) for form in FORMS)
        readouts = next((readouts for readouts in found if readouts is not None), None)
        if readouts and not readouts[0].sources:
            readouts[0] = replace(readouts[0], sources=[value])
        return readouts
    if depth > MAX_DEPTH:
        return None
    return _all_or_none(((f"item {n}", None, item) for n, item in enumerate(value)), unpacker, options, depth)


def _labelled(document: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    first = next(iter(document), None) if isinstance(document, Mapping) else None
    if not isinstance(first, str) or not is_setting(first, options):
        return None
    entries = ((f"key {quoted(key)}", str(key), value) for key, value in document.items())
    return _all_or_none(entries, unpacker, options, 0)


def _all_or_none(
    entries: Iterator[tuple[str, str | None, Any]], unpacker: Unpacker, options: ReadOptions, depth: int
) -> list[Readout] | None:
    """The results in entries of a place, a label and a value, if the first is one."""
    readouts: list[Readout] | None = None
    for place, label, value in entries:
        with located(place):
            if (found := _results(value, unpacker, options, depth + 1)) is None:
                if readouts is None:
                    return None
                raise InputError(
                    "this is no SDK's result, unlike those before it. Check that its job finished."
                )
            if not found:
                raise InputError("the result holds no circuits. Check that the job finished.")
        readouts = readouts or []
        readouts += [replace(readout, labels=[label] * len(readout.labels)) for readout in found]
    return readouts


def _numbered(readout: Readout, index: int, circuits: int) -> Readout:
    name = f"circuit {index}" if circuits > 1 else "the circuit"
    return replace(readout, place=(f"{name}, point {{}}" if len(readout.labels) > 1 else name).format)


def _check_is_no_mistake(document: Any) -> None:
    value = document[0] if isinstance(document, list | tuple) and document else document
    for names, advice in NO_RESULTS.items():
        if all(part_of(value, name) is not None for name in names):
            raise InputError(f"this is {advice}.")
