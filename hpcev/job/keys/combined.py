"""All the keys together, and what follows from several of them."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from hpcev.claims import FROM_NEGATIVITY, bound_names
from hpcev.games import GameType, game_criteria
from hpcev.job.keys.apparatus import ApparatusKeys
from hpcev.job.keys.claim import ClaimKeys
from hpcev.job.keys.numerics import NumericKeys
from hpcev.job.keys.reading import ReadingKeys
from hpcev.job.keys.record import Key, Role
from hpcev.job.keys.tables import TableKeys
from hpcev.job.keys.tasks import TaskKeys
from hpcev.likelihood.criteria import CRITERIA
from hpcev.readers import ReadOptions
from hpcev.targets.request import Request
from hpcev.targets.states import family_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Keys(NumericKeys, ApparatusKeys, ClaimKeys, TableKeys, ReadingKeys, TaskKeys):
    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(**self.with_role(Role.READING))

    def with_role(self, *roles: Role) -> dict[str, Any]:
        return {name: getattr(self, name) for name, key in KEYS.items() if key.role in roles}

    @property
    def set_keys(self) -> list[Key]:
        """Those that are not at their defaults."""
        return [key for name, key in KEYS.items() if key.is_set(getattr(self, name))]

    @property
    def game(self) -> GameType | None:
        """The criterion's record as a game, if the method `tail` has it."""
        return game_criteria().get(self.criterion)

    @property
    def bounds(self) -> tuple[str, ...]:
        return bound_names(self.bound)

    @property
    def entanglement_from_fidelity(self) -> bool:
        """A game has no density matrix, so it bounds an amount of entanglement by way of a Bell state's fidelity."""
        return self.method == "tail" and not FROM_NEGATIVITY.keys().isdisjoint(self.bounds)

    @property
    def needs_fidelity(self) -> bool:
        return "fidelity" in self.bounds or self.entanglement_from_fidelity

    @property
    def used_operands(self) -> set[str]:
        """Which of the keys of a target the criterion or the bound needs."""
        game = self.game
        used = set(game.keys if game else CRITERIA[self.criterion].keys)
        if self.needs_fidelity and not (game and game.bounds_fidelity):
            used.add("state")
        if "negativity" in self.bounds:
            used.add("cut")
        if "state" in used and self.state is not None:
            used.update(family_of(self.state).keys)
        return used

    def request(self, dims: tuple[int, ...]) -> Request:
        """What the keys ask of a target on these parties. This opens the files that they name."""
        return request_for({name: getattr(self, name) for name in sorted(self.used_operands)}, dims)

    def chains_at(self, dimension: int) -> int:
        """How many chains run. From four qubits on they end far below the maximum, and would check nothing."""
        unasked = self.chains is None and self.steps is None and self.maximizer == "convex"
        return 0 if unasked and dimension >= 16 else self.chain_count

    @property
    def chain_count(self) -> int:
        """How many chains run at a small dimension. The walk knows neither mixtures over cuts nor a tolerance."""
        if self.method == "tail" or not CRITERIA[self.criterion].walkable or self.apparatus.leaves_room:
            return 0
        if self.chains is not None:
            return self.chains
        return 16 if self.maximizer == "annealing" and self.criterion != "python" else 8


KEYS: dict[str, Key] = {field.name: replace(field.metadata["key"], name=field.name) for field in fields(Keys)}


def request_for(keys: Mapping[str, Any], dims: tuple[int, ...]) -> Request:
    resolved = {}
    for name, value in keys.items():
        resolve = KEYS[name].resolve
        if value is not None:
            resolved[name] = resolve(name, value, dims) if resolve else value
    return Request(dims, resolved)
