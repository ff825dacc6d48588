"""The test of fit for games: what it finds, what it lets pass, and that its bounds are bounds."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom, hypergeom

import hpcev
from benchmarks.guarantee.game_misfits import HONEST
from hpcev.cli import main
from hpcev.counts import Shots
from hpcev.games.bloch import BlochMeans
from hpcev.games.fit import FitTest
from hpcev.games.marginals import Marginals, chance_range
from hpcev.games.signalling import ln_hypergeometric_tail
from hpcev.running.audit import audit
from tests.games.dense import as_document, chances, confusion, posed, shots_from, stabilised
from tests.report.stored import said_of
from tests.support import names

pytestmark = pytest.mark.filterwarnings("ignore::hpcev.result.ResultWarning")

BELL = {"criterion": "bell"}
GHZ = {"method": "tail", "criterion": "fidelity", "state": "ghz"}
PHI = np.array([1, 0, 0, 1]) / np.sqrt(2)
NINE = tuple(map("".join, product("XYZ", repeat=2)))


def chsh(value, shots=4000, lean=0.0):
    """With this value of S. Party 2's outcome 0 is more likely by `lean` where party 1 chose 1."""
    tables = {}
    for name in ("00", "01", "10", "11"):
        parity = -value / 4 if name == "11" else value / 4
        shares = (1 + parity * np.array([1, -1, -1, 1])) / 4 + int(name[0]) * lean / 2 * np.array(
            [1, -1, 1, -1]
        )
        tables[name] = shots * shares
    return tables


def misfit(tables, **keys):
    shots = tables if isinstance(tables, Shots) else shots_from(tables)
    return " ".join(caveat.message for caveat in posed(shots, **keys).misfits)


