"""Dicke states: a number of excitations, shared evenly among all qubits. The W state has one."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
from scipy.special import gammaln

from hpcev.algebra import Array
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS
from hpcev.counts.settings import phase_of, short_name
from hpcev.errors import InputError, quoted
from hpcev.targets.request import Request
from hpcev.targets.sources import MOST_IN_VECTOR, Source, SymmetricSource
from hpcev.targets.states.family import Family, even_superposition, need_like_parties, strides
from hpcev.targets.target import Target


class DickeStates(Family):
    names: tuple[str, ...] = ("dicke",)
    keys: tuple[str, ...] = ("excitations",)

    def excitations(self, request: Request) -> int:
        qubits = request.parties
        if set(request.dims) != {2} or request.joined:
            raise InputError(
                f"state: dicke is a state of qubits, and a party has the dimension {max(request.dims)}. "
                "Leave out `dims` and name a `cut`, or give the target's amplitudes."
            )
        given = request.keys.get("excitations")
        if given is None:
            raise InputError(
                'state = "dicke" needs `excitations`, the number of its qubits that are 1, as in '
                f"--excitations {qubits // 2}."
            )
        if given >= qubits:
            raise InputError(
                f"excitations = {given} is not allowed. An entangled Dicke state of {qubits} qubits has from 1 to "
                f"{qubits - 1}."
            )
        return int(given)

    def ket(self, request: Request) -> Array:
        excitations = self.excitations(request)
        ones = np.bitwise_count(np.arange(2**request.parties))
        return even_superposition(np.flatnonzero(ones == excitations), request.dims)

    def target(self, request: Request) -> Target:
        """A small one goes by its ket, whose Pauli terms give the fidelity itself wherever they were measured."""
        if request.parties <= MAX_EXPANDED_QUBITS:
            return super().target(request)
        return dicke_target(self.excitations(request), request.cut)

    def source(self, request: Request) -> Source:
        if request.parties <= MOST_IN_VECTOR:
            return super().source(request)
        return DickeSource(request.dims, self.excitations(request))

    def words(self, target: Target, dims: tuple[int, ...], keys: Mapping[str, Any]) -> str | None:
        """A small W state is spelled out by its amplitudes."""
        excitations = excitations_of(target)
        if excitations is None or (excitations == 1 and target.state is not None):
            return None
        if excitations == 1:
            return f"the W state of {len(dims)} qubits"
        return f"the Dicke state of {len(dims)} qubits with {excitations} excitations"


class WStates(DickeStates):
    """It is defined for qudits too."""

    names = ("w",)
    keys = ()

    def excitations(self, request: Request) -> int:
        return 1

    def ket(self, request: Request) -> Array:
        need_like_parties(self, request)
        return even_superposition(strides(request.dims), request.dims)


def dicke_target(excitations: int, cut: str | None = None) -> Target:
    return Target("dicke", cut, parameters={"excitations": float(excitations)})


def excitations_of(target: Target) -> int | None:
    """If the target is an entangled Dicke state, however it was given."""
    if target.game == "dicke":
        assert target.parameters is not None
        return int(target.parameters["excitations"])
    if target.state is None:
        return None
    ones = np.bitwise_count(np.arange(len(target.state)))
    largest = abs(target.state).argmax()
    expected = target.state[largest] * (ones == ones[largest])
    is_dicke = 0 < ones[largest] < ones[-1] and np.allclose(target.state, expected, rtol=0, atol=1e-14)
    return int(ones[largest]) if is_dicke else None


def largest_overlaps(qubits: int, excitations: int) -> Array:
    """λ(a) for a from 0 to N/2, or a little more: the most fidelity of a product across a cut of a qubits.

    The squared Schmidt coefficients are the hypergeometric chances of j excitations among the a qubits.

    >>> largest_overlaps(4, 2).round(6)
    array([1.      , 0.5     , 0.666667])
    """
    side = np.arange(qubits // 2 + 1)
    likeliest = (side + 1) * (excitations + 1) // (qubits + 2)
    ln_chances = (
        _ln_choose(side, likeliest)
        + _ln_choose(qubits - side, excitations - likeliest)
        - _ln_choose(qubits, excitations)
    )
    return np.exp(ln_chances + 4e-15 * (1 + gammaln(qubits + 1)))


def _ln_choose(n: Any, k: Any) -> Array:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


@dataclass(frozen=True, eq=False)
class DickeSource(SymmetricSource):
    excitations: int

    def chances_of_ones(self, setting: str) -> Array:
        """On the equator they are C(N, k) K(k)² / (2^N C(N, m)), with Krawtchouk's polynomial K of degree m.

        >>> DickeSource((2, 2), 1).chances_of_ones("XX")
        array([0.5, 0. , 0.5])
        """
        n, m = len(self.dims), self.excitations
        if setting == "Z" * n:
            return (np.arange(n + 1) == m).astype(float)
        if setting not in ("X" * n, "Y" * n) and phase_of(setting) is None:
            raise InputError(
                f"settings: above {MOST_IN_VECTOR} qubits a Dicke or W state is simulated only with one basis for all "
                f"qubits, and {quoted(short_name(setting))} has several. Give X,Y,Z."
            )
        # Whole numbers keep the digits that the recurrence would lose.
        chances, total = [], 2**n * comb(n, m)
        before, value, ways = 0, comb(n, m), 1
        for k in range(n + 1):
            chances.append(ways * value**2 / total)
            before, value = value, ((n - 2 * m) * value - k * before) // max(n - k, 1)
            ways = ways * (n - k) // (k + 1)
        return np.array(chances)
