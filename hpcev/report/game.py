"""What the game of a `tail` result found, in words that stay short at any number of qubits and settings."""

from collections.abc import Iterable
from math import floor, isclose, log10, pi

from hpcev.algebra.graphs import Graph, Parts
from hpcev.counts.settings import short_name
from hpcev.report.numbers import exact, rounded_down, rounded_up
from hpcev.result import EdgeConfidence, GameSummary, Result

MOST_NAMED = 6
# The standard error takes each setting's variance from its own shots, so that one shot gives 0.
FEW_SHOTS = 10
# A GHZ game whose leak and miss add up to less is off the fidelity by less, which no printed digit shows.
NEGLIGIBLE = 5e-5
ESTIMATES = {
    "fidelity": "the fidelity",
    "fidelity_lower_bound": "a lower bound on the fidelity",
    "witness": "the witness's value",
    "edge_witness": "the witness's value on the deciding edge",
    "inequality": "the inequality's value",
}


def played(result: Result) -> GameSummary:
    assert result.game is not None
    return result.game


def game_name(result: Result) -> str:
    """As in `hpcev.games.GAMES`."""
    if result.criterion != "fidelity":
        return result.criterion
    if played(result).phase is not None:
        return "ghz"
    return "stabiliser" if "stabiliser" in result.test else "fidelity"


def has_fractional_losses(result: Result) -> bool:
    """These games are played once, so a second try is the bet."""
    return game_name(result) in ("linear", "fidelity") and played(result).tries > 1


def estimate_kind(result: Result) -> str:
    """A name in `ESTIMATES`. Where it is not plain that a game gives the fidelity itself, it gives a lower bound."""
    name, game = game_name(result), played(result)
    if kind := {"linear": "witness", "edges": "edge_witness", "bell": "inequality"}.get(name):
        return kind
    weights = [setting.weight for setting in game.settings]
    if name == "ghz":  # Z has the weight (1 + leak)/2, and the threshold is (Σ|α| − miss)/2.
        whole = (2 * weights[0] - 1) + (sum(weights[1:]) - 2 * game.threshold) < NEGLIGIBLE
    elif name == "stabiliser":  # Every fault of a Bell state violates two of its three stabilisers.
        whole = len(result.dims) == 2 and isclose(sum(weights), 1.5)
    else:
        whole = name == "fidelity" or len(weights) == result.dims[0] + 1
    return "fidelity" if whole else "fidelity_lower_bound"


def estimate_limit(result: Result) -> float:
    """The best estimate that an excluded source can have in the long run, before any tolerance."""
    estimate = played(result).estimate
    if estimate is None or result.witness_value is None or "witness" in estimate_kind(result):
        return 0.0
    return estimate + result.witness_value


def estimate_figure(result: Result) -> str | None:
    game = played(result)
    if game.estimate is None or game.standard_error is None:
        return None
    return plus_minus(game.estimate, game.standard_error)


def plus_minus(value: float, error: float) -> str:
    """To two digits of the error, which is rounded up.

    >>> plus_minus(0.55128, 0.00471), plus_minus(-3.21, 1.234), plus_minus(1.0, 0.0), plus_minus(-1e-9, 0.02)
    ('0.5513 ± 0.0048', '-3.2 ± 1.3', '1 ± 0', '0.000 ± 0.020')
    """
    if error <= 1e-12 * abs(value):
        return f"{value:.6g} ± 0"
    decimals = max(0, 1 - floor(log10(error)))
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {rounded_up(error, decimals)}"


def estimate_text(result: Result) -> str | None:
    if (figure := estimate_figure(result)) is None:
        return None
    kind, limit = estimate_kind(result), f"{estimate_limit(result):.5g}"
    if kind == "inequality":
        against = f"local models reach {limit}"
    else:
        against = "the claim needs " + ("less than 0" if "witness" in kind else f"more than {limit}")
    whose = " with a maximally entangled state" * (result.criterion == "schmidt")
    said = f"{ESTIMATES[kind]}{whose} is {figure} (one standard error), where {against}"
    said += ", before the tolerance." if result.tolerance else "."
    if kind == "fidelity_lower_bound":
        said += " The fidelity itself may be higher."
    if figure.endswith("± 0"):
        said += " The losses did not vary, so that error says nothing of the uncertainty."
    elif min(each.shots for each in played(result).settings) < FEW_SHOTS:
        said += f" A setting with under {FEW_SHOTS} shots can make that error too small, but not C too high."
    return said


