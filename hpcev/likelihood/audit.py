"""Recheck the proof behind a result. The mathematics is in `maximum/certificate.py` and `confidence.py`."""

from collections.abc import Iterator
from math import inf, isclose
from typing import Any

import numpy as np

from hpcev.algebra import trace
from hpcev.algebra.cuts import Cut
from hpcev.claims import bound_names
from hpcev.counts import Counts
from hpcev.counts.apparatus import Apparatus
from hpcev.counts.measurement import is_measurement, is_positive
from hpcev.likelihood.claimed import CORRECTION, Claimed
from hpcev.likelihood.criteria import Operands, build_criterion
from hpcev.likelihood.estimates import estimates_of
from hpcev.likelihood.fault_sizes import ALLOWANCES
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.sets import bound_set, method_set
from hpcev.likelihood.model import Model
from hpcev.likelihood.options import target_of
from hpcev.likelihood.peak import ln_likelihood
from hpcev.likelihood.proof import Proof, bound_families
from hpcev.result import METHODS, Bound, Estimates, Margins, Result
from hpcev.tree import to_tree


def checks(
    counts: Counts,
    operands: Operands,
    keys: dict[str, Any],
    proof: Proof,
    result: Result,
    apparatus: Apparatus | None = None,
) -> Iterator[tuple[str, bool]]:
    """Each check in words, and whether it passed."""
    rounding = 1e-5 + 1e-12 * counts.total  # in digits: another processor may round otherwise

    def same(mine: Any, theirs: Any) -> bool:
        if isinstance(mine, dict) and isinstance(theirs, dict):
            return all(same(mine[figure], theirs[figure]) for figure in mine)
        return mine is theirs if mine is None or theirs is None else isclose(mine, theirs, abs_tol=rounding)

    yield "the effects are positive, and those of each setting sum to 1", is_measurement(counts)
    model = Model.of(counts, apparatus or Apparatus(keys["tolerance"]))
    counts = model.counts
    state = proof.peak.state
    is_state = is_positive(state) and isclose(trace(state), 1)
    yield (
        "L_max is the likelihood of a state",
        is_state and same(ln_likelihood(counts, state), proof.peak.ln_likelihood),
    )

    # A user's function is never run. It has no certificate, so any criterion can stand in for it below.
    python = keys["criterion"] == "python"
    criterion = build_criterion("ppt" if python else keys["criterion"], counts.dims, operands)
    base = model.excluded(criterion)
    stated = (result.counts, result.dims, result.common_rate)
    own = (counts.total, counts.dims, counts.filter is not None)
    yield "the result states the job's own claim and counts", stated == own and result.states(criterion.claim)

    names = bound_names(keys["bound"])
    bounded = {family: quantity for quantity, family in bound_families(names).items()}

    def proven(family: str, maximum: Maximum) -> bool:
        if family in (*bounded, "margin"):
            quantity = bounded.get(family, "tolerance")
            excluded = bound_set(counts.dims, base, operands, quantity, maximum.delta_or_limit)
        else:
            excluded = method_set(counts, base, family, maximum.delta_or_limit)
        bound = proof.log10_bound(counts, excluded, maximum.certificate) if maximum.certificate else inf
        return bound <= min(maximum.best, maximum.high) + rounding

    for family, maxima in proof.maxima.items():
        if family in bounded or (keys["maximizer"] == "convex" and not python):
            holds = all(proven(family, maximum) for maximum in maxima)
            yield f"{family}: the certificate of each maximum ({len(maxima)}) proves it", holds
        else:
            holds = keys["maximizer"] == "annealing" and not any(maximum.certificate for maximum in maxima)
            yield f"{family}: the maxima are from annealing, and claim no certificate", holds

    evidence, confidences = proof.evidence(counts), proof.confidences(counts, base)
    summary = {"log10": evidence.value, "error": evidence.error, "samples": proof.weights.samples}
    yield "the evidence follows from the stored log-sums", same(summary, to_tree(result.evidence))
    for method in METHODS:
        if method in confidences or getattr(result.confidence, method):
            mine, theirs = to_tree(confidences.get(method)), to_tree(getattr(result.confidence, method))
            yield f"{method}: the confidence follows from the evidence and the maxima", same(mine, theirs)
    if result.bound:
        bounds = proof.bounds(counts, names, result.require, Cut.parse(keys["cut"], counts.dims))
        yield (
            "the bound follows from them" if len(bounds) < 2 else "each bound follows from them",
            len(bounds) == len(result.bounds) and all(map(_same_bound, bounds, result.bounds)),
        )
    if result.margin is not None or proof.margin:
        found = proof.margin
        yield (
            "margin: its certificate proves that the claim survives that tolerance",
            found is not None
            and not python
            and result.margin == found.delta_or_limit
            and proven("margin", found)
            and evidence.certified - found.best >= result.require,
        )
    if result.margins or proof.margins:
        claimed = Claimed(model, criterion, proof, result.require)
        yield from _of_margins(claimed, result.margins or Margins(), rounding, can_prove=not python)
    if result.estimates:
        target = target_of(keys["criterion"], keys["bound"], operands)
        estimates = estimates_of(model.ideal, state, keys["cut"], target)
        yield "the estimates and the state are those of L_max", _same_estimates(estimates, result.estimates)


def _of_margins(
    claimed: Claimed, margins: Margins, rounding: float, can_prove: bool
) -> Iterator[tuple[str, bool]]:
    for name in (*ALLOWANCES, CORRECTION):
        margin, maxima = getattr(margins, name), (claimed.proof.margins or {}).get(name, ())
        if margin is not None:
            holds = can_prove and claimed.proves(name, margin, maxima, rounding)
            yield f"margins: certificates prove that the claim survives that {name}", holds


def _same_estimates(found: Estimates | None, stated: Estimates) -> bool:
    if found is None or found.cut != stated.cut:
        return False
    names = ("purity", "negativity", "concurrence", "fidelity", "state_real", "state_imaginary")
    pairs = [(getattr(found, name), getattr(stated, name)) for name in names]
    return all(
        mine is theirs if mine is None or theirs is None else np.allclose(mine, theirs, rtol=0, atol=1e-6)
        for mine, theirs in pairs
    )


def _same_bound(found: Bound, stated: Bound) -> bool:
    # An old file does not name the cut of a bound of 0.
    same_cut = found.cut == stated.cut or not found.value
    return (found.quantity, found.value) == (stated.quantity, stated.value) and same_cut


def not_checked(keys: dict[str, Any]) -> Iterator[str]:
    yield "the Monte Carlo samples behind the log-sums: run the task again to check those"
    if keys["maximizer"] == "annealing":
        yield "the maxima of the confidences: annealing found them, so they have no certificate"
    yield "the fit and what would explain it, the witness value, the summary of the chains and the warnings"
    yield "that the counts and effects are what the laboratory measured, and that the assumptions held"
