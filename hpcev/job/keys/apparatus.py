"""The keys that say how far the apparatus is from ideal."""

from dataclasses import dataclass, fields

from hpcev.counts.apparatus import Apparatus
from hpcev.job import values
from hpcev.job.keys.record import Role, key


@dataclass(frozen=True, eq=False, kw_only=True)
class ApparatusKeys:
    tolerance: float = key(
        Role.APPARATUS,
        values.number("from 0 to below 1", lambda x: 0 <= x < 1),
        "the miscalibration allowed for in each setting, as a total variation distance",
        0.0,
        commands=("plan",),
        in_result=True,
        compared=True,
    )

    @property
    def apparatus(self) -> Apparatus:
        return Apparatus(**{field.name: getattr(self, field.name) for field in fields(Apparatus)})
