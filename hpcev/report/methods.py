"""A result as sentences for a paper's methods section: the claim, its promise, and what it rests on."""

from hpcev.report.numbers import exact, quoted, quoted_sigmas
from hpcev.report.summary import ALTERED, margin_text, misfitting, printable, size_text, warned, warning_codes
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
    "tail": "Each shot was scored as a win or a loss, and C comes from a tail bound on the losses.",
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
        _method,
        _numerics,
        _bound,
        _assumptions,
        _witness,
        _doubts,
        margin_text,
        _others,
    )
    return " ".join(filter(None, (part(result) for part in parts)))


def _test(result: Result) -> str:
    data = f"{result.counts} counts"
    if result.task.subsample:
        data += ", drawn at random without replacement from those recorded"
    program = f"hpcev {result.run.version}" if result.run else "hpcev"
    return (
        f"We tested whether the state, of dimension {size_text(result)}, was {result.claim}, by applying "
        f"{result.test} with {program} to {data}."
    )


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
            "selected runs, and the selection must not depend on the settings."
        )
    return " ".join(said)


def _outcome(result: Result) -> str:
    figure, required = quoted(result.deciding), exact(result.require)
    if not result.verified:
        return (
            f"The claim was not verified: the confidence was C = {figure}, short of the required {required}, "
            "which does not show that the claim is false. A state for which it is false gives data that score "
            "C or more with a probability of at most 10^-C."
        )
    # After a poor fit the threshold is met, but the word "verified" would say more than the data do.
    lead = "The test gave" if warned(result, "poor-fit") else "The claim was verified with"
    chance = "an estimated probability" if result.deciding.certified is None else "a probability"
    return (
        f"{lead} confidence C = {figure} (required: {required}), equivalent to {quoted_sigmas(result.deciding)} "
        f"standard deviations of a one-sided Gaussian test: under the assumptions below, any state that is not "
        f"{result.claim} would give data that score this much or more with {chance} of at most 10^-{figure}."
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


def _bound(result: Result) -> str | None:
    if result.bound is None:
        return None
    required = exact(result.require)
    if not result.bound.value:
        return f"At confidence {required}, {result.bound.statement}."
    # Whatever `method` is, a bound comes from the certified ratio.
    cited = "" if result.method == "ratio" else f" [{UNIVERSAL}]"
    unit = " in total variation distance" if result.bound.quantity == "tolerance" else ""
    return (
        f"By a likelihood-ratio test{cited} at confidence {required}, with an error probability of at most "
        f"10^-{required}, {result.bound.beside(result.verified).statement}{unit}."
    )


def _assumptions(result: Result) -> str:
    ideal = "the measurement operators were as stated, and the detected runs were a fair sample"
    within = f"by at most {exact(result.tolerance)} in total variation distance"
    if result.tolerance and result.common_rate:
        apparatus = (
            "miscalibration, unfair sampling and drift of the source's rate together moved the distribution of "
            f"the counts over the projectors, which were counted one at a time, {within}"
        )
    elif result.tolerance:
        apparatus = (
            f"miscalibration and unfair sampling together moved each setting's outcome distribution {within}"
        )
    elif result.common_rate:
        apparatus = (
            f"{ideal}; that the source's rate was constant while the projectors were counted one at a time "
            "(a drift of a few percent can imitate entanglement)"
        )
    else:
        apparatus = ideal
    chosen = "the analysis (criterion, parameters and seed)"
    if result.task.subsample:
        chosen = "the analysis (criterion, parameters, seed and the draw to be quoted)"
    return (
        "We assume that every run measured the same state, independently and whatever the setting (if that "
        f"state was itself drawn at random, the claim is about the one drawn); that {apparatus}; and that "
        f"{chosen} and the length of the experiment were fixed before the data were seen."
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
