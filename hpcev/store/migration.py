"""The result of an older file, in today's layout. The file itself is not changed.

Format versions 1 and 2 held some facts only inside sentences. They are recovered here, once, from the words
that releases 0.1 and 0.2 wrote. So the sentences in this file must never follow a change of today's wording.
"""

import re
from collections.abc import Callable

from hpcev.result import SettingScore
from hpcev.tree import Tree, from_tree

OLD_CLAIMS = {
    "entangled": "entangled",
    "genuinely multipartite entangled": "genuine",
    "entangled across every cut": "every_cut",
    "not explained by any local model, and so entangled whatever the measurements were": "nonlocal",
}
OLD_GAMES = {"the GHZ game": "ghz", "the stabiliser game": "stabiliser"}
OLD_ESTIMATES = {"linear": "witness", "edges": "edge_witness", "bell": "inequality", "fidelity": "fidelity"}


def migrated(result: Tree, format_version: int) -> Tree:
    for version, step in STEPS.items():
        if format_version < version:
            result = step(result)
    return result


def _with_facts(result: Tree) -> Tree:
    words, _, cut = result["claim"].partition(" across the cut ")
    result = result | {"claim_kind": OLD_CLAIMS.get(words, "own_words"), "claim_cut": cut or None}
    if "bound" in result:
        result["bound"] = result["bound"] | _bound_facts(result["bound"]["statement"])
    if "game" in result:
        result["game"] = result["game"] | _game_facts(result)
    return result


def _bound_facts(statement: str) -> Tree:
    cut = re.search(r"negativity across the cut (\S+) is", statement)
    phase = re.search(r"for the best phase, θ = (\S+)", statement)
    return {"cut": cut[1] if cut else None, "phase": float(phase[1]) if phase else None}


def _game_facts(result: Tree) -> Tree:
    name = OLD_GAMES.get(result["test"]) or str(result["criterion"])
    return {
        "name": name,
        "variant": "chsh" if result["test"] == "the CHSH inequality" else None,
        "estimate_kind": OLD_ESTIMATES.get(name) or _kind_of_fidelity(name, result),
        # These two games were played once, so a second try was the bet on fractional losses.
        "fractional": name in ("linear", "fidelity") and result["game"]["tries"] > 1,
    }


def _kind_of_fidelity(name: str, result: Tree) -> str:
    game = result["game"]
    weights = [setting.weight for setting in from_tree(tuple[SettingScore, ...], game["settings"])]
    if name == "ghz":  # Z has the weight (1 + leak)/2, and the threshold is (Σ|α| − miss)/2.
        exact = (2 * weights[0] - 1) + (sum(weights[1:]) - 2 * game["threshold"]) < 5e-5
    elif name == "stabiliser":
        exact = len(result["dims"]) == 2 and abs(sum(weights) - 1.5) < 1e-9
    else:  # A complete set of mutually unbiased bases.
        exact = len(weights) == result["dims"][0] + 1
    return "fidelity" if exact else "fidelity_lower_bound"


# For each format version, the step that leads to it. Version 2 only added groups, and needs none.
STEPS: dict[int, Callable[[Tree], Tree]] = {3: _with_facts}
