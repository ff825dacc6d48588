"""What a statement is."""

from dataclasses import dataclass
from enum import IntEnum


class Part(IntEnum):
    """Where the short form of a statement stands in a summary, in this order."""

    SUBJECT = 1
    VERDICT = 2
    FINDING = 3
    BASIS = 4
    HINT = 5


@dataclass(frozen=True)
class Statement:
    """One thing that a result claims or assumes."""

    code: str  # what it is about, for programs and tests
    part: Part
    short: str | None = None  # for the terminal, the page and the audit. None if it goes without saying there
    long: str | None = None  # for the methods paragraph. None if a paper has no use for it
    heading: str | None = None  # of the short form

    @property
    def line(self) -> str:
        return f"{self.heading}: {self.short}" if self.heading else str(self.short)
