"""What a result says of a device: its qubits, its edges, and the largest region that they connect.

The claim about a region is one about the state of the whole device. The region's own reduced state may be separable.
"""

from collections.abc import Iterator

from hpcev.algebra.graphs import Parts
from hpcev.report.game import failing_edges, graph_of, played, qubit_numbers
from hpcev.report.numbers import required, rounded_down
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import counted, some
from hpcev.result import Result

MOST_QUBITS_NAMED = 12
MOST_QUBITS_IN_A_PAPER = 30


def statements(result: Result) -> Iterator[Statement]:
    if result.qubits:
        names = list(map(str, result.qubits))
        yield Statement(
            "qubits",
            Part.SUBJECT,
            some(names, MOST_QUBITS_NAMED),
            f"The parties were, in order, the device's qubits {some(names, MOST_QUBITS_IN_A_PAPER)}.",
            "Qubits of the device",
        )
    if result.edges:
        edges = _edges(result)
        yield Statement("edges", Part.FINDING, edges, edges, "Edges")


def region_found(result: Result) -> str | None:
    """What a device that was not verified as a whole still shows, as the second half of a sentence."""
    if not result.edges or not result.edges.largest:
        return None
    found = (
        f"{len(result.edges.largest)} of them form one region such that the state of the whole device is entangled "
        f"across every cut that divides it, with confidence {required(result.require)}"
    )
    if result.doubts:
        reasons = ", ".join(code.replace("-", " ") for code in result.doubts)
        return f"in doubt ({reasons}) for fewer: the test finds that {found}"
    return found


def _edges(result: Result) -> str:
    assert result.edges is not None
    total = len(result.edges.confidences)
    failing = failing_edges(result)
    graph = graph_of(result)
    qubit = qubit_numbers(result)
    said = (
        f"{total - len(failing)} of {counted(total, 'edge')} reached confidence {required(result.require)}."
    )
    if failing:
        named = (
            f"{qubit[edge.pair[0]]}-{qubit[edge.pair[1]]} ({rounded_down(edge.confidence)})"
            for edge in failing
        )
        said += f" Short of it: {some(named)}."
    outside = sorted(qubit[vertex] for vertex in {*graph.vertices} - {*result.edges.largest})
    if result.edges.largest and outside:
        noun = "qubits" if len(outside) > 1 else "qubit"
        said += f" Outside the largest region: {noun} {some(map(str, outside), MOST_QUBITS_NAMED)}."
    if not played(result).settings:
        said += " The deciding edge has a generator that no setting measures."
    parts = Parts(len(graph.vertices))
    if sum(parts.join(*pair) for pair in graph.pairs) < len(graph.vertices) - 1:
        said += " The graph is not connected, so no data can verify the whole of it."
    return said
