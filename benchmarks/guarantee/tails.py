"""The exact chance that `tail` calls a source on the edge of the excluded set entangled, with settings in blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import binom

from hpcev.algebra import Array, tensor
from hpcev.algebra.pauli import word_matrix
from hpcev.counts import Shots
from hpcev.games import Design, build_contest
from hpcev.games.match import Match
from hpcev.games.score import Referee
from hpcev.job import Job
from hpcev.running.tail import read_target

ZERO, PLUS = np.array([1.0, 0]), np.array([1, 1]) / np.sqrt(2)


def shots_of(table: Mapping[tuple[str, str], int]) -> Shots:
    """From the counts of each setting and outcome."""
    names, outcomes = zip(*table, strict=True)
    bits = np.packbits([list(map(int, outcome)) for outcome in outcomes], axis=1)
    return Shots.of(
        (2,) * len(outcomes[0]), names, np.arange(len(names)), bits, np.array(list(table.values()))
    )


def loss_rate(state: Array, stabilisers: str) -> float:
    """The chance that a pure state violates any of these commuting words."""
    passed = reduce(lambda ket, word: (ket + word_matrix(word) @ ket) / 2, stabilisers.split(), state)
    return float(np.clip(1 - np.vdot(passed, passed).real, 0, 1))


def ghz(qubits: int) -> Array:
    return (tensor([ZERO] * qubits) + tensor([ZERO[::-1]] * qubits)) / np.sqrt(2)


def line(qubits: int) -> Array:
    outcomes = np.arange(2**qubits)
    return (-1.0) ** np.bitwise_count(outcomes & outcomes >> 1) / 2 ** (qubits / 2)


@dataclass(frozen=True, eq=False)
class Case:
    """A game whose settings have equal weights, and an even mixture of sources that it excludes."""

    name: str
    keys: dict[str, Any]
    outcomes: dict[str, tuple[str, str]]  # for each setting, one outcome that wins and one that loses
    rates: Array  # of a loss, with a row for each source and a column for each setting

    @cached_property
    def target(self):
        return read_target(Job.of({"method": "tail", **self.keys}), (2,) * len(next(iter(self.outcomes))))

    def confidence(self, totals: Sequence[int], lost: Sequence[int]) -> float:
        table = {}
        for (setting, (won, missed)), total, losses in zip(self.outcomes.items(), totals, lost, strict=True):
            table |= {(setting, won): total - losses, (setting, missed): losses}
        design = Design.of(shots := shots_of(table))
        return Match.of(build_contest(design, self.target), Referee(shots, design)).verdict(0.0).confidence

    def false_claims(self, shots: int, levels: Sequence[float]) -> tuple[list[float], list[float]]:
        """By `tail`, and by the witness's value over its standard error. Only the sum of the losses decides `tail`."""
        size, rates = len(self.outcomes), self.rates.mean(axis=0)
        edge = round(shots * rates.sum(), 9)
        sums = np.arange(int(edge) + 1)
        confidences = np.array([self.confidence([shots] * size, (k + np.arange(size)) // size) for k in sums])
        lost = np.arange(min(shots, int(binom.isf(1e-9, shots, rates.max()))) + 1)
        chances = reduce(np.multiply.outer, [binom.pmf(lost, shots, rate) for rate in rates])
        total, variance = (reduce(np.add.outer, [each] * size) for each in (lost, lost * (1 - lost / shots)))
        of_sums = np.bincount(total.ravel(), chances.ravel())[sums]
        lead = edge - total
        gaussian = ((lead > 0) & (lead**2 >= ndtri(10.0**-level) ** 2 * variance) for level in levels)
        return [of_sums[confidences >= level].sum() for level in levels], [
            chances[each].sum() for each in gaussian
        ]


def _rates(states: Sequence[Array], *stabilisers: str) -> Array:
    return np.array([[loss_rate(state, words) for words in stabilisers] for state in states])


_RIGHT = np.array([1, 1j]) / np.sqrt(2)
# Each is a line of four with one qubit measured in Z, and so a product across the middle.
_CUT_LINES = [tensor([PLUS, ZERO, line(2)]), tensor([line(2), ZERO, PLUS])]
_ON_A_LINE = {"XZXZ": ("0000", "0010"), "ZXZX": ("0000", "0100")}
BELL = Case(
    "Φ⁺ in XX, YY, ZZ; a Werner state",
    {"criterion": "fidelity", "state": "phi+"},
    {"XX": ("00", "01"), "YY": ("01", "00"), "ZZ": ("11", "10")},
    _rates([tensor([ket, ket.conj()]) for ket in (PLUS, _RIGHT, ZERO)], "XX", "-YY", "ZZ"),
)
GHZ = Case(
    "GHZ of 6 in Z and X; biseparable",
    {"criterion": "fidelity", "state": "ghz"},
    {"XXXXXX": ("000000", "000001"), "ZZZZZZ": ("111111", "100000")},
    _rates([tensor([ZERO] * 6), tensor([PLUS, ghz(5)])], "XXXXXX", "ZZIIII IZZIII IIZZII IIIZZI IIIIZZ"),
)
GRAPH = Case(
    "a line of 4, fidelity; cut in the middle",
    {"criterion": "fidelity", "state": "graph", "graph": "line"},
    _ON_A_LINE,
    _rates(_CUT_LINES, "XZII IZXZ", "ZXZI IIZX"),
)
CHSH = Case(
    "CHSH with its signs given; a local model",
    {"criterion": "bell", "inequality": "00=1,01=1,10=1,11=-1"},
    {"00": ("00", "01"), "01": ("00", "01"), "10": ("11", "10"), "11": ("01", "00")},
    np.eye(4),  # Each of the best local strategies loses in one setting.
)
EDGES = Case(
    "a line of 4, `edges`; cut in the middle",
    {"criterion": "edges", "graph": "line"},
    _ON_A_LINE,
    _rates(_CUT_LINES, "IZXZ", "ZXZI"),
)
CASES = (BELL, GHZ, GRAPH, CHSH, EDGES)
