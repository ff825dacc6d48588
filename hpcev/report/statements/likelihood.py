"""How the likelihood's confidence was computed."""

from collections.abc import Iterator

from hpcev.report.numbers import rounded_up
from hpcev.report.statements.record import Part, Statement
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


def statements(result: Result) -> Iterator[Statement]:
    if result.game:
        return
    method = METHOD_WORDS[result.method]
    if result.common_rate:
        method += " The likelihood was written in a frame where the time-weighted projectors sum to 1."
    yield Statement("method", Part.BASIS, long=method)
    yield Statement("numerics", Part.BASIS, long=_numerics(result))
    digits = shortfall(result)
    if digits:
        yield Statement(
            "effort",
            Part.BASIS,
            f"the sampling was cut to what this answer needs, so the confidences err low, by up to about {digits}. "
            "Set `precision` for the full effort.",
            "The number and length of the Monte Carlo runs were fixed beforehand from a pilot, and kept small. The "
            f"estimate of the mean likelihood is unbiased, but typically too low, by up to about {digits} in its "
            "base-10 logarithm, which lowers the confidence.",
            "Effort",
        )


def shortfall(result: Result) -> str | None:
    """The digits that a confidence may have lost to an effort that was cut on purpose."""
    if result.evidence is None or result.evidence.shortfall is None:
        return None
    return rounded_up(result.evidence.shortfall)


def _numerics(result: Result) -> str:
    if result.stopping == "free" and result.deciding.certified is not None:
        return (
            "With free stopping, this probability is for the exact value of C. The quoted figure is a Monte Carlo "
            "estimate of that value, lowered for its numerical error."
        )
    if result.deciding.certified is not None:
        return "The quoted figure is lowered so that this probability includes the numerical error."
    return (
        "The largest likelihood was sought by simulated annealing, so the figure is not certified: it is lowered "
        "by three standard errors of the Monte Carlo integral and ten standard deviations of the annealing "
        "runs, which is a rule of thumb and not a proven bound."
    )
