"""What the keys ask for, in the form that the families of states and the games take."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from hpcev.algebra.cuts import Cut
from hpcev.errors import InputError


@dataclass(frozen=True, eq=False)
class Request:
    dims: tuple[int, ...]  # empty while they are not known
    keys: Mapping[str, Any]  # those that describe the target. A file's content stands in place of its name
    joined: bool = False  # whether a party may be several qubits that `dims` joined

    @property
    def parties(self) -> int:
        return len(self.dims)

    @property
    def state(self) -> Any:
        return self.keys.get("state")

    @property
    def cut(self) -> str | None:
        """In its one spelling."""
        if self.keys.get("cut") is None:
            return None
        return str(Cut.parse(self.keys["cut"], self.dims))

    def with_keys(self, **keys: Any) -> "Request":
        return replace(self, keys={**self.keys, **keys})


def name_of(state: Any) -> str | None:
    """The key `state` as a name, unless it is an array."""
    return state.strip().lower() if isinstance(state, str) else None


def need_qubits(dims: tuple[int, ...], what: str) -> None:
    if set(dims) != {2}:
        raise InputError(
            f"{what} needs qubits, and a party has the dimension {max(dims)}. Check `dims`. For qudits in "
            'mutually unbiased bases, use criterion = "schmidt", and for their tomography method = "ratio".'
        )
