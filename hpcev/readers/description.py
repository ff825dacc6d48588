"""How one table is read. A guess or a user writes the description, and the interpreter obeys it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

# What a row is of, how often that occurred, and what else a file may say about it.
LABEL_ROLES = ("setting", "outcome", "projector", "hwp", "qwp", "excited")
COUNT_ROLES = ("count", "even", "odd", "correlation")
SIDE_ROLES = ("time", "shots", "singles", "accidentals", "window", "ignore")
ROLES = LABEL_ROLES + COUNT_ROLES + SIDE_ROLES
# In order of preference, since decimal commas and spaces also occur inside the cells of the others.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Layout:
    """The job key `table`. Rows are found by rules and not by their numbers, so it serves a folder of files."""

    guess: bool = True  # whether what the keys leave unsaid is guessed
    separator: str | None = None  # one of `SEPARATORS`
    skip: int = 0  # lines at the top that are passed over, whatever they hold
    header: tuple[str, ...] = ()  # the cells that the header begins with. Empty if there is no header
    header_rows: int = 1  # the further ones give units or remarks, or outcomes under one name
    row_names: bool = False  # whether the header lacks a cell for the first column
    fill_down: tuple[str, ...] = ()  # the columns in which an empty cell repeats the one above
    unlabelled: str | None = None  # "skip", to leave out the rows that have no label at all
    headings: str | None = None  # what the columns of counts are of: "outcomes", "settings" or "projectors"
    labels: tuple[str, ...] = ()  # one for each of those columns, where its name is not the label itself
    phases: str | None = None  # "rad" or "deg", if numbers among the settings are phases
    form: str | None = None  # "kwiat", for the rows of `tomo_input`, whose length gives every role

    def as_keys(self) -> dict[str, Any]:
        """
        >>> Layout(guess=False, header=("basis", "N")).as_keys()
        {'guess': False, 'header': ['basis', 'N']}
        """
        keys = {}
        for entry in fields(self):
            value = getattr(self, entry.name)
            if value != entry.default:
                keys[entry.name] = list(value) if isinstance(value, tuple) else value
        return keys


@dataclass(frozen=True)
class Description:
    layout: Layout
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # from each role to its columns
    decimal: str | None = None

    def as_keys(self) -> dict[str, Any]:
        """As the keys of a job."""
        keys: dict[str, Any] = {"decimal": self.decimal} if self.decimal else {}
        keys["table"] = self.layout.as_keys()
        if self.columns:
            keys["columns"] = {role: list(self.columns[role]) for role in ROLES if role in self.columns}
        return keys
