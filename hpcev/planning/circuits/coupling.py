"""The key `coupling`: whatever `graph` takes, with an optional error rate for each edge, or a Qiskit backend."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hpcev.counts.limits import MAX_BITS
from hpcev.errors import InputError, located, quoted
from hpcev.job import values
from hpcev.planning.circuits.device import Device
from hpcev.readers.decode.text import read_text
from hpcev.targets.graphs import SHAPES, names_graph_file, pairs_in_file, read_graph

FORMS = "Give pairs of qubits, each with its error rate if you know it, as in [[0, 1, 0.008], [1, 2, 0.01]]."
# Between the numbers of an edge: 0-1:0.008 in a flag, or 0 1 0.008 on a line of a file.
_SEPARATOR = re.compile(r"(?<=[0-9])(?:[-–]|\s+[-–]\s+)|[\s,;:]+")
_qubit = values.whole(0, MAX_BITS)
_rate = values.number("", lambda rate: 0 <= rate <= 1)


def read_coupling(given: Any, size: int | None) -> Device | None:
    """None if every pair is coupled.

    >>> read_coupling("0-1:0.5, 2-1", None).edges.keys()
    dict_keys([(0, 1), (1, 2)])
    """
    if given is None:
        return None
    with located("coupling"):
        if isinstance(given, str | os.PathLike):
            entries = _in_text(values.allowed("its name", given, values.text).strip(), size)
        elif hasattr(getattr(given, "target", given), "operation_names"):
            entries = list(_of_backend(getattr(given, "target", given)))
            if not entries:  # A simulator's gates name no qubits.
                return None
        else:
            entries = _in_object(given)
        if not entries:
            raise InputError(f"there are no edges. {FORMS}")
        return Device.of(map(_edge, entries))


def _in_text(text: str, size: int | None) -> list[Any]:
    if text.lower() in SHAPES:
        if size is None:
            raise InputError(f"a {text} needs its number of qubits. Set `qubits`.")
        return read_graph(text, size).edges.tolist()
    if not names_graph_file(text):
        return pairs_in_file(text)
    if not os.path.exists(text):
        if text.startswith(("[", "(")):
            return _listed(text)
        if re.match(r"[0-9]+[-–][0-9]+\s*[-:,;\s]", text):
            return [_spelled_edge(word) for word in re.split(r"[,;\s]+", text.strip(",;"))]
    content = read_text(Path(text))
    with located(text):
        return _in_file(content)


def _in_file(text: str) -> list[Any]:
    with suppress(InputError):
        return pairs_in_file(text)
    if text.lstrip().startswith(("[", "(", "{")):
        return _listed(text)
    lines = [(number, line.partition("#")[0].strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line.replace('"', "")) for number, line in lines if line.strip(",; ")]
    while lines and lines[0][1][:1].isalpha():
        del lines[0]  # a title or a heading
    edges = []
    for number, line in lines:
        with located(f"line {number}"):
            edges.append(_edge(_spelled_edge(line)))
    return edges


def _listed(text: str) -> list[Any]:
    """A list in JSON or as Python prints it, or the one in a backend's configuration."""
    try:
        document = json.loads(text.translate(str.maketrans("()", "[]")).replace("None", "null"))
    except (ValueError, RecursionError):
        raise InputError(f"this is no list of edges. {FORMS}") from None
    lists = [document]
    if isinstance(document, dict):
        lists = [document[key] for key in ("coupling_map", "edges") if key in document]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise InputError(f'it holds no single list under "coupling_map" or "edges". {FORMS}')
    return lists[0]


def _spelled_edge(text: str) -> list[str]:
    if re.fullmatch(r"(?:[0-9]+\s*[;\t]\s*){2}[0-9]+,[0-9eE-]+", text):  # a decimal comma
        text = text.replace(",", ".")
    return _SEPARATOR.split(text.strip(",; "))


def _of_backend(target: Any) -> Iterator[tuple[int, int, float | None]]:
    """From the two-qubit gates of a Qiskit `Target`."""
    for name in target.operation_names:
        for qubits, properties in target[name].items():
            if qubits is not None and len(qubits) == 2:
                yield qubits[0], qubits[1], getattr(properties, "error", None)


def _in_object(given: Any) -> list[Any]:
    try:
        if isinstance(given, Mapping):
            return [(*pair, rate) for pair, rate in given.items()]
        return list(getattr(given, "edges", given))
    except TypeError:
        raise InputError(f"{quoted(given)} is no list of edges. {FORMS}") from None


def _edge(entry: Any) -> tuple[int, int, float | None]:
    try:
        if isinstance(entry, str) or len(entry) not in (2, 3):
            raise ValueError
        first, second = _qubit(entry[0]), _qubit(entry[1])
        rate = None if len(entry) == 2 or entry[2] is None else _rate(entry[2])
    except (ValueError, TypeError, KeyError):
        shown = " ".join(map(str, entry)) if isinstance(entry, list | tuple) else entry
        raise InputError(
            f"{quoted(shown)} is no edge. Give two qubits, numbered from 0 to {MAX_BITS}, and perhaps an error rate "
            "from 0 to 1 and not in percent: 0-1:0.008 in a flag, or 0 1 0.008 on a line of a file."
        ) from None
    if first == second:
        raise InputError(f"an edge joins the qubit {first} to itself. Remove it.")
    return first, second, rate
