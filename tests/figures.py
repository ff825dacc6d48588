"""Whether a command printed the lines that the manual shows.

Every figure must agree in every digit shown. Only what comes from sampling may differ, since it differs
between kinds of processor. It is held to the standard error that its own result states.
"""

import re
from contextlib import suppress
from dataclasses import dataclass

import hpcev
from hpcev.result import METHODS, sigmas

DECIMAL = re.compile(r"\d+\.\d+")
HASH = re.compile(r"-[0-9a-f]{12}\.h5")
# The manual's figure and today's are two estimates, so this is about three errors of their difference.
ERRORS = 4
# By how much of itself a standard error differs between two samples.
ERROR_OF_AN_ERROR = 0.25


@dataclass(frozen=True)
class Sampled:
    value: float
    leeway: float  # besides the rounding of its last digit


def sampled_figures(result):
    """The figures of a result that depend on its Monte Carlo samples. A game has none."""
    if result.evidence is None:
        return
    for method in METHODS:
        confidence = getattr(result.confidence, method)
        if confidence is None or not confidence.error:
            continue
        leeway = ERRORS * confidence.error
        for value in (confidence.value, confidence.lower, confidence.figure):
            yield Sampled(value, leeway)
        yield Sampled(confidence.error, ERROR_OF_AN_ERROR * confidence.error)
        yield Sampled(
            sigmas(confidence.figure), sigmas(confidence.figure + leeway) - sigmas(confidence.figure)
        )
    # The error of the evidence moves these by less than their last digit.
    if result.bound is not None:
        yield Sampled(result.bound.value, 0)
    if result.margin is not None:
        yield Sampled(result.margin, 0)


def sampled_figures_in(folder):
    found = []
    for path in folder.rglob("*.h5"):
        with suppress(hpcev.InputError):  # A file of counts, or a task that is not finished.
            found += sampled_figures(hpcev.load_result(path))
    return found


def shows(shown, output, sampled=()):
    """Whether a line of the manual is among the printed ones."""
    return any(_same_line(shown, printed, sampled) for printed in output.splitlines())


def _same_line(shown, printed, sampled):
    if _words(shown) != _words(printed):
        return False
    pairs = zip(DECIMAL.findall(shown), DECIMAL.findall(printed), strict=True)
    return all(_same_figure(*pair, sampled) for pair in pairs)


def _words(line):
    return DECIMAL.sub("#", HASH.sub("", line)).split()


def _same_figure(shown, printed, sampled):
    if shown == printed:
        return True
    rounding = 1.001 * _last_digit(printed)
    leeways = [figure.leeway for figure in sampled if abs(figure.value - float(printed)) <= rounding]
    return bool(leeways) and abs(float(shown) - float(printed)) <= max(leeways) + rounding


def _last_digit(figure):
    return 10.0 ** -len(figure.partition(".")[2])
