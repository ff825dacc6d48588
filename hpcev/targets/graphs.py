"""The key `graph`: a named shape, a list of edges, or a file of them."""

import json
import re

from hpcev.algebra.graphs import Graph
from hpcev.errors import InputError, located, quoted

SHAPES = {"line": Graph.line, "ring": Graph.ring}
_VERTEX = r"[0-9]{1,9}"
_EDGES = re.compile(rf"(?:{_VERTEX}\s*[-–]\s*{_VERTEX}(?:[\s,;]+|$))+")
_PAIR = re.compile(rf"[(\[]\s*{_VERTEX}\s*,\s*{_VERTEX}\s*[)\]]")
_LINE = re.compile(rf'"?{_VERTEX}"?(?:\s*[-–,;]\s*|\s+)"?{_VERTEX}"?(?:\s+\{{\}})?[\s,;]*')


def names_graph_file(text: str) -> bool:
    return text.lower() not in SHAPES and not _EDGES.fullmatch(text) and not _is_printed(text)


def read_graph(given: str | list[tuple[int, int]] | None, parties: int | None) -> Graph:
    """The graph, which must have a vertex for each of the `parties`, where their number is known.

    >>> read_graph("ring", 3).edges.tolist() == read_graph("0-1, 2-1, 0-2, 1-0", 3).edges.tolist()
    True
    """
    if given is None:
        raise InputError(
            "a graph state needs its `graph`: line, ring, edges such as 0-1,1-2, or a file of pairs."
        )
    with located("graph"):
        if isinstance(given, str) and given.lower() in SHAPES:
            if parties is None or parties < 2:
                raise InputError(f"a {given} needs its number of qubits, 2 or more. Give that, or the edges.")
            return SHAPES[given.lower()](parties)
        pairs = _pairs(given) if isinstance(given, str) else given
        loops = [u for u, v in pairs if u == v]
        if loops:
            raise InputError(f"an edge joins the vertex {loops[0]} to itself. Remove it.")
        graph = Graph.of(pairs)
        if parties is not None and len(graph.vertices) != parties:
            raise InputError(
                f"it has {len(graph.vertices)} vertices, and the counts have {parties} parties. Give the edges among "
                "the measured qubits only. Leave out a qubit that has no edge with `bits`."
            )
        return graph


def _is_printed(text: str) -> bool:
    """As Python prints a list of pairs."""
    rest, found = _PAIR.subn("", text)
    return bool(found) and not rest.strip("[]{}(), \t\r\n")


def _pairs(text: str) -> list[tuple[int, int]]:
    numbers = list(map(int, re.findall(_VERTEX, text)))
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def pairs_in_file(text: str) -> list[tuple[int, int]]:
    """The edges that a file's text lists."""
    if text.lstrip().startswith("{") and '"' in text:
        text = _coupling_map(text)
    if _is_printed(text):
        return _pairs(text)
    lines = [(number, line.partition("#")[0].strip()) for number, line in enumerate(text.splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line.strip(",; ")]
    if lines and all(word.strip('"')[:1].isalpha() for word in re.split("[,;\t]", lines[0][1])):
        del lines[0]  # a heading
    for number, line in lines:
        if not _LINE.fullmatch(line) and not _EDGES.fullmatch(line):
            raise InputError(
                f"line {number}: {quoted(line)} is not a pair of vertices. Write one edge a line, such as 0 1, "
                "or a JSON list such as [[0, 1], [1, 2]]."
            )
    if not lines:
        raise InputError("there are no edges. Write one a line, such as 0 1.")
    return _pairs(" ".join(line for _, line in lines))


def _coupling_map(text: str) -> str:
    """The list of pairs inside a backend's configuration."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        document = {}
    lists = [json.dumps(document[key]) for key in ("coupling_map", "edges") if key in document]
    if len(lists) != 1 or not _is_printed(lists[0]):
        raise InputError(
            'it holds no single list of pairs under "coupling_map" or "edges". Save [[0, 1], [1, 2], …].'
        )
    return lists[0]
