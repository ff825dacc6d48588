"""`ExperimentData.data()` of a state tomography by qiskit-experiments, in its Pauli measurement basis."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import Caveat, InputError, located, quoted
from hpcev.readers.cells.numbers import as_cell, read_counts
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout, bit_filters
from hpcev.readers.sdks.qiskit_backends import from_counts
from hpcev.readers.sdks.registers import with_stated_shots
from hpcev.readers.sdks.unpacking import HEXADECIMAL, Unpacker
from hpcev.system.shell import shell_word

FORM = "qiskit-experiments"
BASIS_OF_INDEX = "ZXY"
MARKS = {"m_idx", "p_idx", "clbits", "composite_metadata"}
PAULI_BASIS = (
    "Qiskit's bases 0, 1 and 2 were taken for Z, X and Y. The data would not show another measurement_basis."
)


@dataclass(frozen=True)
class Tomography:
    """What one circuit measures for one tomography."""

    circuit: int
    experiment: tuple[int, ...]  # its index in each composite experiment around it
    setting: str
    clbits: tuple[int, ...]  # of each party
    conditions: tuple[int, ...]  # the bits whose values each prepare a state of their own


def circuits(document: Any, unpacker: Unpacker, options: ReadOptions) -> list[Readout] | None:
    if not isinstance(document, list) or not any(MARKS & _metadata(c).keys() for c in document):
        return None
    found: list[Tomography] = []
    for index, circuit in enumerate(document):
        with located(f"circuit {index}"):
            found += _tomographies(_metadata(circuit), index, (), None)
    chosen = _of_one_experiment(found, options)
    caveats: list[Caveat] = []
    readouts = []
    for tomography, counts in zip(chosen, _counts(document, chosen, options, caveats), strict=True):
        with located(place := f"circuit {tomography.circuit}"):
            if len(tomography.setting) != len(chosen[0].setting):
                raise InputError("m_idx differs in length from the first circuit's. Save one experiment.")
            _check_branch_is_chosen(tomography, options)
            readout = _readout(document[tomography.circuit]["counts"], counts, tomography, unpacker, options)
        circuit = document[tomography.circuit]
        readout = with_stated_shots(readout, circuit.get("shots"))
        readouts.append(replace(readout, place=place.format, sources=[circuit]))
    statements = [PAULI_BASIS]
    if others := len(document) - len(chosen):
        statements.append(
            f"Left out {others} circuits that are not of this tomography, such as calibrations. "
            "The counts are raw, with no mitigation."
        )
    readouts[0] = replace(readouts[0], statements=tuple(statements), caveats=tuple(caveats))
    return readouts


def _metadata(circuit: Any) -> Mapping[Any, Any]:
    metadata = circuit.get("metadata") if isinstance(circuit, Mapping) else None
    return metadata if isinstance(metadata, Mapping) else {}


def _tomographies(
    metadata: Mapping[Any, Any], circuit: int, experiment: tuple[int, ...], own_bits: Sequence[int] | None
) -> Iterator[Tomography]:
    """`own_bits` are the circuit's bits that a parallel experiment gave to this part of it."""

    def in_circuit(bits: Sequence[int]) -> tuple[int, ...]:
        return tuple(bits if own_bits is None else (own_bits[bit] for bit in bits))

    if "composite_metadata" in metadata and len(experiment) < MAX_DEPTH:
        indices, shares = _indices(metadata.get("composite_index")), metadata.get("composite_clbits")
        for at, (index, inner) in enumerate(zip(indices, metadata["composite_metadata"], strict=True)):
            bits = in_circuit(_indices(shares[at])) if shares else own_bits
            yield from _tomographies(inner, circuit, (*experiment, index), bits)
        return
    if experiment and not MARKS & metadata.keys():
        return
    if not (bases := _indices(metadata.get("m_idx"))):
        raise InputError("metadata.m_idx does not list the bases. Save the data of a StateTomography whole.")
    if "p_idx" in metadata:
        raise InputError("metadata.p_idx shows a process tomography, of many states. Save a StateTomography.")
    if max(bases) >= len(BASIS_OF_INDEX):
        raise InputError("metadata.m_idx goes past 0 (Z), 1 (X) and 2 (Y). For other bases, give arrays.")
    clbits, conditions = _indices(metadata.get("clbits")), _indices(metadata.get("cond_clbits"))
    if not len(bases) == len(clbits) == len(set(clbits) - set(conditions)):
        raise InputError("metadata.clbits does not give each party its own bit. Save the metadata whole.")
    if not conditions and np.size(metadata.get("cond_clbits") or []):
        raise InputError("metadata.cond_clbits is no list of bits. Save the metadata whole.")
    setting = "".join(BASIS_OF_INDEX[basis] for basis in bases)
    yield Tomography(circuit, experiment, setting, in_circuit(clbits), in_circuit(conditions))


