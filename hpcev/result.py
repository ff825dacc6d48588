"""The result of one task, as `verify` returns it and `--json` prints it."""

from dataclasses import dataclass, field
from math import isfinite, log10
from typing import TYPE_CHECKING, Any

from hpcev.algebra import LN_10, Array
from hpcev.claims import ENTANGLED, Claim
from hpcev.errors import Caveat
from hpcev.system.console import for_print
from hpcev.tree import Named, to_tree
from hpcev.warning_codes import warning_type

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("ratio", "region", "alpha")  # of the likelihood
ALL_METHODS = (*METHODS, "tail")


class ResultWarning(UserWarning):
    """One of a result's `warnings`, as `verify` raises it. The message starts with its code."""


@dataclass(frozen=True)
class Confidence:
    value: float  # the best estimate
    error: float  # its standard error
    lower: float  # three errors of the evidence lower, and the paper's margin for the chains
    certified: float | None  # keeps the promise with all numerical error included

    @property
    def figure(self) -> float:
        """The figure that `require` is held against."""
        return self.lower if self.certified is None else self.certified

    def at_most(self, other: "Confidence") -> "Confidence":
        """alpha ≤ region ≤ ratio holds exactly. Where a solver's last digits say otherwise, the lower one stands."""
        if self.value <= other.value:
            return self
        certified = None if self.certified is None else min(self.certified, other.value)
        return Confidence(other.value, self.error, min(self.lower, other.value), certified)


def sigmas(confidence: float) -> float:
    """How many standard deviations of a Gaussian leave 10^-C in one tail.

    >>> round(sigmas(6.54), 2)
    5.0
    """
    from scipy.special import ndtri_exp

    return max(-float(ndtri_exp(-confidence * LN_10)), 0.0)


@dataclass(frozen=True)
class Fit:
    statistic: float  # G² = 2 Σ n ln(n / expected)
    dof: int  # Σ (outcomes − 1) over the settings with counts. Nothing is deducted for the fit
    p_value: float  # so this is too high, and does not decide `poor-fit`
    distance: float  # the largest total variation distance of a setting from the fit


@dataclass(frozen=True)
class TaskLabel:
    index: int
    name: str
    source: str | None  # the counts file
    subsample: int | None
    repeat: int
    identity: str
    parameters: Named = field(default_factory=Named, hash=False)  # the value of each name in the key `by`


@dataclass(frozen=True)
class Simultaneous:
    """How `require` was raised, so that the verdicts and bounds of a whole job hold together."""

    tasks: int
    require: float  # as the user set it: the confidence with which they all hold
    games: int = 1  # in each task. A bound that comes from a second game can fail by itself

    @property
    def raised(self) -> float:
        return self.require + log10(self.tasks * self.games)


@dataclass(frozen=True)
class Origin:
    """The earlier result whose stored counts were analysed again."""

    file: str
    identity: str
    kept: int | None = None  # as in its `Reading`. The counts of a subsample do not show it


@dataclass(frozen=True)
class Confidences:
    """Each is None where it is not defined, or was not computed."""

    ratio: Confidence | None = None
    region: Confidence | None = None
    alpha: Confidence | None = None
    tail: Confidence | None = None


@dataclass(frozen=True)
class EvidenceSummary:
    log10: float  # log10(Z / L_max)
    error: float
    ess: float
    samples: int
    integrator: str
    shortfall: float | None = None  # where the effort was reduced, the digits by which `log10` may be too low
    excluded: float | None = None  # log10(Λ / L_max) for `ratio`: how well the likeliest excluded state fits


@dataclass(frozen=True)
class AnnealingSummary:
    """In log10(L / L_max), on the set of the deciding method."""

    chains: int
    steps: int
    best: float | None
    mean: float | None
    std: float
    gap: float | None  # the convex maximum minus `best`


@dataclass(frozen=True)
class SettingScore:
    name: str
    weight: float
    shots: int
    losses: float


