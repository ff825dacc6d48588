"""The sentences of a methods section that only the method `tail` has: the game, its bounds and its conditions."""

from hpcev.counts.settings import short_name
from hpcev.report.game import (
    edges_text,
    estimate_text,
    game_name,
    has_fractional_losses,
    played,
    shots_text,
    some,
    tries_text,
    unused_text,
)
from hpcev.result import Result

BINOMIAL = "Hoeffding, Ann. Math. Stat. 27, 713 (1956); Elkouss and Wehner, arXiv:1510.07233"
BENTKUS = "Bentkus, Ann. Probab. 32, 1650 (2004); Dirkse et al., arXiv:2002.12400"
BET = "Cover and Ordentlich, IEEE Trans. Inf. Theory 42, 348 (1996)"
EDGES = "Tóth and Gühne, Phys. Rev. A 72, 022340 (2005)"
SCHMIDT = "Bavaresco et al., Nat. Phys. 14, 1032 (2018)"
_TERMS = (
    "Each Pauli term of the witness was shared among the settings that measure it, and a shot's loss was the "
    "value of its setting's terms, scaled to lie between 0 and 1."
)
RULES = {
    "ghz": (
        "A shot lost if, along Z, its bits were not all equal, or if, in an equatorial setting, its parity had "
        "the sign that the target makes less likely."
    ),
    "stabiliser": "A shot lost if it violated any stabiliser of the target that its setting measures.",
    "linear": _TERMS,
    "fidelity": _TERMS,
    "bell": "A shot lost if its parity was not the sign of its setting's coefficient.",
    "edges": (
        "Each edge was a game of its own, in which a shot lost if it violated the stabiliser generator of either "
        f"end [{EDGES}]. The confidence for all qubits is that of the weakest edge of the best spanning tree."
    ),
    "schmidt": f"A shot lost if the two parties' outcomes differed [{SCHMIDT}].",
}


def game_text(result: Result) -> str:
    game, unused = played(result), unused_text(result)
    bounds = f"the least of the binomial [{BINOMIAL}], Bentkus [{BENTKUS}] and Chernoff bounds that apply"
    if has_fractional_losses(result):
        bounds = (
            f"the lesser of the Bentkus [{BENTKUS}] and Chernoff bounds, or else a p-value from a bet on the "
            f"shots' losses [{BET}], whichever is less"
        )
    estimate = estimate_text(result)
    source = (
        "a source that is separable across a cut between an edge's ends"
        if result.edges
        else "a local model"
        if result.criterion == "bell"
        else "a source for which the claim is false"
    )
    said = [
        RULES[game_name(result)],
        f"For {source}, the settings' mean losses have a weighted sum of at least {game.threshold:.6g}"
        f"{', before the tolerance' * bool(result.tolerance)}{_weights(result)}. "
        "The weights did not depend on any outcome"
        f"{' within each try' * (game.tries > 1 and game.phase is not None)}.",
        f"{'On the deciding edge' if result.edges else 'In all'}, {shots_text(result)}."
        * bool(game.settings),
        unused and f"We did not use {unused}.",
        f"C is -log10 of a bound on the probability of losing so little, and 0 if that is negative: {bounds}.",
        tries_text(result),
        edges_text(result),
        estimate and f"Estimated from the mean losses, {estimate}",
    ]
    return " ".join(filter(None, said))


def _weights(result: Result) -> str:
    listed = some((f"{each.weight:.4g} for {short_name(each.name)}" for each in played(result).settings), 10)
    return f", with the weights {listed}" if listed else ""


def condition(result: Result) -> str | None:
    """What a reader might take the claim to say or to check, and it does not. It is short enough for a summary."""
    if result.criterion == "bell":
        said = (
            "No measurement is trusted, but the recorded shots must be a fair sample, and the source must have "
            "behaved as assumed."
        )
        trusts = result.bound and result.bound.quantity == "fidelity"
        return said + " The bound on the fidelity does trust the measurements." * bool(trusts)
    if result.criterion == "edges" and len(result.dims) > 2:
        return "Entanglement across every cut is not genuine multipartite entanglement."
    if result.criterion == "schmidt":
        return (
            "The result rests on the experimenter's word that the bases were mutually unbiased, and that party 2 "
            "used the conjugates of party 1's. The counts cannot show that."
        )
    return None


def conditions_text(result: Result) -> str | None:
    longer = {
        "bell": (
            " In a local model each party's outcome depends only on its own setting and on what the source sent; "
            "whether the parties could learn of each other's settings is not tested."
        ),
        "edges": " A mixture of states that are each separable across some cut is not excluded.",
    }
    return (said := condition(result)) and said + longer.get(result.criterion, "")
