"""A result as sentences for a paper's methods section: the claim, its promise, and what it rests on."""

from hpcev.report.assumptions import assumptions_text, excluded_source
from hpcev.report.game_methods import conditions_text, game_text
from hpcev.report.numbers import exact, quoted, quoted_sigmas
from hpcev.report.summary import (
    ALTERED,
    borrows_ratio,
    margin_text,
    misfitting,
    printable,
    shortfall,
    size_text,
    warned,
    warning_codes,
)
from hpcev.result import Result

PAPER = "Arrazola et al., Phys. Rev. A 87, 062331 (2013)"
REGIONS = "Christandl and Renner, arXiv:1108.5329"
UNIVERSAL = "Wasserman, Ramdas and Balakrishnan, PNAS 117, 16880 (2020)"
METHOD_WORDS = {
    "ratio": (
        "C is the base-10 logarithm of the mean likelihood over all states, in the Hilbert–Schmidt measure, "
        "divided by the largest likelihood under the hypothesis that the criterion does not detect the state; "
        f"a negative C counts as 0. This is a universal likelihood-ratio test [{UNIVERSAL}], built from the "
        f"two quantities of [{PAPER}]."
    ),
    "region": f"C comes from the confidence region Γ_W of [{PAPER}], which builds on [{REGIONS}].",
    "alpha": f"C comes from the confidence region Γ_α of [{PAPER}], which builds on [{REGIONS}].",
}
# Warnings that the sentences state in their own words, or that can only mean a confidence that is too low.
ACCOUNTED_FOR = ("constant-rate", "uncertified", "poor-fit", "evidence-floor", "undecidable")


def methods_text(result: Result) -> str:
    if warned(result, "altered"):
        return ALTERED
    parts = (
        _test,
        _target,
        _reading,
        _outcome,
        *([game_text] if result.game else [_method, _numerics, _effort]),
        _bound,
        assumptions_text,
        conditions_text,
        _witness,
        _doubts,
        margin_text,
        _others,
    )
    return printable(" ".join(filter(None, (part(result) for part in parts))))


def _test(result: Result) -> str:
    data = f"{result.counts} counts"
    if result.task.subsample:
        data += ", drawn at random without replacement from those recorded"
    program = f"hpcev {result.run.version}" if result.run else "hpcev"
    size = f"dimension {size_text(result)}"
    if result.game and set(result.dims) == {2}:
        size = f"{len(result.dims)} qubits"
    question = f"the state, of {size}, was {result.claim}"
    if result.criterion == "bell":
        question = (
            f"the outcomes of {len(result.dims)} parties rule out every local model, which would show that the "
            "state was entangled whatever the measurements were"
        )
    return f"We tested whether {question}, by applying {result.test} with {program} to {data}."


def _target(result: Result) -> str | None:
    if result.target is None:
        return None
    role = "The witness was built on the state" if result.criterion == "nonlinear" else "The target state was"
    return f"{role} {printable(result.target)}."


def _reading(result: Result) -> str | None:
    if (reading := result.reading) is None:
        return None
    said = []
    if reading.scale is not None:
        said.append(
            f"The counts were recovered by multiplying the recorded values by {exact(reading.scale)} and "
            "rounding, which assumes that this factor restores the numbers of events."
        )
    if reading.recorded is not None:
        said.append(
            f"A selection kept {reading.kept} of the {reading.recorded} counts recorded. The claim is about the "
            "selected shots, and the selection must not depend on the settings."
        )
    return " ".join(said)


def _outcome(result: Result) -> str:
    figure, required = quoted(result.deciding), exact(result.require)
    if not result.verified:
        return (
            f"The claim was not verified: the confidence was C = {figure}, short of the required {required}, "
            "which does not show that the claim is false. Under the assumptions below, "
            f"{excluded_source(result)} gives data that score C or more with a probability of at most 10^-C."
        )
    # After a poor fit the threshold is met, but the word "verified" would say more than the data do.
    lead = "The test gave" if warned(result, "poor-fit") else "The claim was verified with"
    chance = "an estimated probability" if result.deciding.certified is None else "a probability"
    return (
        f"{lead} confidence C = {figure} (required: {required}), equivalent to {quoted_sigmas(result.deciding)} "
        f"standard deviations of a one-sided Gaussian test: under the assumptions below, "
        f"{excluded_source(result)} would give data that score this much or more with {chance} of at most 10^-{figure}."
    )


def _method(result: Result) -> str:
    filtered = " The likelihood was written in a frame where the time-weighted projectors sum to 1."
    return METHOD_WORDS[result.method] + filtered * result.common_rate


def _numerics(result: Result) -> str:
    if result.deciding.certified is not None:
        return "The quoted figure is lowered so that this probability includes the numerical error."
    return (
        "The largest likelihood was sought by simulated annealing, so the figure is not certified: it is lowered "
        "by three standard errors of the Monte Carlo integral and ten standard deviations of the annealing "
        "runs, which is a rule of thumb and not a proven bound."
    )


def _effort(result: Result) -> str | None:
    return (digits := shortfall(result)) and (
        "The number and length of the Monte Carlo runs were fixed beforehand from a pilot, and kept small. The "
        f"estimate of the mean likelihood is unbiased, but typically too low, by up to about {digits} in its "
        "base-10 logarithm, which lowers the confidence."
    )


def _bound(result: Result) -> str | None:
    if result.bound is None:
        return None
    required = exact(result.require)
    if not result.bound.value:
        return f"At confidence {required}, {result.bound.statement}."
    cited = f" [{UNIVERSAL}]" * borrows_ratio(result)
    means = "the same tail bounds" if result.game else f"a likelihood-ratio test{cited}"
    unit = " in total variation distance" if result.bound.quantity == "tolerance" else ""
    return (
        f"By {means} at confidence {required}, with an error probability of at most "
        f"10^-{required}, {result.bound.beside(result.verified, bool(result.game)).statement}{unit}."
    )


def _witness(result: Result) -> str | None:
    supplied = {"linear": "operator", "python": "function"}.get(result.criterion)
    if supplied is None:
        return None
    return (
        f"The claim also rests on the supplied {supplied} being a witness, that is, non-negative on every state "
        f"that is not {result.claim}; hpcev found no counterexample, which is no proof."
    )


def _doubts(result: Result) -> str | None:
    if result.fit is None or not warned(result, "poor-fit"):
        return None
    # The reported figures are of the counts that were analysed, with no tolerance.
    figures = f" (G² = {result.fit.statistic:.1f} on {result.fit.dof} degrees of freedom before fitting)"
    if result.task.subsample or result.tolerance:
        figures = ""
    return (
        f"However, no state fits {misfitting(result)}{figures}, so these assumptions are in doubt, and the "
        "stated probability may not hold."
    )


def _others(result: Result) -> str | None:
    others = [code for code in warning_codes(result) if code not in ACCOUNTED_FOR]
    return f"[Before quoting this, see to these warnings: {', '.join(others)}.]" if others else None