def _indices(value: Any) -> list[int]:
    """A list of small whole numbers, however they are typed, or [] for anything else."""
    texts = [as_cell(entry) for entry in value] if isinstance(value, list | tuple | np.ndarray) else []
    return list(map(int, texts)) if all(re.fullmatch("[0-9]{1,6}", text) for text in texts) else []


def _of_one_experiment(found: list[Tomography], options: ReadOptions) -> list[Tomography]:
    """Each experiment has its own state. In a parallel one, `bits` tells them apart."""
    if not found:
        raise InputError("no circuit has metadata.m_idx. Save an experiment that holds a StateTomography.")
    experiments = {tomography.experiment: tomography.clbits for tomography in found}
    fitting = [key for key, clbits in experiments.items() if set(options.bits or ()) <= set(clbits)]
    if len(experiments) == 1:
        return found
    if len(fitting) == 1:
        return [tomography for tomography in found if tomography.experiment == fitting[0]]
    if len({tomography.circuit for tomography in found}) < len(found):
        choices = dict.fromkeys(",".join(map(str, clbits)) for clbits in experiments.values())
        remedy = f"Choose one with `bits`: {' or '.join(list(choices)[:8])}"
    else:
        first, second, *_ = experiments
        depth = next((at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), 0)
        index = f"metadata{'.composite_metadata[0]' * depth}.composite_index[0]"
        path = f"[?{index} == `{(*first, 0)[depth]}`]"
        remedy = f"Choose one by its index, as with --select {shell_word(path)}"
    raise InputError(f"there are {len(experiments)} tomographies, each of its own state. {remedy}.")


def _check_branch_is_chosen(tomography: Tomography, options: ReadOptions) -> None:
    if not options.bits and (open_bits := sorted(set(tomography.conditions) - bit_filters(options).keys())):
        branch = ",".join(f"bit{bit}=0" for bit in tomography.conditions)
        raise InputError(
            f"the tomography is conditional on the bits {open_bits}, and each of their values has its own "
            f"state. Choose one with `where`, as in --where {branch}, or mix them with "
            f"--bits {','.join(map(str, tomography.clbits))}."
        )


def _counts(
    document: list[Any], chosen: list[Tomography], options: ReadOptions, caveats: list[Caveat]
) -> list[Array]:
    """Each circuit's counts. They are read together, since all of them show how they were rounded."""
    tables = [document[tomography.circuit].get("counts") for tomography in chosen]
    for tomography, table in zip(chosen, tables, strict=True):
        if not isinstance(table, Mapping) or not table:
            raise InputError(
                f"circuit {tomography.circuit}: there are no counts. Run the experiment with meas_level 2, "
                "and wait for its jobs."
            )
    rows = [(tomography, key) for tomography, table in zip(chosen, tables, strict=True) for key in table]
    counts = read_counts(
        [as_cell(count) for table in tables for count in table.values()],
        lambda row: f"circuit {rows[row][0].circuit}: outcome {quoted(rows[row][1])}",
        options,
        caveats,
        settings=[tomography.setting for tomography, _ in rows],
    )
    return np.split(counts, np.cumsum(list(map(len, tables)))[:-1])


def _readout(
    outcomes: Iterable[Any], counts: Array, tomography: Tomography, unpacker: Unpacker, options: ReadOptions
) -> Readout:
    keys = [as_cell(key).replace(" ", "") for key in outcomes]
    needed = max(*tomography.clbits, *tomography.conditions, 0) + 1
    if all(map(HEXADECIMAL.fullmatch, keys)):
        # Hexadecimal hides the leading zeros, among which a bit in `where` may be.
        highest = max(int(key, 16).bit_length() for key in keys)
        width = max(needed, highest, *(bit + 1 for bit in bit_filters(options)))
    elif (width := len(keys[0])) < needed:
        raise InputError(
            f"the outcome {quoted(keys[0])} does not hold the clbits {list(tomography.clbits)}. Save the "
            "counts as Qiskit gives them."
        )
    readout = from_counts(FORM, keys, counts, width, unpacker)
    return replace(readout, labels=[tomography.setting], parties=tomography.clbits, registers=())
