"""The searches behind a result's `margins`, for both analyses. They report only values that they tried."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, floor, log10

MOST_MISALIGNMENT = 90.0
MOST_IMBALANCE = 0.999
# The two ends of a search differ by this fraction at most.
CLOSE = 0.018
# Below this fraction of its top, a search no longer tells a value from 0.
LEAST = 1e-6
MOST_PROBES = 40
SHARE_STEPS = 50


@dataclass(frozen=True)
class Edge:
    """Where something that holds for small values stops holding."""

    holds: float
    fails: float | None  # None if it holds up to the top


def largest_survived(survives: Callable[[float], bool], top: float, start: float = 0.0) -> float:
    """For a claim that survives `start`, and that a larger allowance can only weaken.

    >>> 6.0 < largest_survived(lambda degrees: degrees <= 6.125, 90) <= 6.125
    True
    """
    return find_edge(lambda value: 1.0 if survives(value) else -1.0, start, 1.0, top, top / 2).holds


def find_edge(
    surplus: Callable[[float], float], start: float, at_start: float, top: float, guess: float
) -> Edge:
    """`surplus` falls, and is `at_start` ≥ 0 at `start`. Where it is nearly linear, some four probes will do."""
    held = [(start, at_start)]
    failed: list[tuple[float, float]] = []
    probe = min(max(three_digits(guess), three_digits(start * (1 + CLOSE))), top)
    for _ in range(MOST_PROBES):
        found = surplus(probe)
        (held if found >= 0 else failed).append((probe, found))
        low = held[-1][0]
        if low >= top or (failed and failed[-1][0] <= max(low * (1 + CLOSE), LEAST * top)):
            break
        probe = _next_probe(held, failed, top)
    return Edge(held[-1][0], failed[-1][0] if failed else None)


def _next_probe(held: list[tuple[float, float]], failed: list[tuple[float, float]], top: float) -> float:
    """Beside the expected edge, on the side where no probe is close yet."""
    low = held[-1][0]
    high = failed[-1][0] if failed else min(8 * low, top)
    # Past the edge the surplus levels off, so two points before it predict it best.
    edge = _crossing(*held[-2:]) if len(held) > 1 else None
    if failed and (edge is None or edge >= high):
        edge = _crossing(held[-1], failed[-1])
    if edge is None or edge >= high:
        return high if high == top else three_digits(high)
    if len(held) + len(failed) > 8 and failed:  # The predictions are not to be trusted.
        edge = (low + high) / 2
    if edge <= low * (1 + CLOSE * 2 / 3):
        return min(three_digits(low * (1 + CLOSE)), top)
    return three_digits(min(edge * (1 - CLOSE / 3), high * (1 - CLOSE / 3)), above=low)


def _crossing(first: tuple[float, float], second: tuple[float, float]) -> float | None:
    (x0, y0), (x1, y1) = first, second
    return x0 + (x1 - x0) * y0 / (y0 - y1) if y0 > y1 else None


def three_digits(value: float, above: float = 0.0) -> float:
    """Rounded down, unless that would not leave it `above` a limit.

    >>> three_digits(6.1289), three_digits(0.29)
    (6.12, 0.29)
    """
    if value <= 0:
        return 0.0
    unit = 10.0 ** (floor(log10(value)) - 2)
    rounded = float(f"{floor(value / unit + 1e-9) * unit:.3g}")
    return rounded if rounded > above else value


def two_digits_up(value: float) -> float:
    """
    >>> two_digits_up(1.4301), two_digits_up(0.06)
    (1.5, 0.06)
    """
    unit = 10.0 ** (floor(log10(value)) - 1)
    return float(f"{ceil(value / unit - 1e-9) * unit:.2g}")


def shares() -> list[float]:
    """The shares of a correction that are tried, from the largest below 1 down to 0."""
    return [step / SHARE_STEPS for step in reversed(range(SHARE_STEPS))]


def least_share(survives: Callable[[float], bool]) -> float:
    """For a claim that holds with all of its correction. A confidence is not monotone in the share, so all are tried.

    >>> least_share(lambda share: share > 0.31 or share < 0.1)
    0.32
    """
    least = 1.0
    for share in shares():
        if not survives(share):
            break
        least = share
    return least
