"""Bell inequalities on outcomes, and predictable settings, against linear programs and published figures."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import hpcev
from hpcev.counts import Shots
from hpcev.errors import InputError
from hpcev.games import Design, Target, build_contest
from hpcev.games.design import check_random
from hpcev.report.game import estimate_limit, setting_terms
from hpcev.report.statements import statements
from tests.support import DATA, ROOT

JOBS = ROOT / "jobs"
VIENNA = JOBS / "data" / "vienna2015.csv"
EBERHARD = "00|00=1,01|01=-1,10|10=-1,00|11=-1"
CHSH = ("00", "01", "10", "11")


def every_outcome(dims):
    return list(product(*map(range, dims)))


def columns(dims):
    digits = np.array(every_outcome(dims))
    return (np.packbits(digits, axis=1) if set(dims) == {2} else digits).T


def local_behaviours(dims, names):
    """For each deterministic strategy, setting and outcome: whether that outcome comes."""
    choices = sorted({choice for name in names for choice in enumerate(name)})
    for answers in product(*(range(dims[party]) for party, _ in choices)):
        answer = dict(zip(choices, answers, strict=True))
        yield [[x == tuple(map(answer.get, enumerate(name))) for x in every_outcome(dims)] for name in names]


def random_game(dims, names, seed, predictability=0.0):
    """One setting has no coefficients, and the shares are uneven."""
    rng = np.random.default_rng(seed)
    outcomes = every_outcome(dims)
    table = rng.normal(size=(len(names), len(outcomes))) * (rng.random((len(names), len(outcomes))) < 0.8)
    table[-1] = 0
    keys = [f"{''.join(map(str, x))}|{name}" for name in names for x in outcomes]
    design = Design(dims, names, rng.uniform(10, 40, len(names)), True, predictability=predictability)
    target = Target("outcomes", inequality_settings=tuple(keys), inequality_coefficients=tuple(table.ravel()))
    return design, build_contest(design, target).games[0], table


def gains_of(design, game, tolerance=0.0):
    """By setting and outcome, as the analysis computes them."""
    prices = game.weights / design.planned[list(game.settings)]
    rate = game.threshold_with(tolerance) / (design.planned[list(game.settings)].sum() * prices.max())
    losses = [
        rule.losses(columns(design.dims)) * price for rule, price in zip(game.rules, prices, strict=True)
    ]
    return game.gains(np.array(losses) / prices.max(), rate)


def worst_mean_gain(design, gains, settings, tolerance=0.0):
    """Over the local strategies, the chances of the settings that ε allows, and the best use of the tolerance."""
    shares = design.planned / design.planned.sum()
    limits = np.outer(shares, design.leeway)
    worst = -np.inf
    for behaviour in local_behaviours(design.dims, design.names):
        means = np.zeros(len(shares))
        honest = (np.array(behaviour)[list(settings)] * gains).sum(axis=1)
        means[list(settings)] = (1 - tolerance) * honest + tolerance * gains.max(axis=1)
        worst = max(worst, -linprog(-means, A_eq=[np.ones(len(shares))], b_eq=[1], bounds=limits).fun)
    return worst


SCENARIOS = [
    ((2, 2), (*CHSH, "20")),
    ((3, 3), (*CHSH, "02")),
    ((2, 3), (*CHSH, "21")),
    ((2, 2, 2), ("000", "011", "101", "110", "111")),
]


@pytest.mark.parametrize(("dims", "names"), SCENARIOS)
def test_the_local_bound_is_that_of_a_linear_program(dims, names):
    design, game, table = random_game(dims, names, 1)
    behaviours = np.array(list(local_behaviours(dims, names)), float).reshape(-1, table.size)
    best = -linprog(-behaviours @ table.ravel(), A_eq=[np.ones(len(behaviours))], b_eq=[1]).fun
    assert game.perfect_score - game.threshold == pytest.approx(best)
    values = table / (design.planned / design.planned.sum())[:, None] - best
    assert gains_of(design, game) == pytest.approx(values / -values.min())


@pytest.mark.parametrize(("predictability", "tolerance"), [(0, 0), (0.05, 0), (0, 0.02), (0.05, 0.02)])
def test_no_local_source_gains_on_average(predictability, tolerance):
    design, game, _ = random_game((2, 2), (*CHSH, "20"), 1, predictability)
    gains = gains_of(design, game, tolerance)
    worst = worst_mean_gain(design, gains, game.settings, tolerance)
    assert gains.min() == pytest.approx(-1) and worst <= 1e-12
    if predictability or tolerance:  # Without the keys, the same faults gain.
        _, blind, _ = random_game((2, 2), (*CHSH, "20"), 1)
        assert worst_mean_gain(design, gains_of(design, blind), game.settings, tolerance) > 1e-6
    else:
        assert worst == pytest.approx(0, abs=1e-12)


def test_a_setting_that_is_drawn_and_not_used_costs_more_predictability():
    names = tuple(map("".join, product("XY", repeat=3)))
    design = Design((2, 2, 2), names, np.full(8, 10.0), True, predictability=0.05)
    target = Target(
        "bell", inequality_settings=("XXX", "XYY", "YXY", "YYX"), inequality_coefficients=(1, -1, -1, -1)
    )
    (game,) = build_contest(design, target).games
    assert worst_mean_gain(design, gains_of(design, game), game.settings) <= 0
    careless = replace(game, least_share=0.95**3)
    assert worst_mean_gain(design, gains_of(design, careless), game.settings) > 1e-3


def test_each_of_eberhards_tries_is_his_inequality_without_signalling():
    design = Design((2, 2), CHSH, np.full(4, 10.0))
    games = build_contest(design, Target("eberhard")).games
    behaviours = np.array(list(local_behaviours((2, 2), CHSH))).reshape(16, 2, 2, 2, 2)
    found = set()
    for game, (click, a, b) in zip(games, product((0, 1), repeat=3), strict=True):
        gains = gains_of(design, game)
        assert abs(gains[:, 3 * (1 - click)]).max() < 1e-15 and game.perfect_score == game.threshold
        p = (
            behaviours[:, [a, 1 - a]][:, :, [b, 1 - b]][..., [click, 1 - click], :][..., [click, 1 - click]]
            * 1.0
        )
        eberhard = p[:, 0, 0, 0, 0] - p[:, 0, 1, 0, 1] - p[:, 1, 0, 1, 0] - p[:, 1, 1, 0, 0]
        assert behaviours.reshape(16, 16) @ gains.ravel() / 4 * 3 == pytest.approx(eberhard)
        found.add(tuple(game.inequality.items()))
    assert len(found) == 8


def test_munich_has_its_published_p_value():
    keys = {"criterion": "bell", "inequality": "00=1,01=1,10=1,11=-1", "design": "random"}
    result = hpcev.verify(DATA / "munich2017.csv", predictability=1.26e-3, **keys)
    assert f"{10**-result.deciding.certified:.2e}" == "1.74e-10" and estimate_limit(result) == pytest.approx(
        2
    )


@pytest.mark.parametrize(("job", "confidence"), [("nist2015", 7.12), ("vienna2015", 54.60)])
def test_the_jobs_of_the_photon_experiments(job, confidence):
    result = hpcev.verify(JOBS / f"{job}.toml", output=None)
    assert result.deciding.certified == pytest.approx(confidence, abs=0.01) and not result.warnings
    assert estimate_limit(result) == 0 and sum(setting_terms(result)) == pytest.approx(result.game.estimate)


def test_viennas_own_inequality_has_its_published_value_however_it_is_written():
    clicks = "++|00=1,+0|01=-1,0+|10=-1,++|11=-1"
    first, second = (hpcev.verify(VIENNA, criterion="bell", inequality=each) for each in (EBERHARD, clicks))
    assert f"{first.game.estimate:.2e}" == "7.27e-06" and first.game == second.game
    counts = np.loadtxt(VIENNA, delimiter=",", skiprows=1)[:, -1].reshape(4, 4)
    rates = counts[range(4), [0, 1, 2, 0]] / counts.sum(axis=1)
    assert setting_terms(first) == pytest.approx(rates * [1, -1, -1, -1])
    assert first.game.standard_error == pytest.approx(
        np.sqrt((rates * (1 - rates) / counts.sum(axis=1)).sum())
    )


def test_the_bound_of_a_test_that_may_stop_at_will_is_a_bet_too():
    perfect = {name: {"00": 50, "11": 50} for name in ("XX", "ZZ")} | {"YY": {"01": 50, "10": 50}}
    perfect |= {name: dict.fromkeys(CHSH, 25) for name in ("XZ", "ZX")}
    keys = {"criterion": "bell", "inequality": "00|XX=1,01|XZ=-1,10|ZX=-1,00|ZZ=-1", "bound": "fidelity"}
    fixed, free = (hpcev.verify(perfect, state="phi+", stopping=each, **keys) for each in ("fixed", "free"))
    assert fixed.bound.value == free.bound.value > 0.9


def test_a_failed_chsh_test_of_rare_clicks_points_to_eberhard():
    for source, hinted in ((VIENNA, True), (DATA / "delft2015.csv", False)):
        codes = [each.code for each in statements(hpcev.verify(source, criterion="bell"))]
        assert ("rare-clicks" in codes) == hinted


def test_the_totals_are_tested_at_the_nearest_chances_that_the_predictability_allows():
    totals = np.array([1_030_000, 1_000_000, 1_000_000, 970_000])
    shots = Shots.of((2, 2), CHSH, np.arange(4), np.zeros((4, 1), np.uint8), totals)
    check_random(shots, np.full(4, 1e6), (0.97, 1.03))
    check_random(shots, np.full(4, 1e6), (0.973, 1.027))
    for leeway in ((0.98, 1.04), (0.96, 1.02)):
        with pytest.raises(InputError, match="predictability"):
            check_random(shots, np.full(4, 1e6), leeway)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"inequality": "00|00=1,01=1"}, "outcome|setting"),
        ({"inequality": "02|00=1"}, "'02'"),
        ({"inequality": "0|00=1"}, "'0'"),
        ({"inequality": "+1|00=1"}, "'+1'"),
        ({"inequality": "00|02=1"}, "'02'"),
        ({"inequality": "00|00=1,00|11=1"}, "local model"),
        ({"inequality": "00|00=1,01|00=1,10|00=1,11|00=1"}, "local model"),
        ({"predictability": 0.01}, "random"),
        ({"predictability": 0.01, "design": "random", "criterion": "ppt"}, "bell"),
        ({"predictability": 1, "design": "random"}, "below 1"),
    ],
)
def test_refusals(keys, named):
    with pytest.raises(InputError) as refusal:
        hpcev.verify(DATA / "delft2015.csv", **{"criterion": "bell"} | keys)
    assert named in str(refusal.value)


def test_parities_alone_serve_an_inequality_on_outcomes_that_needs_no_more(tmp_path):
    file = tmp_path / "parities.csv"
    file.write_text("setting,even,odd\n00,850,150\n01,850,150\n10,850,150\n11,150,850\n")
    agreeing = ",".join(f"{x}|{s}={-1 if s == '11' else 1}" for s in CHSH for x in ("00", "11"))
    assert hpcev.verify(file, criterion="bell", inequality=agreeing).game.estimate == pytest.approx(2.4)
    with pytest.raises(InputError, match="parity"):
        hpcev.verify(file, criterion="bell", inequality="eberhard")


def test_too_many_strategies_are_refused_before_they_are_listed():
    names = tuple(f"{a}{a}" for a in "0123456")
    keys = tuple(f"00|{name}" for name in names)
    target = Target("outcomes", inequality_settings=keys, inequality_coefficients=(1.0,) * 7)
    with pytest.raises(InputError, match=str(2**20)):
        build_contest(Design((3, 3), names, np.ones(7)), target)


@pytest.mark.parametrize("dims", [(2, 2), (3, 3)])
def test_a_party_under_an_i_is_ignored_even_where_the_file_keeps_its_outcome(dims):
    """Clauser and Horne's inequality, for two independent coins. Its marginals must not be halved."""
    inequality = "00|00=1,00|01=1,00|10=1,00|11=-1,00|0I=-1,00|I0=-1"
    coins = {"0": (0.95, 0.05), "1": (0.95, 0.05), "I": (0.5, 0.5)}
    document = {
        a + b: {f"{x}{y}": round(4000 * coins[a][x] * coins[b][y]) for x, y in every_outcome((2, 2))}
        for a, b in (*CHSH, "0I", "I0")
    }
    result = hpcev.verify(document, criterion="bell", inequality=inequality, dims=dims)
    assert result.game.estimate == pytest.approx(2 * 0.95**2 - 2 * 0.95)
    assert result.deciding.value == 0


def test_a_bound_beside_a_bell_test_with_random_settings_names_its_scope():
    document = {
        name: dict(zip(("00", "01", "10", "11"), counts, strict=True))
        for name, counts in {
            "XX": (30, 0, 0, 31),
            "ZZ": (29, 0, 0, 30),
            "XZ": (15,) * 4,
            "ZX": (14,) * 4,
        }.items()
    }
    result = hpcev.verify(document, criterion="bell", design="random", bound="fidelity", state="phi+")
    (design,) = [statement for statement in statements(result) if statement.code == "design"]
    assert (
        result.bound.value > 0.5
        and "at least one shot" in design.short
        and "at least one shot" in design.long
    )