@dataclass(frozen=True)
class GameSummary:
    """The game that decided."""

    threshold: float  # the least weighted loss of an excluded source, before any tolerance
    tries: int
    estimate: float | None  # the fidelity or a lower bound on it, the witness's value, or the inequality's
    standard_error: float | None
    settings: tuple[SettingScore, ...]
    unused: tuple[str, ...]  # settings that it did not use, and projectors that complete no basis
    phase: float | None = None
    inequality: dict[str, float] | None = None
    name: str = ""  # in `hpcev.games.GAMES`
    variant: str | None = None  # such as "chsh"
    estimate_kind: str = "witness"  # in `hpcev.claims.ESTIMATES`
    fractional: bool = False  # whether a shot can lose something between 0 and 1
    by_bet: bool = False  # whether the confidence is that of a bet, which allows free stopping


@dataclass(frozen=True)
class EdgeConfidence:
    pair: tuple[int, ...]
    confidence: float


@dataclass(frozen=True)
class EdgesSummary:
    """In the user's numbers of the vertices."""

    confidences: tuple[EdgeConfidence, ...]
    largest: tuple[int, ...]  # the largest set that edges which reach `require` connect


@dataclass(frozen=True)
class Bound:
    quantity: str
    value: float
    statement: str = ""  # the same in words, which `hpcev.running.wording` makes from the other fields
    cut: str | None = None  # that a negativity is across
    phase: float | None = None  # of the GHZ state that a fidelity is with, if the best one was chosen


@dataclass(frozen=True)
class Reading:
    """What was done to the file to get the counts."""

    statements: tuple[str, ...] = ()  # what the reader assumed, summed or took in
    scale: float | None = None
    kept: int | None = None  # the counts that `where` kept, before any subsample
    recorded: int | None = None  # and those that it chose among
    joined: tuple[str, ...] = ()  # the files or patterns that `join` made one data set of
    warnings: tuple[str, ...] = ()  # the codes of the result's warnings that came from the reader


@dataclass(frozen=True)
class ApparatusSummary:
    """The allowances and corrections, as they were applied."""

    misalignment: float = 0.0  # in degrees
    imbalance: float = 0.0
    readout: tuple[tuple[float, ...], ...] | None = None  # one pair for all parties, or one for each
    accidentals: str | None = None  # "fraction", "column" or "singles"
    background: float | None = None  # the fraction of all counts that was taken as accidental
    window: float | None = None  # in seconds, for "singles", unless it differs between the rows
    taken_as_seconds: bool = False  # whether the file left the unit of its times unsaid
    efficiencies: tuple[tuple[float, ...], ...] | None = None
    kept: float | None = None  # the fraction of the counts that was left when the detectors were made equal
    added_tolerance: float = 0.0  # what all these add to the key `tolerance`


@dataclass(frozen=True)
class Margins:
    """What a claim survives, each with the other keys as they are set, and rounded on the safe side."""

    misalignment: float | None = None  # the largest, in degrees. None where that key is not defined
    imbalance: float | None = None
    correction: float | None = (
        None  # the least share of the stated readout errors and accidentals that it needs
    )
    # For a poor fit, the least of each allowance that would explain it. None if none would, or it was not sought.
    explaining_misalignment: float | None = None
    explaining_imbalance: float | None = None


@dataclass(frozen=True)
class Estimates:
    """Of the best-fitting state. They carry no confidence."""

    purity: float
    negativity: float | None  # across `cut`
    concurrence: float | None  # for two qubits
    fidelity: float | None  # with the target, if there is one
    cut: str | None = None
    # The state's two parts are in the file, and not in JSON.
    state_real: Array | None = field(default=None, compare=False, repr=False)
    state_imaginary: Array | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Run:
    ranks: int
    seconds: float  # over all restarts
    restarts: int
    version: str