def shots_text(result: Result) -> str:
    """Such as "49 of 245 shots lost, in 4 settings"."""
    settings = played(result).settings
    shots, losses = sum(each.shots for each in settings), sum(each.losses for each in settings)
    where = f"in {counted(len(settings), 'setting')}"
    if has_fractional_losses(result):
        return f"{shots} shots lost {losses / max(shots, 1):.4g} on average, {where}"
    return f"{losses:.0f} of {shots} shots lost, {where}"


def tries_text(result: Result) -> str | None:
    """What was chosen after the outcomes were seen, and what that cost."""
    game = played(result)
    paid = f"C was lowered by log10 {game.tries} = {log10(game.tries):.2f} for"
    if game.inequality is not None:
        inequality = inequality_text(game.inequality)
        if game.tries == 1:
            return f"The inequality's coefficients, by setting, are {inequality}."
        return f"The best signs, by setting, are {inequality}, and {paid} trying {game.tries} placings."
    if game.tries == 1:
        return None
    if game.phase is not None:
        phase = f"{game.phase:.4f}" + f" ({game.phase / pi:.6g}π)" * bool(game.phase)
        return f"The best phase is θ = {phase}, and {paid} trying {game.tries} phases."
    if result.edges:
        return f"On each edge, {paid} testing {game.tries} edges."
    return f"{paid} taking the better of two statistics."


def inequality_text(coefficients: dict[str, float]) -> str:
    """
    >>> inequality_text({"00": 1.0, "11": -0.5})
    '00=+1, 11=-0.5'
    """
    return some((f"{short_name(name)}={value:+.12g}" for name, value in coefficients.items()), 8)


def unused_text(result: Result) -> str | None:
    if not (unused := played(result).unused):
        return None
    what = "setting or projector" if result.common_rate else "setting"
    many = "settings or projectors" if result.common_rate else "settings"
    return f"{len(unused)} {what if len(unused) == 1 else many} ({some(map(short_name, unused))})"


def failing_edges(result: Result) -> list[EdgeConfidence]:
    """From the weakest."""
    edges = result.edges.confidences if result.edges else ()
    return sorted((e for e in edges if e.confidence < result.require), key=lambda edge: edge.confidence)


def graph_of(result: Result) -> Graph:
    assert result.edges is not None
    return Graph.of(edge.pair for edge in result.edges.confidences)


def edges_text(result: Result) -> str | None:
    if result.edges is None:
        return None
    total, failing, graph = len(result.edges.confidences), failing_edges(result), graph_of(result)
    said = f"{total - len(failing)} of {counted(total, 'edge')} reached confidence {exact(result.require)}."
    if failing:
        named = (f"{edge.pair[0]}-{edge.pair[1]} ({rounded_down(edge.confidence)})" for edge in failing)
        said += f" Short of it: {some(named)}."
    if outside := result.edges.largest and sorted({*graph.vertices} - {*result.edges.largest}):
        said += f" Outside the largest region: qubit{'s' * (len(outside) > 1)} {some(map(str, outside), 12)}."
    if not played(result).settings:
        said += " The deciding edge has a generator that no setting measures."
    parts = Parts(len(graph.vertices))
    if sum(parts.join(*pair) for pair in graph.pairs) < len(graph.vertices) - 1:
        said += " The graph is not connected, so no data can verify the whole of it."
    return said


def game_lines(result: Result) -> list[tuple[str, str]]:
    """Headings and sentences, for the summary and the page."""
    if result.game is None:
        return []
    score = f"{'on the deciding edge, ' * bool(result.edges)}{shots_text(result)}."
    unused = unused_text(result)
    lines = {
        "Estimate": estimate_text(result),
        "Edges": edges_text(result),
        "Game": " ".join(filter(None, [score * bool(result.game.settings), tries_text(result)])),
        "Not used": unused and f"{unused}.",
    }
    return [(heading, text) for heading, text in lines.items() if text]


def counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def some(names: Iterable[str], most: int = MOST_NAMED) -> str:
    """
    >>> some("abc", 3), some("abcde", 3)
    ('a, b, c', 'a, b, c and 2 more')
    """
    names = list(names)
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
