"""How large an allowance a claim survives, and how much of its correction it needs.

Each margin comes with certificates, which `Claimed.proves` rechecks. The evidence stays as it is: only Λ changes.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import sqrt

from hpcev.algebra import LN_10
from hpcev.counts.margins import find_edge, least_share, three_digits
from hpcev.likelihood.claimed import CORRECTION, Claimed
from hpcev.likelihood.criteria import Criterion
from hpcev.likelihood.fault_sizes import ALLOWANCES, allowances_for, size_that_adds
from hpcev.likelihood.maximum.certificate import Certificate
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.maximizer import Maximizer
from hpcev.likelihood.maximum.sets import Excluded
from hpcev.likelihood.model import Model
from hpcev.likelihood.peak import Peak, find_peak

# The search for `margin` ends within 0.0001, which is close enough for the allowances if it gained this much.
COARSE_ENOUGH = 0.02


def find_margins(claimed: Claimed, maximizer: Maximizer) -> dict[str, tuple[Maximum, ...]]:
    """For each field of the margins, the maxima that prove it. The last of them is at the margin itself."""
    model = claimed.model
    names = allowances_for(model, claimed.criterion)
    found: dict[str, tuple[Maximum, ...]] = {}
    if model.ideal.filter is None:
        room = _spare_tolerance(claimed, maximizer)
        for name in names:
            size = three_digits(min(size_that_adds(name, model, room.delta_or_limit), ALLOWANCES[name].most))
            found[name] = (replace(room, delta_or_limit=max(size, getattr(model.apparatus, name))),)
    else:
        for name in names:
            found[name] = (_largest_fault(name, claimed, maximizer),)
    if model.apparatus.has_noise:
        found[CORRECTION] = _least_correction(claimed, maximizer)
    return found


def _spare_tolerance(claimed: Claimed, maximizer: Maximizer) -> Maximum:
    """The maximum at the most that can be added to the tolerance. Complete settings need no other search."""
    base, margin = claimed.model.excluded(claimed.criterion), claimed.proof.margin
    spare = margin.delta_or_limit - claimed.model.apparatus.tolerance if margin else 0.0
    if margin and spare >= COARSE_ENOUGH:
        return replace(margin, delta_or_limit=spare)

    def solve(more: float) -> Maximum:
        return _quietly(maximizer, "more tolerance", replace(base, tolerance=base.tolerance + more), more)

    return _largest(claimed, solve, 0.0, 1 - base.tolerance, spare or _guess(claimed) / 4)


def _largest_fault(name: str, claimed: Claimed, maximizer: Maximizer) -> Maximum:
    model, allowance = claimed.model, ALLOWANCES[name]

    def solve(size: float) -> Maximum:
        return _quietly(maximizer, name, model.changed(**{name: size}).excluded(claimed.criterion), size)

    start = getattr(model.apparatus, name)
    return _largest(claimed, solve, start, allowance.most, start + allowance.per_distance * _guess(claimed))


def _guess(claimed: Claimed) -> float:
    """Roughly how far, in total variation distance, the excluded set may come towards the counts."""
    depth = claimed.proof.maxima["ratio"][0].depth - sqrt(-claimed.ceiling)
    return max(depth * sqrt(LN_10 / 2 / claimed.model.ideal.total), 1e-5)


def _largest(
    claimed: Claimed, solve: Callable[[float], Maximum], start: float, top: float, guess: float
) -> Maximum:
    """The root of the drop from the peak is nearly linear in an allowance."""
    needed = sqrt(-claimed.ceiling)
    maxima = {start: replace(claimed.proof.maxima["ratio"][0], delta_or_limit=start)}

    def surplus(size: float) -> float:
        maxima[size] = solve(size)
        return maxima[size].depth - needed

    return maxima[find_edge(surplus, start, maxima[start].depth - needed, top, guess).holds]


def _quietly(maximizer: Maximizer, family: str, excluded: Excluded, at: float) -> Maximum:
    """A loose bound only lowers a margin, so it needs no warning."""
    solved = maximizer.solved(f"{family} at {at!r}", excluded, at)
    return Maximum(at, solved.ln_bound / LN_10, 0.0, solved.ln_bound / LN_10, solved.certificate)


def _least_correction(claimed: Claimed, maximizer: Maximizer) -> tuple[Maximum, ...]:
    """One certificate usually proves many shares, so a program is solved only where the last one fails."""
    maxima = [replace(claimed.proof.maxima["ratio"][0], delta_or_limit=1.0)]

    def survives(share: float) -> bool:
        model, certificate = claimed.model.changed(share=share), maxima[-1].certificate
        bound = claimed.log10_bound(model, certificate)
        if bound > claimed.ceiling:
            certificate = _solved_at_share(model, claimed.criterion, maximizer)
            bound = claimed.log10_bound(model, certificate)
        if bound > claimed.ceiling:
            return False
        if certificate is maxima[-1].certificate:
            maxima.pop()
        maxima.append(Maximum(share, bound, 0.0, bound, certificate))
        return True

    least_share(survives)
    return tuple(maxima)


def _solved_at_share(model: Model, criterion: Criterion, maximizer: Maximizer) -> Certificate:
    runner, name = maximizer.runner, f"share at {model.apparatus.share!r}"
    peak = runner.once(f"peak of the {name}", Peak, partial(find_peak, model.counts))
    return (
        Maximizer(model.counts, peak, runner, maximizer.options)
        .solved(name, model.excluded(criterion))
        .certificate
    )