@dataclass(frozen=True)
class Result:
    task: TaskLabel
    counts: int
    dims: tuple[int, ...]
    criterion: str
    test: str  # the criterion in words
    claim: str  # what `verified` says of the state, such as "entangled across the cut 1|23"
    method: str
    require: float
    tolerance: float
    common_rate: bool  # whether the counts are of projectors taken one at a time
    verified: bool
    confidence: Confidences
    witness_value: float | None
    evidence: EvidenceSummary | None  # this and the fit are None for `tail`
    annealing: AnnealingSummary | None
    bound: Bound | None
    fit: Fit | None
    warnings: tuple[Caveat, ...]
    output: str | None = None
    run: Run | None = None
    margin: float | None = None  # the largest tolerance that a claim in doubt survives, certified
    reading: Reading | None = None
    target: str | None = None  # the job's `state` in words
    repeats: int = 1  # the draws of this size that the job made
    design: str = "blocks"
    game: GameSummary | None = None
    edges: EdgesSummary | None = None
    accepted: tuple[str, ...] = ()  # the codes of the warnings that the user accepted as assumptions
    in_doubt: bool = False  # follows from the fields above, whatever is passed or stored
    claim_kind: str = ENTANGLED  # these two are the facts behind `claim`
    claim_cut: str | None = None
    description: str | None = None  # the job keys that read the file with no guess, as TOML
    apparatus: ApparatusSummary | None = None
    margins: Margins | None = None
    estimates: Estimates | None = None
    bounds: tuple[Bound, ...] = ()  # all that were asked for, in order. The first is always `bound`
    stopping: str = "fixed"
    predictability: float = 0.0
    qubits: tuple[int, ...] | None = None  # the device's qubit for each party, if the job names them
    simultaneous: Simultaneous | None = None
    origin: Origin | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "in_doubt", self.verified and bool(self.doubts))
        object.__setattr__(self, "bounds", (self.bound, *self.bounds[1:]) if self.bound else ())

    @property
    def doubts(self) -> list[str]:
        """The codes of the warnings that put the promise in doubt, and were not accepted."""
        types = map(warning_type, dict.fromkeys(caveat.code for caveat in self.warnings))
        return [
            warning.code
            for warning in types
            if warning.puts_in_doubt and not (warning.assumption and warning.code in self.accepted)
        ]

    def states(self, claim: str) -> bool:
        """Whether this is its claim, by the facts and not by the words."""
        if not isinstance(claim, Claim):
            return claim == self.claim
        return (claim.kind, claim.cut) == (self.claim_kind, self.claim_cut)

    def __str__(self) -> str:
        from hpcev.report.summary import summary  # The one import that points up.

        return for_print(summary(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """What IPython and Jupyter show."""
        printer.text(str(self))

    def plot(self) -> "Figure":
        """Its main picture: the state or else the fit, and for a game the device, the parity or the losses."""
        from hpcev.report.plots import main_figure

        return main_figure(self)

    def keep(self, groups: dict[str, Any] | None) -> None:
        """Hold what `plot` would read from the result's file, if it had one. That is no field of the result."""
        vars(self)["_groups"] = groups

    @property
    def kept_groups(self) -> dict[str, Any] | None:
        return vars(self).get("_groups")

    @property
    def deciding(self) -> Confidence:
        """The confidence of `method`."""
        return getattr(self.confidence, self.method)

    def to_dict(self) -> dict[str, Any]:
        """The result in strict JSON's types. A figure that is undefined or infinite is None."""
        tree = self.to_stored()
        if self.estimates:
            del tree["estimates"]["state_real"], tree["estimates"]["state_imaginary"]
        return tree

    def to_stored(self) -> dict[str, Any]:
        """The same with the best-fitting state, as a result's file holds it."""
        return _finite(to_tree(self))

    @property
    def state(self) -> Array | None:
        """The best-fitting density matrix, before any corrected noise. None unless the settings determine it."""
        estimates = self.estimates
        if estimates is None or estimates.state_real is None or estimates.state_imaginary is None:
            return None
        return estimates.state_real + 1j * estimates.state_imaginary


@dataclass(frozen=True, eq=False)
class History:
    """What the plots need beside the result."""

    fitted: Array  # each outcome's probability at the peak, within its setting
    evidence: Array  # the running estimate, in rows of (samples, log10(Z / L_max), error)
    traces: Array | None  # for the first chains, the best log10(L / L_max) so far at evenly spaced steps
    kept: Array | None = None  # the counts that were fitted, where `efficiencies` thinned them


def _finite(tree: Any) -> Any:
    if isinstance(tree, dict) and not isinstance(tree, Named):
        return {key: _finite(item) for key, item in tree.items()}
    if isinstance(tree, list):
        return list(map(_finite, tree))
    return None if isinstance(tree, float) and not isfinite(tree) else tree
