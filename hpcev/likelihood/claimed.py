"""Whether a verified claim would hold with another apparatus, by certificates alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from hpcev.algebra import LN_10
from hpcev.counts.margins import shares
from hpcev.likelihood.criteria import Criterion
from hpcev.likelihood.maximum.certificate import Certificate, ln_upper_bound
from hpcev.likelihood.maximum.found import Maximum
from hpcev.likelihood.model import Model
from hpcev.likelihood.proof import Proof

CORRECTION = "correction"


@dataclass(frozen=True, eq=False)
class Claimed:
    """A claim that the certified `ratio` verifies."""

    model: Model
    criterion: Criterion
    proof: Proof
    require: float

    @property
    def ceiling(self) -> float:
        """The largest log10(Λ / L_max) with which the claim holds."""
        return self.proof.evidence(self.model.ideal).certified - self.require

    def log10_bound(self, model: Model, certificate: Certificate | None) -> float:
        """What a certificate proves for a changed model. Its corrected effects are not built for this."""
        if certificate is None:
            return float("inf")
        excluded = model.excluded(self.criterion)
        ln_bound = ln_upper_bound(model.ideal, excluded, certificate, model.ideal_weights)
        return (ln_bound - self.proof.peak.ln_likelihood) / LN_10

    def proves(self, name: str, margin: float, maxima: Sequence[Maximum], rounding: float) -> bool:
        """Whether these certificates show that the claim holds at an allowance, or at each share from `margin` on."""
        if name == CORRECTION:
            models = [self.model.changed(share=share) for share in (1.0, *shares()) if share >= margin]
            if models[-1].apparatus.share != margin:
                return False
        else:
            models = [self.model.changed(**{name: margin})]
        return all(
            any(self.log10_bound(model, found.certificate) <= self.ceiling + rounding for found in maxima)
            for model in models
        )
