"""A new game, state or key is one record and one line in a table, and then works in every command."""

import json
from math import cos, sin

import numpy as np
import pytest
from scipy.stats import binom

from hpcev.algebra.pauli import Pauli
from hpcev.claims import ENTANGLED, Claim
from hpcev.cli import _command
from hpcev.errors import InputError
from hpcev.games import GAMES, Contest, Game, GameType, Target
from hpcev.games.record import Suggestion
from hpcev.games.rules import Parities
from hpcev.parallel.stop import StopRequests
from hpcev.parallel.world import World
from hpcev.targets import states
from hpcev.targets.states.family import Family, normalised


def build_agreement(design, target):
    """A separable pair has ⟨XX⟩ + ⟨ZZ⟩ ≤ 1, so the rates at which the two disagree add up to ½ or more."""
    if not {"XX", "ZZ"} <= set(design.measured.values()):
        raise InputError("the toy game needs the settings XX and ZZ.")
    settings = tuple(map(design.names.index, ("XX", "ZZ")))
    rules = tuple(Parities.stabilising([Pauli.of(word)], Pauli.of(word), 2) for word in ("XX", "ZZ"))
    return Contest((Game(settings, np.ones(2), rules, threshold=0.5),), Claim(ENTANGLED))


TOY_GAME = GameType(
    "toy",
    build_agreement,
    test="the toy game",
    rule="A shot lost if the two toys disagreed.",
    usual_settings=lambda target, qubits: ("XX", "ZZ"),
    read_target=lambda request: Target("toy"),
    suggestions=lambda design: [Suggestion("--criterion toy", Target("toy"))],
)


class Tilted(Family):
    names = ("tilted",)

    def qubits_shown(self, request):
        return 2

    def ket(self, request):
        return normalised(np.array([cos(0.6), 0, 0, sin(0.6)], complex), request.dims)


@pytest.fixture
def hpcev(capsys, tmp_path, monkeypatch):
    """A command in this process, which alone knows the toys. It must succeed, and gives what it printed."""
    monkeypatch.chdir(tmp_path)

    def command(line):
        context = {"world": World(), "stop": StopRequests()} if line.startswith("run") else {}
        assert _command(line.split(), **context) == 0
        return capsys.readouterr().out

    return command


def test_a_toy_game(hpcev, monkeypatch, tmp_path):
    monkeypatch.setitem(GAMES, "toy", TOY_GAME)
    source = "--state phi+ --noise 0.2 --criterion toy"

    planned = json.loads(hpcev(f"plan {source} --json"))
    assert planned["settings"] == ["XX", "ZZ"] and 50 < planned["counts"]["tail"] < 100

    hpcev(f"simulate {source} --shots 200 --expected --output toy.csv")
    assert "the toy game" in hpcev("check toy.csv --criterion toy")

    result = json.loads(hpcev("run toy.csv --criterion toy --json --output toy.h5"))
    assert result["verified"] and result["game"]["name"] == "toy"
    assert result["confidence"]["tail"]["value"] == pytest.approx(-np.log10(binom.cdf(40, 400, 0.25)))

    assert TOY_GAME.rule in hpcev("report toy.h5 --methods --html toy.html")
    assert TOY_GAME.rule in (tmp_path / "toy.html").read_text()
    assert "the result holds" in hpcev("audit toy.h5")


@pytest.mark.parametrize("method", ["tail", "ratio --samples 32 --chains 0"])
def test_a_toy_state(method, hpcev, monkeypatch):
    monkeypatch.setattr(states, "FAMILIES", [*states.FAMILIES, Tilted()])
    keys = f"--criterion fidelity --state tilted --method {method}"

    planned = json.loads(hpcev("plan --state tilted --noise 0.04 --method tail --json"))
    assert planned["settings"] == ["XX", "YY", "ZZ"] and planned["counts"]["tail"] < 3000

    hpcev("simulate --state tilted --noise 0.04 --shots 2000 --expected --output toy.csv")
    assert "tilted = " in hpcev(f"check toy.csv {keys}")

    result = json.loads(hpcev(f"run toy.csv {keys} --json --quiet --output toy.h5"))
    # The witness is the largest overlap of a product state, less the fidelity.
    assert result["verified"] and result["witness_value"] == pytest.approx(cos(0.6) ** 2 - 0.97, abs=2e-3)

    assert "tilted = " in hpcev("report toy.h5 --methods")
    assert "the result holds" in hpcev("audit toy.h5")
