"""The figures of the best-fitting state, kept apart from the bounds."""

from collections.abc import Iterator

from hpcev.claims import across
from hpcev.report.conditions import corrections
from hpcev.report.statements.record import Part, Statement
from hpcev.report.text import in_a_row
from hpcev.result import Estimates, Result


def statements(result: Result) -> Iterator[Statement]:
    if result.estimates is None:
        return
    figures = in_a_row(estimate_figures(result.estimates))
    corrected = ", with the corrections," if corrections(result) else ""
    yield Statement(
        "estimates",
        Part.FINDING,
        f"{figures}.",
        f"The maximum-likelihood state{corrected} has {figures}. These are estimates, to which the confidence "
        "does not apply.",
        "Estimates (best fit, not bounds)",
    )


def estimate_figures(estimates: Estimates) -> list[str]:
    figures = [f"purity {estimates.purity:.3f}"]
    if estimates.negativity is not None:
        figures.append(f"negativity {estimates.negativity:.3f}{across(estimates.cut)}")
    if estimates.concurrence is not None:
        figures.append(f"concurrence {estimates.concurrence:.3f}")
    if estimates.fidelity is not None:
        figures.append(f"fidelity {estimates.fidelity:.3f}")
    return figures
