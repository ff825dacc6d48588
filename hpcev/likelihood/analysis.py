"""From counts to confidences: the evidence over the maximum."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hpcev.algebra import LN_10, Array, expectations
from hpcev.algebra.cuts import Cut
from hpcev.counts import Counts
from hpcev.errors import Caveat
from hpcev.likelihood.confidence import Enlargement, deciding_maximum, ruled_out
from hpcev.likelihood.criteria import Criterion, Semidefinite
from hpcev.likelihood.criteria.negativity import negativity
from hpcev.likelihood.evidence.annealed import annealed_evidence
from hpcev.likelihood.evidence.box import box_evidence
from hpcev.likelihood.evidence.logsum import Tally
from hpcev.likelihood.fit import assess_fit
from hpcev.likelihood.maximum.annealing import ChainOptions
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.maximizer import Maximizer
from hpcev.likelihood.maximum.sets import Excluded, bound_set, defined_methods, method_set
from hpcev.likelihood.options import Options
from hpcev.likelihood.peak import Peak, find_peak
from hpcev.likelihood.proof import Proof
from hpcev.likelihood.search import search_delta, search_limit
from hpcev.parallel.work import Runner
from hpcev.result import (
    AnnealingSummary,
    Bound,
    Confidence,
    EvidenceSummary,
    Fit,
    History,
)


@dataclass(frozen=True, eq=False)
class Figures:
    confidences: dict[str, Confidence]  # by method
    witness_value: float | None
    evidence: EvidenceSummary
    annealing: AnnealingSummary | None
    bound: Bound | None
    fit: Fit
    caveats: tuple[Caveat, ...]
    proof: Proof
    history: History


def analyse(counts: Counts, criterion: Criterion, options: Options, runner: Runner) -> Figures:
    base = Excluded(criterion, tolerance=options.tolerance)

    peak = runner.once("peak", Peak, lambda: find_peak(counts))
    tally = runner.once("evidence", Tally, lambda: _integrate(counts, options, peak, runner))
    proof = Proof(peak, tally.total, {})
    evidence, enlargement = proof.evidence(counts), Enlargement(counts.total, counts.dimension)

    annealing = options.maximizer == "annealing"
    walk = ChainOptions(options.seed, options.chains, options.steps, options.cooling, deciding=annealing)
    maximizer = Maximizer(counts, peak, runner, walk)

    def maximize(method: str, delta: float) -> Maximum:
        find = maximizer.by_chains if annealing else maximizer.by_program
        return find(_name(method, delta), method_set(counts, base, method, delta), delta)

    plain = maximize("ratio", 0.0)
    proof.maxima["ratio"] = (plain,)
    for method in defined_methods(base)[1:]:
        if (
            method == options.method or not annealing
        ):  # Chains are slow, so they serve the deciding one alone.
            proof.maxima[method] = search_delta(partial(maximize, method), plain, evidence, enlargement)

    summary, traces = None, None
    if options.chains:
        summary, traces = _chains_on_deciding_set(counts, options.method, base, proof, maximizer)
    bound = _bound(counts, options, base, proof, maximizer) if options.bound else None

    fit, fit_caveats = assess_fit(counts, peak.state)
    return Figures(
        confidences=proof.confidences(counts, base),
        witness_value=criterion.value(counts.physical(peak.state)),
        evidence=EvidenceSummary(
            evidence.value, evidence.error, tally.total.ess, tally.total.samples, options.integrator
        ),
        annealing=summary,
        bound=bound,
        fit=fit,
        caveats=(
            *fit_caveats,
            *evidence.caveats(options.precision, options.integrator),
            *maximizer.caveats.values(),
        ),
        proof=proof,
        history=History(expectations(counts.effects, peak.state), tally.history / [1, LN_10, LN_10], traces),
    )


def _integrate(counts: Counts, options: Options, peak: Peak, runner: Runner) -> Tally:
    integrate = partial(annealed_evidence, temperatures=options.temperatures)
    if options.integrator == "box":
        integrate = partial(box_evidence, eta=options.eta)
    return integrate(
        counts, peak, runner, seed=options.seed, precision=options.precision, samples=options.samples
    )


def _name(method: str, delta: float) -> str:
    return f"{method} at {delta!r}" if delta else "ratio"


def _chains_on_deciding_set(
    counts: Counts, method: str, base: Excluded, proof: Proof, maximizer: Maximizer
) -> tuple[AnnealingSummary, Array]:
    """The chains' summary and traces. Beside a convex maximum they run now, and may correct it in the proof."""
    enlargement = Enlargement(counts.total, counts.dimension)
    found = deciding_maximum(proof.evidence(counts), enlargement, proof.maxima[method])
    name, excluded = (
        _name(method, found.delta_or_limit),
        method_set(counts, base, method, found.delta_or_limit),
    )
    if found.certificate and (checked := maximizer.cross_checked(name, excluded, found)) is not found:
        for key, maxima in proof.maxima.items():  # One certificate is refuted, so none is trusted.
            proof.maxima[key] = tuple(replace(checked if m is found else m, certificate=None) for m in maxima)
    chains, gap = maximizer.chains(name, excluded), None
    if isinstance(base.criterion, Semidefinite):
        gap = (maximizer.solved(name, excluded).ln_bound - chains.best) / LN_10
    figures = (chains.best / LN_10, float(chains.bests.mean()) / LN_10, chains.std / LN_10)
    return AnnealingSummary(len(chains.bests), chains.steps, *figures, gap), chains.traces / LN_10


def _bound(counts: Counts, options: Options, base: Excluded, proof: Proof, maximizer: Maximizer) -> Bound:
    """The largest limit on the job's `bound` that the data rule out. Its maxima join the proof."""
    operands, quantity = options.operands, str(options.bound)
    state, cut = counts.physical(proof.peak.state), Cut.parse(operands.cut, counts.dims)
    # The peak's own amount is never ruled out.
    top = negativity(cut, state) if quantity == "negativity" else 1.0
    if quantity == "fidelity":
        top = float(np.vdot(operands.state, state @ operands.state).real)

    def maximize(limit: float) -> Maximum:
        return maximizer.by_program(
            f"{quantity} at {limit!r}", bound_set(counts.dims, base, operands, quantity, limit), limit
        )

    evidence = proof.evidence(counts)
    proof.maxima["bound"] = search_limit(maximize, top, evidence, options.require)
    return Bound.of(quantity, ruled_out(evidence, proof.maxima["bound"], options.require), cut)
