"""The keys that say how a table is laid out."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from hpcev.job import values
from hpcev.job.keys.record import Role, key
from hpcev.readers.description import ROLES, SEPARATORS


def _entries(value: Any, names: Collection[str], wanted: ValueError) -> dict[str, Any]:
    """From a table, or from `a=1,b=2,3`, in which a value may hold commas."""
    if isinstance(value, str):
        start, *parts = re.split(rf"(?:^|,)\s*({'|'.join(names)})\s*=", value.strip(), flags=re.IGNORECASE)
        if start or "=" in "".join(parts[1::2]):
            raise wanted
        pairs = list(zip(parts[::2], parts[1::2], strict=True))
    else:
        pairs = list(value.items()) if isinstance(value, Mapping) else []
    entries = {str(name).lower(): entry for name, entry in pairs}
    if not entries or len(entries) < len(pairs) or entries.keys() - set(names):
        raise wanted
    return entries


def _names(value: Any) -> tuple[str, ...]:
    """A column's number will do for its name."""
    names = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(name, str) or type(name) is int for name in names):
        raise ValueError("a list of names")
    return tuple(str(name).strip() for name in names)


def check_columns(value: Any) -> dict[str, tuple[str, ...]]:
    """`count=Ch3,projector=A,B` or a table. A role with several names has one column for each party."""
    wanted = ValueError(f"pairs such as count=Ch3,projector=label, for the roles {', '.join(ROLES)}")
    found = {}
    for role, names in _entries(value, ROLES, wanted).items():
        is_list = isinstance(value, str) and role not in ("count", "time")
        try:
            found[role] = _names(names.split(",") if is_list else names)
        except ValueError:
            raise wanted from None
        if not found[role] or not all(found[role]):
            raise wanted
    return found


def _cells(value: Any) -> tuple[str, ...]:
    if isinstance(value, str):
        value = value.split(",") if value.strip().lower() not in ("", "none") else []
    return _names(value)


def _truth(value: Any) -> bool:
    return values.switch({"true": True, "false": False}.get(str(value).strip().lower()))


def _separator(value: Any) -> str:
    names = {mark: name for name, mark in SEPARATORS.items()}
    name: str = values.choice(*SEPARATORS)(names.get(str(value), value))
    return name


# The fields of `Layout`.
LAYOUT_CHECKS: dict[str, values.Check] = {
    "guess": _truth,
    "separator": _separator,
    "skip": values.whole(0, 10**6),
    "header": _cells,
    "header_rows": values.whole(1, 3),
    "row_names": _truth,
    "fill_down": _cells,
    "unlabelled": values.choice("skip"),
    "headings": values.choice("outcomes", "settings", "projectors"),
    "labels": _cells,
    "phases": values.choice("rad", "deg"),
    "form": values.choice("kwiat"),
}


def check_table(value: Any) -> dict[str, Any]:
    wanted = ValueError(f"pairs such as separator=tab,skip=2, for the names {', '.join(LAYOUT_CHECKS)}")
    found = {}
    for name, entry in _entries(value, LAYOUT_CHECKS, wanted).items():
        try:
            found[name] = LAYOUT_CHECKS[name](entry)
        except ValueError as error:
            raise ValueError(f"pairs in which {name} is {error}") from None
    return found


def _corrected(name: str, check: values.Check) -> Callable[[Any, Any], Any]:
    """Two flags add up, and an entry that is given again is corrected."""
    return lambda earlier, later: values.allowed(name, earlier, check) | values.allowed(name, later, check)


@dataclass(frozen=True, eq=False, kw_only=True)
class TableKeys:
    decimal: str | None = key(
        Role.READING, values.choice("point", "comma"), "the decimal mark: point or comma"
    )
    columns: Mapping[str, tuple[str, ...]] | None = key(
        Role.READING,
        check_columns,
        "which column is which, such as count=Ch3,projector=label",
        merge=_corrected("columns", check_columns),
    )
    sheet: str | None = key(
        Role.READING, values.text, "the name of the workbook's sheet that holds the counts"
    )
    table: Mapping[str, Any] | None = key(
        Role.READING,
        check_table,
        "how a table is laid out, such as separator=tab,skip=2. `hpcev check --describe` prints it",
        merge=_corrected("table", check_table),
    )
