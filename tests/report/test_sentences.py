"""No sentence says more than the result shows."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import hpcev
from hpcev.errors import Caveat
from hpcev.report.methods import methods_text
from hpcev.report.numbers import rounded_down, with_error
from hpcev.report.statements import statements
from hpcev.report.summary import summary
from hpcev.result import Bound, Confidence, Confidences
from tests.report.stored import altered, said_of
from tests.support import names

CERTIFIED = Confidence(7.1, 0.02, 7.049, 6.549)


def scoring(result, confidence, method="ratio", **changes):
    found = Confidences(**{"ratio": Confidence(50.0, 0.1, 49.7, 49.6), method: confidence})
    return replace(result, confidence=found, method=method, verified=confidence.figure >= 3, **changes)


def flowing(result):
    return " ".join(summary(result).split())


@given(st.floats(0, 1e12))
@example(2.9999999999999996)
@example(0.0)
def test_a_figure_is_never_rounded_up(value):
    assert 0 <= Fraction(repr(value)) - Fraction(rounded_down(value)) < Fraction(1, 100)


@given(st.floats(1e-3, 1e9), st.floats(1e-9, 50))
def test_an_estimate_is_rounded_down_and_its_error_up(value, error):
    shown, margin = map(float, with_error(Confidence(value, error, 0, None)).split(" ± "))
    assert value - 0.0101 < shown <= value
    assert error <= margin < error + 0.0101


@pytest.mark.parametrize(
    ("method", "words"), [("ratio", "PNAS 117"), ("region", "region Γ_W"), ("alpha", "region Γ_α")]
)
def test_the_deciding_figure_is_quoted_with_its_promise_and_its_method(result, method, words):
    result = scoring(result, CERTIFIED, method)
    text = methods_text(result)
    assert names(text, ("was verified", "C = 6.54 "))
    assert "5.0 standard deviations" in text
    assert names(text, ("probability", "most 10^-6.54.")) and "estimated probability" not in text
    assert words in text and "Phys. Rev. A 87, 062331" in text
    assert not any(other in text for other in ("6.55", "7.1", "7.04", "49."))


def test_the_plain_case_states_every_assumption_and_no_other(result):
    text = methods_text(replace(result, warnings=()))
    for words in (
        "independent",
        "same average",
        "as stated",
        "fair sample",
        "fixed before",
    ):
        assert words in text
    for words in (
        "constant",
        "witness",
        "annealing",
        "However",
        "total variation",
        "replacement",
        "see to",
    ):
        assert words not in text


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_a_near_miss_is_not_verified_and_does_not_look_it(result, say):
    text = say(scoring(result, Confidence(3.4, 0.01, 3.37, 2.9999999999999996)))
    assert "not verified" in text.lower() and "C = 2.99" in text and "not show" in text
    assert "was verified" not in text and "3.00" not in text


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_an_uncertified_figure_promises_only_an_estimate(result, say):
    text = say(scoring(result, replace(CERTIFIED, certified=None)))
    assert names(text, ("estimated probability", "most 10^-7.04"))
    assert not re.search("includes.* numerical error", text)
    assert say is flowing or "rule of thumb" in text


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_a_tolerance_and_a_threshold_keep_all_their_digits(result, say):
    text = say(replace(result, tolerance=0.0050251256, require=6.5499999))
    assert "0.0050251256" in text and "6.5499999" in text


@pytest.mark.parametrize("tolerance", [0, 0.01])
@pytest.mark.parametrize("common_rate", [False, True])
def test_the_apparatus_is_assumed_ideal_only_without_a_tolerance(result, tolerance, common_rate):
    text = methods_text(replace(result, tolerance=tolerance, common_rate=common_rate))
    assert ("as stated" in text) == (not tolerance)
    assert names(text, ("most 0.01 ", "total variation")) == bool(tolerance)
    assert ("constant" in text) == (common_rate and not tolerance)
    assert ("one at a time" in text) == common_rate


@pytest.mark.parametrize(("criterion", "supplied"), [("linear", "operator"), ("python", "function")])
def test_a_users_witness_is_a_condition_of_the_claim(result, criterion, supplied):
    result = replace(result, criterion=criterion, claim="entangled across the cut 1|23")
    assert names(methods_text(result), (f"supplied {supplied}", "witness"))
    assert f"not {result.claim}" in said_of(result, "witness").long
    assert "provided that" in flowing(result)


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_an_effort_that_was_cut_is_said_to_err_low(result, say):
    assert "effort" not in [statement.code for statement in statements(result)]
    text = say(replace(result, evidence=replace(result.evidence, shortfall=4.201)))
    assert re.search(r"\blow\b[^.]* 4\.21", text)


def test_a_subsample_is_called_one(result):
    text = methods_text(replace(result, task=replace(result.task, subsample=3000)))
    assert names(text, ("3000 counts", "at random", "without replacement", "the draw "))


def test_a_bound_has_the_required_confidence_and_not_the_claims(result):
    bound = Bound("negativity", 0.41239, "the negativity is above 0.4123")
    text = methods_text(scoring(result, CERTIFIED, "region", bound=bound))
    said = said_of(scoring(result, CERTIFIED, "region", bound=bound), "bound").long
    assert said in text and "6.54" not in said
    assert names(said, ("(2020)]", "confidence 3,", "error probability", "most 10^-3,", bound.statement))
    none = Bound("negativity", 0.0, "the data give no bound on the negativity")
    assert "error probability" not in methods_text(replace(result, bound=none))


def test_a_poor_fit_withholds_the_word_verified(projectors):
    result = hpcev.load_result(projectors)
    text = methods_text(result)
    assert result.verified and "verified" not in text
    assert (
        said_of(result, "doubt").long in text
        and names(text, ("no state", "not hold"))
        and names(text, ("rate", "constant"))
    )
    assert names(flowing(result), ("no state", "fits"))


def test_a_warning_that_the_sentences_do_not_know_is_passed_on(result):
    assert "warnings: cut-short" in methods_text(replace(result, warnings=(Caveat("cut-short", ""),)))


@pytest.mark.parametrize("say", [methods_text, flowing])
def test_an_altered_file_gets_no_sentence(good, tmp_path, say):
    text = say(hpcev.load_result(altered(good, tmp_path / "altered.h5")))
    assert "was changed" in text and "98765" not in text and "erified" not in text
