"""The figures of a `tail` result that the sentences, the table and the pictures share."""

from math import floor, log10

from hpcev.algebra.graphs import Graph
from hpcev.claims import ESTIMATES
from hpcev.games import GAMES, GameType
from hpcev.report.numbers import rounded_up
from hpcev.result import EdgeConfidence, GameSummary, Result

ROUNDING = 1e-12


def played(result: Result) -> GameSummary:
    assert result.game is not None
    return result.game


def game_type(result: Result) -> GameType:
    return GAMES[played(result).name]


def estimate_limit(result: Result) -> float:
    """The best estimate that an excluded source can have in the long run, before any tolerance."""
    game = played(result)
    if game.estimate is None or result.witness_value is None or ESTIMATES[game.estimate_kind].of_witness:
        return 0.0
    limit = game.estimate + result.witness_value
    return limit if abs(limit) > ROUNDING * abs(game.threshold) else 0.0


def setting_terms(result: Result) -> list[float]:
    """What each setting adds to the value of an inequality on outcomes. See `hpcev.games.outcomes` for its losses."""
    game = played(result)
    neutral_loss = (game.threshold + estimate_limit(result)) / sum(each.weight for each in game.settings)
    terms = [
        each.weight * (neutral_loss - each.losses / each.shots) if each.shots else 0.0
        for each in game.settings
    ]
    return [term if abs(term) > ROUNDING * game.threshold else 0.0 for term in terms]


def is_without_scatter(game: GameSummary) -> bool:
    return (game.standard_error or 0) <= ROUNDING * abs(game.estimate or 0)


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
    if error <= ROUNDING * abs(value):
        return f"{value:.6g} ± 0"
    decimals = max(0, 1 - floor(log10(error)))
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {rounded_up(error, decimals)}"


def failing_edges(result: Result) -> list[EdgeConfidence]:
    """From the weakest."""
    edges = result.edges.confidences if result.edges else ()
    return sorted((e for e in edges if e.confidence < result.require), key=lambda edge: edge.confidence)


def graph_of(result: Result) -> Graph:
    assert result.edges is not None
    return Graph.of(edge.pair for edge in result.edges.confidences)


def qubit_numbers(result: Result) -> dict[int, int]:
    """For each vertex of the graph, the device's own number, if the job gave those."""
    vertices = graph_of(result).vertices
    return dict(zip(vertices, result.qubits or vertices, strict=True))
