"""What a guess of a table's form gives."""

from dataclasses import dataclass

COARSE = ("excited", "even", "odd", "correlation")


@dataclass(frozen=True)
class Form:
    roles: dict[str, list[int]]
    # These are as in `Layout`.
    headings: str | None = None
    labels: tuple[str, ...] = ()
    form: str | None = None
