"""What the confidences follow from. The analysis ends by evaluating it, and an audit does so again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from hpcev.algebra import LN_10
from hpcev.algebra.cuts import Cut
from hpcev.claims import FROM_NEGATIVITY
from hpcev.counts import Counts
from hpcev.likelihood.confidence import Enlargement, enlarged_confidence, ratio_confidence, ruled_out
from hpcev.likelihood.evidence.estimate import Evidence, ln_floor
from hpcev.likelihood.evidence.logsum import LogSum
from hpcev.likelihood.maximum.certificate import Certificate, ln_upper_bound
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.sets import Excluded, method_set
from hpcev.likelihood.peak import Peak
from hpcev.result import Bound, Confidence


def searched(name: str) -> str:
    """The quantity whose sets are tried, for a bound on this one."""
    return "negativity" if name in FROM_NEGATIVITY else name


def bound_families(names: Sequence[str]) -> dict[str, str]:
    """For each quantity that these bounds search, where the proof keeps its maxima."""
    quantities = dict.fromkeys(map(searched, names))
    return {name: f"bound on the {name}" if place else "bound" for place, name in enumerate(quantities)}


@dataclass(frozen=True, eq=False)
class Proof:
    peak: Peak
    weights: LogSum  # of mean Z / L_max, or less
    maxima: dict[str, tuple[Maximum, ...]]  # for each method, and for each of `bound_families`
    margin: Maximum | None = None  # at the tolerance that the result calls its margin
    margins: dict[str, tuple[Maximum, ...]] | None = None  # as `margins.find_margins` gives them

    def evidence(self, counts: Counts) -> Evidence:
        return Evidence(self.weights, ln_floor(counts.total, counts.dimension))

    def log10_bound(self, counts: Counts, excluded: Excluded, certificate: Certificate) -> float:
        """What a certificate proves of log10(Λ / L_max)."""
        return (ln_upper_bound(counts, excluded, certificate) - self.peak.ln_likelihood) / LN_10

    def bounds(self, counts: Counts, names: Sequence[str], require: float, cut: Cut) -> tuple[Bound, ...]:
        """They hold together: each is true of every state whose likelihood exceeds Z · 10^-require."""
        families = bound_families(names)
        found = []
        for name in names:
            limit = ruled_out(self.evidence(counts), self.maxima[families[searched(name)]], require)
            across = cut.name if name == "negativity" else None
            found.append(Bound(name, FROM_NEGATIVITY.get(name, 1.0) * limit, cut=across))
        return tuple(found)

    def confidences(self, counts: Counts, base: Excluded) -> dict[str, Confidence]:
        def bound(method: str, certificate: Certificate, delta: float) -> float:
            return self.log10_bound(counts, method_set(counts, base, method, delta), certificate)

        evidence, enlargement = self.evidence(counts), Enlargement(counts.total, counts.dimension)
        found = {"ratio": ratio_confidence(evidence, self.maxima["ratio"][0])}
        ceiling = found["ratio"]
        for method in ("region", "alpha"):
            if method in self.maxima:
                computed = enlarged_confidence(
                    evidence, enlargement, self.maxima[method], partial(bound, method)
                )
                ceiling = found[method] = computed.at_most(ceiling)
        return found
