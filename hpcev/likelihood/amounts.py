"""How much the data show beyond the claim: the job's `bound`, and the margin of a claim that is in doubt."""

from functools import partial

import numpy as np

from hpcev.algebra import expectations
from hpcev.algebra.cuts import Cut
from hpcev.claims import bound_names
from hpcev.likelihood.confidence import ruled_out
from hpcev.likelihood.criteria.negativity import negativity
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.maximizer import Maximizer
from hpcev.likelihood.maximum.sets import Excluded, bound_set
from hpcev.likelihood.options import Options
from hpcev.likelihood.proof import Proof, bound_families
from hpcev.likelihood.search import RESOLUTION, search_limit
from hpcev.result import Bound


def find_bounds(options: Options, base: Excluded, proof: Proof, maximizer: Maximizer) -> tuple[Bound, ...]:
    """For each of the job's bounds, the largest limit that the data rule out. Their maxima join the proof."""
    counts, operands, names = maximizer.counts, options.operands, bound_names(options.bound)
    state, cut = counts.physical(proof.peak.state), Cut.parse(operands.cut, counts.dims)
    for quantity, family in bound_families(names).items():
        # The peak's own amount is never ruled out.
        top = negativity(cut, state) if quantity == "negativity" else 1.0
        if quantity == "fidelity":
            top = float(np.vdot(operands.state, state @ operands.state).real)
        evidence, maximize = proof.evidence(counts), partial(_maximum, options, base, maximizer, quantity)
        proof.maxima[family] = search_limit(maximize, top, evidence, options.require)
    return proof.bounds(counts, names, options.require, cut)


def find_bound(options: Options, base: Excluded, proof: Proof, maximizer: Maximizer) -> Bound:
    """The first of them."""
    return find_bounds(options, base, proof, maximizer)[0]


def find_margin(options: Options, base: Excluded, proof: Proof, maximizer: Maximizer) -> Maximum:
    """The maximum at the largest tolerance that a claim survives, if the certified `ratio` verifies it."""
    counts, plain = maximizer.counts, proof.maxima["ratio"][0]
    evidence, maximize = proof.evidence(counts), partial(_maximum, options, base, maximizer, "tolerance")
    families, stated = bound_families(bound_names(options.bound)), options.apparatus.tolerance
    if "tolerance" in families:
        maxima = proof.maxima[families["tolerance"]]
    else:
        # A tolerance that takes the likeliest excluded state to the peak is never survived. That halves
        # the number of solves. The certificate only approximates that state, so the guess is checked.
        assert plain.certificate
        short = expectations(counts.effects, proof.peak.state) - plain.certificate.probabilities
        moves = np.bincount(counts.settings, np.maximum(short, 0) * (counts.counts > 0))
        top = min(stated + float(moves.max()), 1.0)
        maxima = search_limit(maximize, top, evidence, options.require)
        if top < 1 and ruled_out(evidence, maxima, options.require) > top - 3 * RESOLUTION:
            maxima += search_limit(maximize, 1.0, evidence, options.require)
    limit = ruled_out(evidence, maxima, options.require)
    if limit <= stated:
        return Maximum(stated, plain.best, plain.std, plain.high, plain.certificate)
    return next(maximum for maximum in maxima if maximum.delta_or_limit == limit)


def _maximum(options: Options, base: Excluded, maximizer: Maximizer, quantity: str, limit: float) -> Maximum:
    excluded = bound_set(maximizer.counts.dims, base, options.operands, quantity, limit)
    return maximizer.by_program(f"{quantity} at {limit!r}", excluded, limit)
