"""Outcomes that were recorded coarsely give the same game as the bits, or a refusal."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from hpcev import InputError
from hpcev.algebra import projector, random_vector
from hpcev.counts import Shots
from hpcev.counts.coarse import measured_qubits, representatives
from hpcev.counts.convert import as_counts
from hpcev.games import recorded
from hpcev.games.recorded import coarsest_record
from hpcev.games.rules import Agreement, Collective, Parities, SumOfParities
from tests.games.dense import chances, posed, shots_from
from tests.support import names

GHZ, COLLECTIVE = ("XXXX", "ZZZZ"), ("XXXX", "YYYY", "ZZZZ")
DICKE = {"state": "dicke", "excitations": 2}


def counted(settings):
    state = random_vector(np.random.default_rng(0), 2 ** len(settings[0]))
    return state, shots_from({name: 10**6 * chances(state, name) for name in settings})


def coarsened(shots, kinds):
    measured = measured_qubits(shots.setting_names, shots.parties)[shots.settings]
    bits = representatives(shots.digits(), measured, np.array(kinds)[shots.settings])
    merged = Shots.of(
        shots.dims, shots.setting_names, shots.settings, np.packbits(bits, axis=1), shots.counts
    )
    return replace(merged, coarse=tuple(kinds))


@pytest.mark.parametrize(
    ("settings", "kinds", "keys"),
    [
        (("XX", "YY", "ZZ"), ["parity"] * 3, {"state": "psi-"}),
        (("XX", "YY", "ZZ"), ["parity"] * 3, {"state": "psi-", "readout": [0.1, 0.03], "accidentals": 0.1}),
        (("XX", "XY", "YX", "YY"), ["parity"] * 4, {"criterion": "bell"}),
        (GHZ, ["parity", "excited"], {"state": "ghz", "readout": 0.02}),
        (GHZ, ["excited", "excited"], {"state": "ghz", "readout": "0.02:0.1"}),
        (GHZ, ["parity", "excited"], {"state": "+XXXX,+ZZII,+IZZI,+IIZZ"}),
        (COLLECTIVE, ["excited"] * 3, DICKE | {"readout": "0.02:0.05", "accidentals": 0.2}),
    ],
)
def test_what_was_not_needed_is_not_missed(settings, kinds, keys):
    _, shots = counted(settings)
    fine, coarse = posed(shots, **keys), posed(coarsened(shots, kinds), **keys)
    for first, second in zip(fine.trial.scores, coarse.trial.scores, strict=True):
        assert np.allclose(first.rates, second.rates, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("settings", "kinds", "keys", "facts"),
    [
        (GHZ, ["parity", "parity"], {"state": "ghz"}, ("ZZZZ", "parity", "how many")),
        (GHZ, ["parity", "excited"], {"state": "ghz", "readout": "0.02:0.1"}, ("XXXX", "readout")),
        (
            GHZ,
            ["bits", "excited"],
            {"state": "ghz", "readout": [0.1, 0.1, 0.1, 0.2]},
            ("ZZZZ", "which qubit"),
        ),
        (COLLECTIVE, ["parity", "bits", "bits"], DICKE, ("XXXX", "parity")),
        (COLLECTIVE, ["excited"] * 3, {"criterion": "edges", "graph": "line"}, "excited"),
        (("XZX", "ZXZ"), ["excited"] * 2, {"criterion": "edges", "graph": "line"}, ("XZX", "excited")),
        (
            ("XX", "ZZ"),
            ["excited"] * 2,
            {"criterion": "linear", "witness": "1.2-XX-ZZ+0.1*ZI"},
            "which qubit",
        ),
    ],
)
def test_what_is_missing_is_named(settings, kinds, keys, facts):
    with pytest.raises(InputError) as refusal:
        posed(coarsened(counted(settings)[1], kinds), **keys).prepare()
    assert names(refusal.value, facts)


PAIRS = tuple((1 << a | 1 << b, 0.5) for a, b in combinations(range(5), 2))


@pytest.mark.parametrize(
    "rule",
    [
        Parities(5, ((31, True),)),
        Parities(5, ((30, True),)),
        Parities(5, ((24, False), (12, False), (6, False), (3, False))),
        Parities(5, ((24, False), (12, True), (6, False), (3, False))),
        Parities(5, ((28, False), (7, False))),
        Agreement((2,) * 5),
        Collective(5, 2),
        SumOfParities(5, PAIRS),
        SumOfParities(5, PAIRS[1:]),
        SumOfParities(5, ((3, 0.6), *PAIRS[1:])),
    ],
)
def test_the_rules_for_many_qubits_agree_with_the_table(rule, monkeypatch):
    tabulated = coarsest_record(rule, np.arange(5), 5)
    monkeypatch.setattr(recorded, "TABULATED", 0)
    assert coarsest_record(rule, np.arange(5), 5) == tabulated


def test_the_kind_of_record_is_part_of_the_identity():
    parities = coarsened(counted(("XX", "ZZ"))[1], ["parity"] * 2)
    as_bits = replace(parities, coarse=None)
    assert posed(parities, state="phi+").label.identity != posed(as_bits, state="phi+").label.identity


def test_the_likelihood_adds_up_the_effects_that_were_not_told_apart():
    state, shots = counted(("XYZ", "YYX", "ZZZ"))
    counts = as_counts(coarsened(shots, ["parity", "bits", "excited"]))
    assert sorted(np.bincount(counts.settings)) == [2, 4, 8]
    expected = np.einsum("kij,ji->k", counts.effects, projector(state)).real
    assert np.allclose(10**6 * expected, counts.counts, rtol=0, atol=3)
