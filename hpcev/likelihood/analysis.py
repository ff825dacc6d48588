"""From counts to confidences: the evidence over the maximum."""

from dataclasses import dataclass, replace
from functools import partial

from hpcev.algebra import LN_10, Array, expectations
from hpcev.counts import Counts
from hpcev.errors import Caveat
from hpcev.likelihood.allowance import Needs
from hpcev.likelihood.amounts import find_bounds, find_margin
from hpcev.likelihood.claimed import Claimed
from hpcev.likelihood.confidence import Enlargement, deciding_maximum
from hpcev.likelihood.criteria import Criterion, Semidefinite
from hpcev.likelihood.estimates import estimates_of
from hpcev.likelihood.evidence.annealed import annealed_evidence
from hpcev.likelihood.evidence.box import box_evidence
from hpcev.likelihood.evidence.logsum import Tally
from hpcev.likelihood.explaining import Misfit, find_misfit
from hpcev.likelihood.fit import reported_fit
from hpcev.likelihood.margins import find_margins
from hpcev.likelihood.maximum.annealing import ChainOptions
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.maximizer import Maximizer
from hpcev.likelihood.maximum.sets import Excluded, defined_methods, method_set
from hpcev.likelihood.model import Model
from hpcev.likelihood.options import Options
from hpcev.likelihood.peak import Peak, find_peak
from hpcev.likelihood.proof import Proof
from hpcev.likelihood.search import search_delta
from hpcev.parallel.work import Runner
from hpcev.result import (
    AnnealingSummary,
    Bound,
    Confidence,
    Estimates,
    EvidenceSummary,
    Fit,
    History,
    Margins,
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
    verified: bool
    margin: float | None
    bounds: tuple[Bound, ...] = ()
    margins: Margins | None = None
    estimates: Estimates | None = None
    tolerance: float = 0.0  # with what the apparatus adds to it


def analyse(
    counts: Counts, criterion: Criterion, options: Options, runner: Runner, whole: Counts | None = None
) -> Figures:
    """`whole` is what the counts were drawn from, if they are a subsample."""
    model = Model.of(counts, options.apparatus)
    counts, base = model.counts, model.excluded(criterion)

    peak = runner.once("peak", Peak, lambda: find_peak(counts))
    enlargement = Enlargement(counts.total, counts.dimension)

    annealing = options.maximizer == "annealing"
    walk = ChainOptions(options.seed, options.chains, options.steps, options.cooling, deciding=annealing)
    maximizer = Maximizer(counts, peak, runner, walk)

    def maximize(method: str, delta: float) -> Maximum:
        find = maximizer.by_chains if annealing else maximizer.by_program
        return find(_name(method, delta), method_set(counts, base, method, delta), delta)

    needs = None
    if _effort_follows_answer(counts, options):
        needs = Needs.of(defined_methods(base), options, enlargement, maximize)
    tally = runner.once("evidence", Tally, lambda: _integrate(counts, options, peak, runner, needs))
    proof = Proof(peak, tally.total, {})
    evidence = proof.evidence(counts)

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
    confidences = proof.confidences(counts, base)
    deciding = confidences[options.method]
    verified = deciding.figure >= options.require
    bounds = find_bounds(options, base, proof, maximizer) if options.bound else ()

    misfit = _misfit(model, peak, whole, runner)
    in_doubt = misfit or (counts.filter is not None and not options.apparatus.covers_drift)
    if verified and deciding.certified is not None:
        if in_doubt:
            proof = replace(proof, margin=find_margin(options, base, proof, maximizer))
        if in_doubt or options.apparatus.is_stated:
            proof = replace(
                proof, margins=find_margins(Claimed(model, criterion, proof, options.require), maximizer)
            )

    return Figures(
        confidences=confidences,
        witness_value=criterion.value(counts.physical(peak.state)),
        evidence=EvidenceSummary(
            evidence.value,
            evidence.error,
            tally.total.ess,
            tally.total.samples,
            options.integrator,
            tally.shortfall,
            plain.best,
        ),
        annealing=summary,
        bound=bounds[0] if bounds else None,
        bounds=bounds,
        fit=reported_fit(counts, peak.state),
        caveats=(
            *([misfit.caveat] if misfit else []),
            *evidence.caveats(options.precision, options.integrator, reduced=tally.shortfall is not None),
            *maximizer.caveats.values(),
        ),
        proof=proof,
        history=History(
            expectations(counts.effects, peak.state),
            tally.history / [1, LN_10, LN_10],
            traces,
            counts.counts if options.apparatus.efficiencies else None,
        ),
        verified=verified,
        margin=proof.margin.delta_or_limit if proof.margin else None,
        margins=_margins(proof, misfit),
        estimates=estimates_of(model.ideal, peak.state, options.operands.cut, options.target),
        tolerance=base.tolerance,
    )


def _misfit(model: Model, peak: Peak, whole: Counts | None, runner: Runner) -> Misfit | None:
    """A subsample has the faults of the whole file, and less power to show them."""
    if whole is None:
        return find_misfit(model, peak, runner)
    of_whole = Model.of(whole, model.apparatus)
    whole_peak = runner.once("peak of the whole file", Peak, lambda: find_peak(of_whole.counts))
    return find_misfit(of_whole, whole_peak, runner)


def _margins(proof: Proof, misfit: Misfit | None) -> Margins | None:
    if not proof.margins:
        return None
    sizes = {name: maxima[-1].delta_or_limit for name, maxima in proof.margins.items()}
    if misfit:
        sizes |= {f"explaining_{name}": size for name, size in misfit.explaining.items()}
    return Margins(**sizes)


def _effort_follows_answer(counts: Counts, options: Options) -> bool:
    """Not where chains give the maximum: that verdict rests on the error bar, which few runs cannot give."""
    unasked = options.precision_is_open and options.samples is None and options.temperatures is None
    defaults = (options.integrator, options.maximizer) == ("annealed", "convex")
    return counts.dimension > 16 and unasked and defaults


def _integrate(counts: Counts, options: Options, peak: Peak, runner: Runner, needs: Needs | None) -> Tally:
    integrate = partial(annealed_evidence, temperatures=options.temperatures, allowance=needs)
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
