"""What a result can say of a state: claims, bounds and estimates. Each is a code, with the words for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

ENTANGLED = "entangled"
GENUINE = "genuine"
EVERY_CUT = "every_cut"
NONLOCAL = "nonlocal"
# A program may add a criterion that has only words for its claim. Those are then stored, and compared.
OWN_WORDS = "own_words"
CLAIM_WORDS = {
    ENTANGLED: "entangled",
    GENUINE: "genuinely multipartite entangled",
    EVERY_CUT: "entangled across every cut",
    NONLOCAL: "not explained by any local model, and so entangled whatever the measurements were",
}


class Claim(str):
    """What a verified result says of the state. It reads as its words, and carries the facts behind them.

    >>> claim = Claim(ENTANGLED, "1|23")
    >>> str(claim), claim.kind, claim.cut
    ('entangled across the cut 1|23', 'entangled', '1|23')
    """

    kind: str
    cut: str | None  # None for two parties, which have one cut, and for a claim about all cuts

    def __new__(cls, kind: str, cut: str | None = None) -> "Claim":
        claim = super().__new__(cls, CLAIM_WORDS[kind] + across(cut))
        claim.kind = kind
        claim.cut = cut
        return claim

    def __getnewargs__(self) -> tuple[str, str | None]:  # type: ignore[override]
        """How it is copied, and sent to another rank."""
        return self.kind, self.cut


def facts_of(claim: str) -> tuple[str, str | None]:
    """Its kind and its cut."""
    if isinstance(claim, Claim):
        return claim.kind, claim.cut
    return OWN_WORDS, None


def across(cut: str | None) -> str:
    """Words to put after "entangled" or "negativity"."""
    return f" across the cut {cut}" if cut else ""


@dataclass(frozen=True)
class Quantity:
    """Something that the data can bound from below."""

    name: str
    bounded: str  # the bound in words, with the fields {value}, {across} and {parties}
    unbounded: str  # what is said if the bound is trivial
    axis: str  # of a picture
    whole: bool = False  # a whole number, which is reached and not exceeded
    trivial: float = 0.0

    def figure(self, value: float) -> str:
        """Rounded down, which is the safe side."""
        if self.whole:
            return f"{value:.0f}"
        exact = Decimal(repr(float(value)))
        # With rare clicks a tolerance is tiny, and four decimals would show it as 0.
        last_digit = exact.adjusted() - 1 if 0 < value < 1e-4 else -4
        return f"{exact.quantize(Decimal(10) ** last_digit, ROUND_FLOOR):f}"

    def statement(self, value: float, cut: str | None, parties: int) -> str:
        if value <= self.trivial:
            return self.unbounded
        return self.bounded.format(value=self.figure(value), across=across(cut), parties=parties)


NEGATIVITY = Quantity(
    "negativity",
    "the negativity{across} is above {value}",
    "the data give no bound on the negativity",
    "lower bound on the negativity",
)
CONCURRENCE = Quantity(
    "concurrence",
    "the concurrence is above {value}",
    "the data give no bound on the concurrence",
    "lower bound on the concurrence",
)
FIDELITY = Quantity(
    "fidelity",
    "the fidelity with the target is above {value}",
    "the data give no bound on the fidelity",
    "lower bound on the fidelity",
)
TOLERANCE = Quantity(
    "tolerance",
    "the claim survives a miscalibration of {value}",
    "the data give no bound on the tolerance",
    "tolerance that the claim survives",
)
DEPTH = Quantity(
    "depth",
    "the entanglement depth is at least {value} of the {parties} qubits",
    "the data give no bound on the entanglement depth",
    "least entanglement depth",
    whole=True,
    trivial=1,
)
# Those that the key `bound` can ask for. A game may have one of its own.
QUANTITIES = {quantity.name: quantity for quantity in (NEGATIVITY, CONCURRENCE, FIDELITY, TOLERANCE, DEPTH)}
# Each is at least this many times the negativity. For the concurrence of two qubits, that is exact for pure and for
# Bell-diagonal states (Verstraete, Audenaert, Dehaene and De Moor, J. Phys. A 34, 10327 (2001)).
FROM_NEGATIVITY = {NEGATIVITY.name: 1.0, CONCURRENCE.name: 2.0}


def bound_names(bound: str | Sequence[str] | None) -> tuple[str, ...]:
    """The key `bound` holds one name as text, which is how it enters a task's identity, and several as a list."""
    if isinstance(bound, str):
        return (bound,)
    return tuple(bound or ())


def tolerance_of_failed_claim(value: float, by_game: bool) -> str:
    """A claim that failed survives nothing."""
    test = "the game" if by_game else "the ratio test"
    return f"the claim failed as it was set, and {test} would pass only up to a tolerance of {TOLERANCE.figure(value)}"


@dataclass(frozen=True)
class EstimateKind:
    """What a game's estimate is of."""

    words: str
    symbol: str  # as it leads a cell of the table
    of_witness: bool = False  # whether it shows entanglement by being negative
    of_fidelity: bool = False


ESTIMATES = {
    "fidelity": EstimateKind("the fidelity", "F =", of_fidelity=True),
    "fidelity_lower_bound": EstimateKind("a lower bound on the fidelity", "F ≳", of_fidelity=True),
    "witness": EstimateKind("the witness's value", "W =", of_witness=True),
    "edge_witness": EstimateKind("the witness's value on the deciding edge", "edge W =", of_witness=True),
    "inequality": EstimateKind("the inequality's value", "S ="),
}
