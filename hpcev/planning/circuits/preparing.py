"""For each state that has circuits: which qubits it takes, and the gates that make it. No qubit is ever swapped."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hpcev.algebra.graphs import Graph
from hpcev.counts.limits import check_parties
from hpcev.errors import InputError
from hpcev.job.keys.combined import request_for
from hpcev.planning.circuits.chains import best_chain
from hpcev.planning.circuits.device import Device, Edge
from hpcev.planning.circuits.qasm import Gate
from hpcev.planning.circuits.trees import Layers, best_tree, doubling_tree, matching
from hpcev.planning.settings import listed_settings, qubits_shown
from hpcev.targets.graphs import SHAPES, read_graph
from hpcev.targets.request import name_of

# What turns phi+ into each Bell state, on the first qubit.
BELL_GATES = {"phi+": (), "phi-": ("z",), "psi+": ("x",), "psi-": ("x", "z")}


@dataclass(frozen=True)
class Preparation:
    qubits: tuple[int, ...]  # the device's qubit for each party
    gates: tuple[Gate, ...]
    keys: dict[str, Any]  # what the device settled of the state

    @property
    def depth(self) -> int:
        """In two-qubit gates, if each comes as early as it can."""
        layers = dict.fromkeys(self.qubits, 0)
        for gate in self.gates:
            if len(gate.qubits) == 2:
                layer = 1 + max(layers[qubit] for qubit in gate.qubits)
                layers.update(dict.fromkeys(gate.qubits, layer))
        return max(layers.values())


def prepare(keys: Mapping[str, Any], device: Device | None, size: int | None) -> Preparation:
    state = keys.get("state")
    if state is None and ("graph" in keys or keys.get("criterion") == "edges"):
        state = "graph"
    name = name_of(state) or ""
    if name not in PREPARATIONS:
        raise InputError(
            f"`state` must be one that hpcev has circuits for: {', '.join(PREPARATIONS)}. For another, write the "
            "circuits yourself, and name their `settings`."
        )
    size = size or qubits_shown(listed_settings(keys.get("settings", "")))
    preparation = PREPARATIONS[name]({**keys, "state": name}, device, size)
    return replace(
        preparation, keys={"state": name, "qubits": size or len(preparation.qubits), **preparation.keys}
    )


def _ghz(keys: Mapping[str, Any], device: Device | None, size: int | None) -> Preparation:
    layers = _tree(device, size)
    root = layers[0][0][0]
    gates = [Gate("h", (root,))]
    phase = keys.get("phase", 0.0)
    if phase and phase != "any":  # The description of the experiment refuses "any".
        gates.append(Gate("rz", (root,), phase))
    gates += [Gate("cx", edge) for layer in layers for edge in layer]
    return Preparation(_qubits_of(layers), tuple(gates), {})


def _bell(keys: Mapping[str, Any], device: Device | None, size: int | None) -> Preparation:
    pair = _ghz({}, device, 2)
    turns = [Gate(name, pair.qubits[:1]) for name in BELL_GATES[keys["state"]]]
    return replace(pair, gates=(*pair.gates, *turns))


def _graph(keys: Mapping[str, Any], device: Device | None, size: int | None) -> Preparation:
    given = keys.get("graph")
    shape = name_of(given)
    if device and given is None:
        qubits = _qubits_of(_tree(device, size))
        graph = Graph.of(filter(set(qubits).issuperset, device.edges))
    elif shape in SHAPES:
        size = _size(device, size)
        qubits = tuple(best_chain(device, size, closed=shape == "ring") if device else range(size))
        edges = [(qubits[u], qubits[v]) for u, v in SHAPES[shape](size).pairs]
        return Preparation(qubits, _graph_gates(qubits, edges), {})
    else:
        graph = read_graph(request_for({"graph": given}, ()).keys.get("graph"), None)
        qubits = tuple(graph.vertices)
    edges = [(u, v) for u, v in graph.edges.tolist()]
    for u, v in edges:
        if device and (u, v) not in device.edges:
            raise InputError(
                f"graph: the edge {u}-{v} is not among the working edges of `coupling`, and no qubit is swapped. "
                "Number the vertices as the device numbers its qubits, or leave out `graph`."
            )
    return Preparation(qubits, _graph_gates(qubits, edges), {"graph": edges})


def _graph_gates(qubits: tuple[int, ...], edges: list[Edge]) -> tuple[Gate, ...]:
    """Each CZ is written as a CX between two Hadamards.

    Qiskit's compiler drops a CZ whose qubits are both measured in Z. That circuit would then lack the gate's errors,
    and the state would seem better than it is. A barrier would keep the gate, but Cirq loads none.
    """
    gates = [Gate("h", (qubit,)) for qubit in qubits]
    for layer in _in_layers(edges):
        for u, v in layer:
            gates += [Gate("h", (v,)), Gate("cx", (u, v)), Gate("h", (v,))]
    return tuple(gates)


def _in_layers(edges: list[Edge]) -> Layers:
    """The qubits with the most gates left go first."""
    layers = []
    while edges:
        left = Counter(qubit for edge in edges for qubit in edge)
        urgency = {edge: sorted((left[edge[0]], left[edge[1]]), reverse=True) for edge in edges}
        layer = matching(sorted(edges, key=urgency.__getitem__, reverse=True))
        layers.append(layer)
        edges = sorted(set(edges) - set(layer))
    return layers


def _tree(device: Device | None, size: int | None) -> Layers:
    size = _size(device, size)
    return best_tree(device, size) if device else doubling_tree(size)


def _size(device: Device | None, size: int | None) -> int:
    if size is None:
        if device is None:
            raise InputError(
                "nothing says how many qubits there are. Set `qubits`, or give a `coupling` map."
            )
        size = len(device.costs)
    check_parties(size)
    return size


def _qubits_of(layers: Layers) -> tuple[int, ...]:
    return tuple(sorted({qubit for layer in layers for edge in layer for qubit in edge}))


PREPARATIONS: dict[str, Callable[[Mapping[str, Any], Device | None, int | None], Preparation]] = {
    **dict.fromkeys(BELL_GATES, _bell),
    "ghz": _ghz,
    "graph": _graph,
}