def test_the_bounds_are_no_less_than_the_exact_tails():
    for drawn, marked, total in ((10, 10, 20), (7, 3, 30), (500, 400, 1300), (10**4, 40, 3 * 10**4)):
        hits = np.arange(drawn * marked // total + 1, min(drawn, marked) + 1)[:120]
        exact = hypergeom.logsf(hits - 1, total, marked, drawn)
        bound = ln_hypergeometric_tail(hits.astype(float), *np.array([drawn, marked, total], float))
        assert (bound >= exact - 1e-7).all() and (bound - exact)[exact < -8].max(initial=0) < 0.1
    for shots in (1, 5, 200):
        seen = np.arange(shots + 1.0)
        low, high = chance_range(seen, np.full(shots + 1, shots), np.log(0.01))
        assert binom.sf(seen - 1, shots, low)[1:].max() <= 0.01 >= binom.cdf(seen, shots, high)[:-1].max()


def test_signalling_is_found_unless_it_is_chance_or_harmless_or_allowed_for():
    assert names(misfit(chsh(2.5, lean=0.1), **BELL), ("party 2", "0.1"))
    assert not misfit(chsh(2.5, shots=200, lean=0.1), **BELL)
    assert not misfit(chsh(2.5, lean=0.1), tolerance=0.05, **BELL)
    assert not misfit(chsh(2.5, lean=0.1), imbalance=0.1, **BELL)
    assert misfit(chsh(2.5, lean=0.1), tolerance=0.01, **BELL)
    # S = 2.8 survives a tolerance of 0.1, and S = 2.2 one of 0.025.
    assert not misfit(chsh(2.8, shots=10**8, lean=0.009), **BELL)
    assert misfit(chsh(2.8, shots=10**8, lean=0.011), **BELL)
    assert misfit(chsh(2.2, shots=10**8, lean=0.009), **BELL)


def test_a_setting_that_the_game_drops_is_tested_and_an_ignored_bit_is_not():
    tables = {name: 2000 * chances(PHI, name) for name in ("XX", "ZZ")}
    assert names(misfit(tables | {"ZX": [800, 800, 200, 200]}, state="phi+"), "party 1")
    assert not misfit(tables | {"ZI": [1000, 0, 1000, 0], "XI": [1000, 0, 1000, 0]}, state="phi+")


def test_a_party_of_three_outcomes_can_signal():
    outcomes = np.array(list(product(range(3), repeat=2)) * 4, np.uint16)
    counts = np.full((4, 9), 500)
    keys = BELL | {"inequality": "00|00=1,01|01=-1,02|01=-1,10|10=-1,20|10=-1,00|11=-1"}

    def said():
        return misfit(
            Shots.of((3, 3), list(chsh(0)), np.repeat(range(4), 9), outcomes, counts.ravel()), **keys
        )

    assert not said()
    counts[3, 6:] = 800
    assert names(said(), "party 1")


@pytest.mark.parametrize("equator", [("XXX",), ("phi=0",), ("phi=0.3", "phi=1.8707963268")])
def test_no_qubit_is_certain_in_perpendicular_bases(equator):
    certain = np.eye(8)[0]
    tables = dict.fromkeys(("ZZZ", *equator), 50 * certain)
    keys = {"state": "ghz", "phase": 0.9 * (len(equator) - 1)}
    assert names(misfit(tables, **keys), ("qubit 1", str(len(tables))))
    assert not misfit(dict.fromkeys(tables, 5 * certain), **keys)
    assert not misfit(tables, tolerance=0.3, **keys)
    excited = replace(shots_from(tables), coarse=("excited",) * len(tables))
    assert names(misfit(excited, **keys), "average qubit")


def test_a_pure_qubit_is_too_long_no_more_often_than_the_level():
    """Summed over all counts of one qubit in Z and X, at a level that small counts can reach."""
    shots, level = 40, 0.05
    lopsided = [(z, x) for z in range(8) for x in range(8)]

    def warns(ones):
        marginals = Marginals(
            np.zeros(1), np.array(ones)[:, None], np.full((2, 1), shots), *np.zeros((2, 2, 1))
        )
        means = BlochMeans.of(marginals, np.array([[ord("Z")], [ord("X")]]), [], np.zeros((1, 2)))
        return means.too_long(0.0, level)

    warned = np.array(list(filter(warns, lopsided)))
    assert 0 < warned.max() < 7
    for angle in np.linspace(0, np.pi / 2, 31):
        rates = (1 - np.array([np.cos(angle), np.sin(angle)])) / 2
        assert binom.pmf(warned, shots, rates).prod(axis=1).sum() <= level / 4


def test_bases_that_are_not_perpendicular_are_not_added_up():
    plus = np.ones(4) / 2
    assert not misfit({name: 10**5 * chances(plus, name) for name in ("ZZ", "XX", "phi=0.2")}, state="ghz")


def test_an_impossible_estimate_is_found():
    assert names(misfit(chsh(3.5), **BELL), ("3.5", "2.828"))
    assert names(misfit(chsh(3.5), criterion="bell", inequality="00=2,01=2,10=2,11=-2"), "5.657")
    assert names(misfit(chsh(3.5), criterion="bell", inequality="eberhard"), ("0.375", "0.2071"))
    assert not misfit(chsh(2.86, shots=1000), **BELL)
    assert not misfit(chsh(3.5), tolerance=0.09, **BELL)


def test_a_correction_that_is_too_large_is_found():
    tables = {name: 10**5 * confusion([[0.05, 0.05]] * 2) @ chances(PHI, name) for name in NINE}
    assert not misfit(tables, state="phi+", readout=0.05)
    assert names(misfit(tables, state="phi+", readout=0.07), ("fidelity", "1.071"))
    assert names(misfit(tables, state="phi+", readout=0.05, accidentals=0.1), ("fidelity", "1.083"))
    line = stabilised(["XZI", "ZXZ", "IZX"])
    tables = {name: 10**5 * confusion([[0.05, 0.05]] * 3) @ chances(line, name) for name in ("XZX", "ZXZ")}
    assert not misfit(tables, criterion="edges", graph="line", readout=0.05)
    assert names(misfit(tables, criterion="edges", graph="line", readout=0.07), ("witness", "-0.5"))


def test_no_misalignment_excuses_a_correction_that_is_too_large():
    tables = {name: 10**4 * confusion([[0.02, 0.02]] * 2) @ chances(PHI, name) for name in ("XX", "YY", "ZZ")}
    assert names(misfit(tables, state="phi+", readout=0.04, misalignment=5), ("1.067", "too large"))
    assert not misfit(tables, state="phi+", readout=0.02, misalignment=5)
    result = hpcev.verify(as_document(tables), **GHZ | {"state": "phi+", "readout": 0.04})
    assert result.margins.explaining_misalignment is None
    assert names(said_of(result, "doubt").short, ("readout", "too large"))
    explained = said_of(result, "explained").short
    assert explained.index("readout") < explained.index("imbalance")


def test_a_misalignment_still_excuses_what_it_can_cause():
    """Analysers that err with the other party's setting can pass Tsirelson's bound."""
    assert misfit(chsh(3.2), misalignment=0.5, **BELL) and not misfit(chsh(3.2), misalignment=3, **BELL)


def test_the_game_of_a_bound_is_tested_too():
    """The witness uses only the noisy YY and ZZ, and stays possible, while the fidelity from XX and ZZ does not."""
    flips = {"XX": 0.0, "YY": 0.15, "ZZ": 0.0}
    tables = {name: 10**4 * confusion([[rate] * 2] * 2) @ chances(PHI, name) for name, rate in flips.items()}
    keys = {"criterion": "linear", "witness": "II+YY-ZZ", "readout": 0.04}
    tables["YY"] /= 10
    assert not misfit(tables, **keys)
    assert names(misfit(tables, **keys, bound="fidelity", state="ghz", phase=0), "fidelity")


def test_a_subsample_is_judged_by_its_whole_file():
    result = hpcev.verify(as_document(chsh(2.7, shots=10**5, lean=0.03)), subsample=2000, **BELL)
    assert result.doubts == ["poor-fit"] and result.in_doubt


def test_the_margins_say_which_allowance_explains_a_misfit():
    tables = chsh(2.7, shots=10**5, lean=0.03)
    margins = hpcev.verify(as_document(tables), **BELL).margins
    for name in ("misalignment", "imbalance"):
        least = getattr(margins, f"explaining_{name}")
        assert least < getattr(margins, name)
        assert not misfit(tables, **BELL, **{name: least}) and misfit(tables, **BELL, **{name: least / 1.03})


def test_a_stored_result_from_before_the_test_is_put_in_doubt(tmp_path, monkeypatch):
    document, path = as_document(chsh(3.5)), str(tmp_path / "old.h5")
    with monkeypatch.context() as earlier:
        earlier.setattr(FitTest, "caveats", lambda self: [])
        old = hpcev.verify(document, output=path, **BELL)
    again = hpcev.verify(document, output=path, **BELL)
    assert not old.in_doubt and again.in_doubt and again.confidence == old.confidence
    assert audit(tmp_path / "old.h5").holds and audit(tmp_path / "old.h5").result.in_doubt


def test_check_shows_a_misfit(tmp_path, capsys):
    (tmp_path / "dead.json").write_text(json.dumps({"ZZZ": {"000": 99}, "XXX": {"000": 99}}))
    main(
        [
            "check",
            str(tmp_path / "dead.json"),
            "--method",
            "tail",
            "--criterion",
            "fidelity",
            "--state",
            "ghz",
        ]
    )
    assert "poor-fit" in "".join(capsys.readouterr())


def test_honest_counts_pass():
    assert sum(source.warned(total, 8) for source in HONEST for total in (20, 1000, 10**6)) == 0


def test_any_phase_says_which_phases_it_could_try():
    turned = np.array([1, 0, 0, 0, 0, 0, 0, 1j]) / np.sqrt(2)
    tables = {name: 400 * chances(turned, name) for name in ("ZZZ", "XXX")}
    result = hpcev.verify(as_document(tables), phase="any", **GHZ)
    (warning,) = result.warnings
    assert (
        warning.code == "undecidable" and names(warning.message, ("0, π", "2", "64")) and not result.verified
    )
    tables["XXY"] = 400 * chances(turned, "XXY")
    result = hpcev.verify(as_document(tables), phase="any", **GHZ)
    assert result.verified and not result.warnings
