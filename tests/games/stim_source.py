"""Shots from Stim, which shares no code with hpcev."""

import stim


def graph_circuit(qubits, edges):
    return stim.Circuit(
        "\n".join([*(f"H {qubit}" for qubit in range(qubits)), *(f"CZ {u} {v}" for u, v in edges)])
    )


def measured(circuit, setting, shots, seed):
    """A row of bits for each shot, with qubit 0 first."""
    readout = stim.Circuit("\n".join(f"M{basis} {qubit}" for qubit, basis in enumerate(setting)))
    return (circuit + readout).compile_sampler(seed=seed).sample(shots).astype(int)
