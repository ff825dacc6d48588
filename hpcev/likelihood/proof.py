"""What the confidences follow from. The analysis ends by evaluating it, and an audit does so again."""

from dataclasses import dataclass
from functools import partial

from hpcev.algebra import LN_10
from hpcev.counts import Counts
from hpcev.likelihood.confidence import Enlargement, enlarged_confidence, ratio_confidence
from hpcev.likelihood.evidence.estimate import Evidence, ln_floor
from hpcev.likelihood.evidence.logsum import LogSum
from hpcev.likelihood.maximum.certificate import Certificate, ln_upper_bound
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.maximum.sets import Excluded, method_set
from hpcev.likelihood.peak import Peak
from hpcev.result import Confidence


@dataclass(frozen=True, eq=False)
class Proof:
    peak: Peak
    weights: LogSum  # of mean Z / L_max, or less
    maxima: dict[str, tuple[Maximum, ...]]  # for each method, and for "bound"
    margin: Maximum | None = None  # at the tolerance that the result calls its margin

    def evidence(self, counts: Counts) -> Evidence:
        return Evidence(self.weights, ln_floor(counts.total, counts.dimension))

    def log10_bound(self, counts: Counts, excluded: Excluded, certificate: Certificate) -> float:
        """What a certificate proves of log10(Λ / L_max)."""
        return (ln_upper_bound(counts, excluded, certificate) - self.peak.ln_likelihood) / LN_10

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
