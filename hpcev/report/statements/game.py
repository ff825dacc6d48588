"""What the game of a `tail` result found, in words that stay short at any number of qubits and settings."""

from collections.abc import Iterator
from math import log10, pi

from hpcev.claims import ESTIMATES, NONLOCAL
from hpcev.counts.settings import short_name
from hpcev.report.game import (
    estimate_figure,
    estimate_limit,
    game_type,
    is_without_scatter,
    played,
)
from hpcev.report.numbers import exact
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import counted, joined, some
from hpcev.result import Result

BINOMIAL = "Hoeffding, Ann. Math. Stat. 27, 713 (1956); Elkouss and Wehner, arXiv:1510.07233"
BENTKUS = "Bentkus, Ann. Probab. 32, 1650 (2004); Dirkse et al., arXiv:2002.12400"
BET = "Cover and Ordentlich, IEEE Trans. Inf. Theory 42, 348 (1996)"
# The standard error takes each setting's variance from its own shots, so that one shot gives 0.
FEW_SHOTS = 10
MOST_COEFFICIENTS_IN_SHORT = 8
MOST_COEFFICIENTS = 64
RARE = 0.05


def statements(result: Result) -> Iterator[Statement]:
    if result.game is None:
        return
    yield Statement("rule", Part.FINDING, long=joined(game_type(result).rule, _threshold(result)))
    estimate = _estimate(result)
    if estimate:
        origin = "the frequencies" if game_type(result).on_outcomes else "the mean losses"
        yield Statement(
            "estimate", Part.FINDING, estimate, f"Estimated from {origin}, {estimate}", "Estimate"
        )
    yield _score(result)
    if result.game.unused:
        unused = _unused(result)
        yield Statement("unused", Part.FINDING, f"{unused}.", f"We did not use {unused}.", "Not used")
    if _looks_like_rare_clicks(result):
        yield Statement(
            "rare-clicks",
            Part.HINT,
            "the parity hardly ever changes. If that is because most trials have no click, CHSH drowns in the "
            "noise of the empty ones, and --inequality eberhard does not.",
            heading="Hint",
        )


def _looks_like_rare_clicks(result: Result) -> bool:
    game = played(result)
    if result.verified or game.variant != "chsh":
        return False
    return all(min(each.losses, each.shots - each.losses) < RARE * each.shots for each in game.settings)


def _threshold(result: Result) -> str:
    game = played(result)
    if game_type(result).on_outcomes:
        before = _before_allowing(result)
        return joined(
            f"For a local model the mean score is at most {estimate_limit(result):.6g}{before}, which is the largest "
            "value of the inequality over the deterministic strategies.",
            _predictability(result),
        )
    if result.edges:
        source = "a source that is separable across a cut between an edge's ends"
    elif result.claim_kind == NONLOCAL:
        source = "a local model"
    else:
        source = "a source for which the claim is false"
    said = f"For {source}, the settings' mean losses have a weighted sum of at least {game.threshold:.6g}"
    said += _before_allowing(result)
    if game.settings:
        weights = (f"{each.weight:.4g} for {short_name(each.name)}" for each in game.settings)
        said += f", with the weights {some(weights, 10)}"
    within = " within each try" if game.tries > 1 + game.fractional and game.phase is not None else ""
    return joined(f"{said}. The weights did not depend on any outcome{within}.", _predictability(result))


def _before_allowing(result: Result) -> str:
    if result.apparatus and result.apparatus.added_tolerance:
        return ", before the faults that were allowed for"
    return ", before the tolerance" if result.tolerance else ""


def _predictability(result: Result) -> str | None:
    if not result.predictability:
        return None
    less, more = (f"(1 {sign} {exact(result.predictability)})^{len(result.dims)}" for sign in "−+")
    if game_type(result).on_outcomes:
        change = f"the positive coefficients were divided by {more}, and the negative ones by {less}"
    elif played(result).unused:
        change = f"that sum was lowered by the factor {less}/{more}"
    else:
        change = f"that sum was lowered by the factor {less}"
    return f"To allow for the predictability of the settings, {change}."


def _estimate(result: Result) -> str | None:
    figure = estimate_figure(result)
    if figure is None:
        return None
    game = played(result)
    kind = ESTIMATES[game.estimate_kind]
    if kind.of_witness:
        against = "the claim needs less than 0"
    elif result.claim_kind == NONLOCAL:
        against = f"local models reach {estimate_limit(result):.5g}"
    else:
        against = f"the claim needs more than {estimate_limit(result):.5g}"
    said = f"{joined(kind.words, game_type(result).estimate_of)} is {figure} (one standard error), where {against}"
    said += f"{_before_allowing(result)}."
    if game.estimate_kind == "fidelity_lower_bound":
        said += " The fidelity itself may be higher."
    if is_without_scatter(game):
        said += " The losses did not vary, so that error says nothing of the uncertainty."
    elif min(each.shots for each in game.settings) < FEW_SHOTS:
        few = (
            f"Under {FEW_SHOTS} draws"
            if result.design == "sampled"
            else f"A setting with under {FEW_SHOTS} shots"
        )
        said += f" {few} can make that error too small, but not C too high."
    return said


