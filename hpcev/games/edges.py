"""The entanglement of a graph state, edge by edge (Tóth and Gühne, Phys. Rev. A 72, 022340, 2005).

The generators of two neighbours anticommute on each side of any cut between them. So a state that is
separable across such a cut violates them at rates that add up to ½ or more.
"""

from collections.abc import Iterator

import numpy as np

from hpcev.claims import EVERY_CUT, Claim, Quantity
from hpcev.errors import InputError
from hpcev.games.covering import stabiliser_settings
from hpcev.games.design import Design
from hpcev.games.game import Contest, Game
from hpcev.games.match import Match
from hpcev.games.record import Amount, GameType, Suggestion
from hpcev.games.recorded import RECORDED
from hpcev.games.regions import largest_region
from hpcev.games.rules import Parities
from hpcev.targets.graphs import read_graph
from hpcev.targets.request import Request
from hpcev.targets.target import Target


def build(design: Design, target: Target) -> Contest:
    design.need_qubits('criterion = "edges"')
    graph = target.graph
    assert graph is not None
    # For each vertex, the rule of each setting that measures its generator. No setting serves two neighbours.
    rules = [
        {
            number: Parities.stabilising([generator], setting, design.parties)
            for number, setting in design.paulis.items()
            if generator.is_measured_by(setting)
        }
        for generator in graph.generators
    ]
    shares = [design.planned[list(own)] / design.planned[list(own)].sum() for own in rules]
    games = []
    for u, v in graph.pairs:
        both = rules[u] | rules[v] if rules[u] and rules[v] else {}
        weights = np.append(shares[u], shares[v]) if both else np.zeros(0)
        games.append(Game(tuple(both), weights, tuple(both.values()), 0.5, estimate_kind="edge_witness"))
    if not any(game.settings for game in games):
        coarse = " or ".join(words for kind, words in RECORDED.items() if kind in (design.recorded or ()))
        remedy = "Check `graph` and the order of the qubits."
        if coarse:
            remedy = f"It also records only {coarse}, and an edge needs the bits of its own qubits."
        raise InputError(
            "no edge of the graph has both of its generators measured: X on a vertex with Z on its neighbours. "
            f"The file has {design.listing}. {remedy}"
        )
    return Contest(tuple(games), Claim(EVERY_CUT), graph=graph)


def read_target(request: Request) -> Target:
    return Target("edges", graph=read_graph(request.keys.get("graph"), request.parties))


def qubits_in_largest_region(match: Match, design: Design, require: float, tolerance: float) -> float:
    assert match.contest.graph is not None
    passed = [confidence >= require for confidence in match.verdict(tolerance).confidences]
    return len(largest_region(match.contest.graph, passed))


def suggestions(design: Design) -> Iterator[Suggestion]:
    if design.may_test_a_graph:
        yield Suggestion("--criterion edges --graph EDGES")


REGION_SIZE = Quantity(
    "qubits",
    "{value} of the {parties} qubits form one region, and the state of the whole device is entangled across every "
    "cut that divides it",
    "the data show no entangled edge",
    "qubits in the largest region",
    whole=True,
)
GAME = GameType(
    "edges",
    build,
    test="a witness for each edge of the graph state",
    rule="Each edge was a game of its own, in which a shot lost if it violated the stabiliser generator of either "
    "end [Tóth and Gühne, Phys. Rev. A 72, 022340 (2005)]. The confidence for all qubits is that of the weakest "
    "edge of the best spanning tree.",
    usual_settings=stabiliser_settings,
    read_target=read_target,
    keys=("graph",),
    own_bound=Amount(REGION_SIZE, qubits_in_largest_region),
    default_state="graph",
    suggestions=suggestions,
    condition="Entanglement across every cut is not genuine multipartite entanglement.",
    condition_details="A mixture of states that are each separable across some cut is not excluded.",
    condition_from_parties=3,
)
