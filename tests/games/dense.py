"""Games as dense operators, built from kets alone."""

from functools import reduce
from itertools import product

import numpy as np

from hpcev.counts import Shots
from hpcev.games import Design
from hpcev.job import Job, Task
from hpcev.running.tail import TailProblem

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
MATRICES = {"I": np.eye(2), "X": X, "Y": Y, "Z": Z}


def word(text):
    return (-1 if text[0] == "-" else 1) * reduce(np.kron, [MATRICES[letter] for letter in text.lstrip("+-")])


def design(names, shots=100, qubits=None, random=False):
    qubits = qubits or len(names[0])
    return Design((2,) * qubits, tuple(names), np.zeros(len(names)) + shots, random)


def kets(name, qubits):
    """The columns are the outcomes 0…0, 0…1, … A qubit that is ignored may be measured in any basis."""
    if name.startswith("phi="):
        observables = [np.cos(float(name[4:])) * X + np.sin(float(name[4:])) * Y] * qubits
    else:
        observables = [MATRICES[letter.replace("I", "Z")] for letter in name]
    return reduce(np.kron, [np.linalg.eigh(observable)[1][:, ::-1] for observable in observables])


def every_outcome(qubits):
    return np.packbits(list(product((0, 1), repeat=qubits)), axis=1).T


def loss_operator(plan, game):
    """Its mean in a state is Σ w_s p_s."""
    total = 0
    for number, weight, rule in zip(game.settings, game.weights, game.rules, strict=True):
        basis, losses = kets(plan.names[number], plan.parties), rule.losses(every_outcome(plan.parties))
        assert losses.min() >= 0 and losses.max() <= 1
        total = total + weight * (basis * losses) @ basis.conj().T
    return total


def fidelity_slack(plan, game, target):
    """The eigenvalues of |ψ⟩⟨ψ| − (c − losses), which must not be negative, and the target's own estimate."""
    estimate = game.perfect_score * np.eye(len(target)) - loss_operator(plan, game)
    return np.linalg.eigvalsh(np.outer(target, target.conj()) - estimate), np.vdot(
        target, estimate @ target
    ).real


def stabilised(generators):
    return np.linalg.eigh(sum(map(word, generators)))[1][:, -1]


def chances(state, name):
    """Of each outcome of a setting, for a ket."""
    return abs(kets(name, len(state).bit_length() - 1).conj().T @ state) ** 2


def confusion(rates):
    """At [x, y], the chance of reading x for y."""
    return reduce(np.kron, [np.array([[1 - up, down], [up, 1 - down]]) for up, down in rates])


def shots_from(tables):
    """From each setting's counts of the outcomes 0…0, 0…1, …"""
    counts = np.rint(list(tables.values())).astype(np.int64)
    qubits = counts.shape[1].bit_length() - 1
    settings = np.repeat(np.arange(len(tables)), 2**qubits)
    outcomes = np.tile(every_outcome(qubits).T, (len(tables), 1))
    return Shots.of((2,) * qubits, list(tables), settings, outcomes, counts.ravel())


def as_document(tables):
    """The same as a dictionary for `hpcev.verify`."""
    width = len(next(iter(tables.values()))).bit_length() - 1
    return {
        name: {
            f"{outcome:0{width}b}": round(count) for outcome, count in enumerate(np.asarray(counts).tolist())
        }
        for name, counts in tables.items()
    }


def posed(shots, **keys):
    return TailProblem.of(Job.of({"method": "tail", "criterion": "fidelity", **keys}), Task(0, None), shots)


def dicke(qubits, excitations):
    ket = np.array([sum(bits) == excitations for bits in product((0, 1), repeat=qubits)], float)
    return ket / np.linalg.norm(ket)