def _score(result: Result) -> Statement:
    short = long = None
    if played(result).settings:
        lost = _losses(result)
        short = f"on the deciding edge, {lost}." if result.edges else f"{lost}."
        long = f"On the deciding edge, {lost}." if result.edges else f"In all, {lost}."
    if game_type(result).on_outcomes:
        long = None
    short = joined(short, _tries(result, MOST_COEFFICIENTS_IN_SHORT))
    long = joined(long, _confidence(result), _tries(result, MOST_COEFFICIENTS))
    return Statement("score", Part.FINDING, short, long, "Game")


def _losses(result: Result) -> str:
    """Such as "49 of 245 shots lost, in 4 settings"."""
    game = played(result)
    shots = sum(each.shots for each in game.settings)
    losses = sum(each.losses for each in game.settings)
    where = f"in {counted(len(game.settings), 'setting')}"
    if game_type(result).on_outcomes:
        return f"a bet on all {shots} shots, {where}"
    if result.design == "sampled":
        return f"{counted(shots, 'draw')} lost {losses / shots:.4g} on average, with {result.counts} shots in all"
    if game.fractional:
        return f"{shots} shots lost {losses / max(shots, 1):.4g} on average, {where}"
    return f"{losses:.0f} of {shots} shots lost, {where}"


def _confidence(result: Result) -> str:
    if played(result).by_bet:
        return (
            "C is log10 of the wealth of a bet against every excluded source, and 0 if that is negative. Each shot "
            "multiplied the wealth by 1 + λG, with a gain G whose mean is at most 0 for such a source, scaled so "
            f"that its least value is −1. The wealth was averaged over the arcsine distribution of the stake λ [{BET}]."
        )
    bounds = f"the least of the binomial [{BINOMIAL}], Bentkus [{BENTKUS}] and Chernoff bounds that apply"
    if played(result).fractional:
        bounds = (
            f"the lesser of the Bentkus [{BENTKUS}] and Chernoff bounds, or else a p-value from a bet on the "
            f"shots' losses [{BET}], whichever is less"
        )
    return (
        f"C is -log10 of a bound on the probability of losing so little, and 0 if that is negative: {bounds}."
    )


def _tries(result: Result, most_coefficients: int) -> str | None:
    """What was chosen after the outcomes were seen, and what that cost."""
    game = played(result)
    paid = f"C was lowered by log10 {game.tries} = {log10(game.tries):.2f} for"
    if game.inequality is not None:
        inequality = inequality_text(game.inequality, most_coefficients)
        if game_type(result).on_outcomes:
            said = f"The coefficients, by outcome|setting, are {inequality}."
            if game.tries > 1:
                said += f" {paid} trying {game.tries} ways to label the clicks and the settings."
            return said
        if game.tries == 1:
            return f"The inequality's coefficients, by setting, are {inequality}."
        return f"The best signs, by setting, are {inequality}, and {paid} trying {game.tries} placings."
    if game.tries == 1:
        return None
    games, each = game.tries, ""
    if game.fractional and not game.by_bet:
        games, each = game.tries // 2, " with two statistics each"
    if game.phase is not None and games > 1:
        phase = f"{game.phase:.4f}"
        if game.phase:
            phase += f" ({game.phase / pi:.6g}π)"
        return f"The best phase is θ = {phase}, and {paid} trying {games} phases{each}."
    if result.edges:
        return f"On each edge, {paid} testing {counted(games, 'edge')}{each}."
    return f"{paid} taking the better of two statistics."


def inequality_text(coefficients: dict[str, float], most: int = MOST_COEFFICIENTS_IN_SHORT) -> str:
    """
    >>> inequality_text({"00": 1.0, "11": -0.5})
    '00=+1, 11=-0.5'
    """
    entries = sorted(coefficients.items(), key=lambda entry: entry[0].split("|")[::-1])
    return some((f"{short_name(name)}={value:+.12g}" for name, value in entries), most)


def _unused(result: Result) -> str:
    unused = played(result).unused
    if not result.common_rate:
        number = counted(len(unused), "setting")
    elif len(unused) == 1:
        number = "1 setting or projector"
    else:
        number = f"{len(unused)} settings or projectors"
    return f"{number} ({some(map(short_name, unused))})"
