"""Circuits as OpenQASM 2, in the gates of qelib1.inc that both Qiskit and Cirq load."""

from collections.abc import Sequence
from math import atan2, hypot
from typing import NamedTuple

from hpcev.algebra import Array
from hpcev.counts.settings import phase_of, short_name

# What turns each basis into Z. A qubit under an I is measured too, so that all results have one width.
TO_Z = {"I": (), "Z": (), "X": ("h",), "Y": ("sdg", "h")}


class Gate(NamedTuple):
    name: str
    qubits: tuple[int, ...]  # as the device numbers them
    angle: float | None = None

    def __str__(self) -> str:
        """
        >>> print(Gate("cx", (3, 4)), Gate("rz", (3,), -1e-5))
        cx q[3],q[4]; rz(-0.000010000000000) q[3];
        """
        angle = "" if self.angle is None else f"({self.angle:.15f})"
        return f"{self.name}{angle} {','.join(f'q[{qubit}]' for qubit in self.qubits)};"


def program(preparation: Sequence[Gate], qubits: Sequence[int], setting: str, axes: Array | None) -> str:
    """Bit k is party k + 1. `axes` has each party's Bloch vector, where the setting's name is only a label."""
    lines = [
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        f"qreg q[{max(qubits) + 1}];",
        f"creg c[{len(qubits)}];",
        *map(str, preparation),
        f"// The setting {short_name(setting).replace('…', '...')}",
        *map(str, _into_z(qubits, setting, axes)),
        *(f"measure q[{qubit}] -> c[{party}];" for party, qubit in enumerate(qubits)),
    ]
    return "\n".join(lines) + "\n"


def _into_z(qubits: Sequence[int], setting: str, axes: Array | None) -> list[Gate]:
    """The outcome 0 is then the eigenvalue +1."""
    gates = []
    phase = phase_of(setting)
    for party, qubit in enumerate(qubits):
        if axes is not None:
            x, y, z = axes[party]
            gates += [Gate("rz", (qubit,), -atan2(y, x)), Gate("ry", (qubit,), -atan2(hypot(x, y), z))]
        elif phase is not None:
            gates += [Gate("rz", (qubit,), -phase), Gate("h", (qubit,))]
        else:
            gates += [Gate(name, (qubit,)) for name in TO_Z[setting[party]]]
    return [gate for gate in gates if gate.angle != 0]
