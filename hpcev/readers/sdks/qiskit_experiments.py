"""`ExperimentData.data()` of a state tomography by qiskit-experiments, in its Pauli measurement basis."""

import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.counts.limits import check_qubits
from hpcev.counts.qubits import from_paulis
from hpcev.counts.value import Counts
from hpcev.errors import Caveat, InputError, located, quoted
from hpcev.readers.numbers import as_cell, read_counts
from hpcev.readers.options import ReadOptions

BASIS_OF_INDEX = "ZXY"


def read(document: Any, path: Path | None, options: ReadOptions) -> Counts | None:
    if not isinstance(document, list) or not any(
        isinstance(c, Mapping) and "metadata" in c for c in document
    ):
        return None
    settings: list[str] = []
    outcomes: list[int] = []
    caveats: list[Caveat] = []
    counts, incomplete = [], []
    for index, circuit in enumerate(document):
        with located(f"circuit {index}"):
            setting, clbits = _measurement(circuit)
            if settings and len(setting) != len(settings[0]):
                raise InputError("m_idx differs in length from the first circuit's. Save one experiment.")
            keys = [as_cell(key) for key in circuit["counts"]]
            outcomes += _outcomes(keys, clbits)
            cells = [as_cell(count) for count in circuit["counts"].values()]
            places = [f"outcome {quoted(key)}" for key in keys]
            counts.append(read_counts(cells, places.__getitem__, options, caveats))
        settings += [setting] * len(keys)
        if isinstance(shots := circuit.get("shots"), Integral) and shots != counts[-1].sum():
            incomplete.append(index)
    if incomplete:
        message = (
            f"The counts of circuit {incomplete[0]} do not add up to its shots. If they were selected, scaled or "
            "mitigated, the confidence may not hold."
        )
        caveats.append(Caveat("shots-differ", message))
    result = from_paulis(settings, outcomes, np.concatenate(counts))
    return replace(result, form="qiskit-experiments", caveats=tuple(caveats))


def _measurement(circuit: Any) -> tuple[str, list[int]]:
    """A circuit's setting, and each party's classical bit."""
    metadata = circuit.get("metadata") if isinstance(circuit, Mapping) else None
    if not isinstance(metadata, Mapping) or not (bases := _indices(metadata.get("m_idx"))):
        raise InputError(
            "metadata.m_idx does not list the bases. Save the data of one StateTomography: of a batch or a "
            "mitigated experiment, that of its tomography child."
        )
    if "p_idx" in metadata:
        raise InputError("metadata.p_idx shows a process tomography, of many states. Save a StateTomography.")
    clbits = _indices(metadata.get("clbits"))
    check_qubits(len(bases))
    if max(bases) >= len(BASIS_OF_INDEX):
        raise InputError("metadata.m_idx goes past 0 (Z), 1 (X) and 2 (Y). For other bases, give arrays.")
    if not len(bases) == len(clbits) == len(set(clbits)):
        raise InputError("metadata.clbits does not give each party its own bit. Save the metadata whole.")
    if not isinstance(circuit.get("counts"), Mapping) or not circuit["counts"]:
        raise InputError("there are no counts. Run the experiment with meas_level 2, and wait for its jobs.")
    return "".join(BASIS_OF_INDEX[basis] for basis in bases), clbits


def _indices(value: Any) -> list[int]:
    """A list of small whole numbers, however they are typed, or [] for anything else."""
    texts = [as_cell(entry) for entry in value] if isinstance(value, list | tuple | np.ndarray) else []
    return list(map(int, texts)) if all(re.fullmatch("[0-9]{1,6}", text) for text in texts) else []


def _outcomes(keys: list[str], clbits: list[int]) -> list[int]:
    """The parties' bits of each key. Bit 0 is the rightmost, and spaces only separate registers."""
    outcomes = []
    width = len(keys[0].replace(" ", ""))
    for key in keys:
        bits = key.replace(" ", "")
        if re.fullmatch("0x[0-9a-fA-F]+", bits):
            value = int(bits, 16)
        elif re.fullmatch("[01]+", bits) and len(bits) == width > max(clbits):
            value = int(bits, 2)
        else:
            raise InputError(
                f"the outcome {quoted(key)} is not a string of bits that holds the clbits {clbits} and is as "
                "long as the others. Save the counts as Qiskit gives them."
            )
        outcomes.append(int("".join(str(value >> bit & 1) for bit in clbits), 2))
    return outcomes
