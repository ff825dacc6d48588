"""The keys that say how a table is laid out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hpcev.job import values
from hpcev.job.keys.record import Role, key

COLUMN_ROLES = ("setting", "outcome", "projector", "count", "time", "hwp", "qwp")


def check_columns(value: Any) -> dict[str, tuple[str, ...]]:
    """`count=Ch3,projector=A,B` or a table. A role with several names has one column for each party."""
    wanted = ValueError(f"pairs such as count=Ch3,projector=label, for the roles {', '.join(COLUMN_ROLES)}")
    if isinstance(value, str):
        start, *parts = re.split(
            rf"(?:^|,)\s*({'|'.join(COLUMN_ROLES)})\s*=", value.strip(), flags=re.IGNORECASE
        )
        if (
            start
            or "=" in "".join(parts[1::2])
            or len({role.lower() for role in parts[::2]}) < len(parts[::2])
        ):
            raise wanted
        value = {
            role: [name] if role.lower() in ("count", "time") else name.split(",")
            for role, name in zip(parts[::2], parts[1::2], strict=True)
        }
    if not isinstance(value, Mapping) or not value:
        raise wanted
    found = {}
    for role, names in value.items():
        listed = names if isinstance(names, list | tuple) else [names]
        listed = [str(name) if type(name) is int else name for name in listed]  # a column's number
        if (
            str(role).lower() not in COLUMN_ROLES
            or not listed
            or not all(isinstance(n, str) and n.strip() for n in listed)
        ):
            raise wanted
        found[role.lower()] = tuple(name.strip() for name in listed)
    return found


def _more_columns(earlier: Any, later: str) -> dict[str, tuple[str, ...]]:
    """A role that is named again is corrected."""
    return values.allowed("columns", earlier, check_columns) | values.allowed("columns", later, check_columns)


@dataclass(frozen=True, eq=False, kw_only=True)
class TableKeys:
    decimal: str | None = key(
        Role.READING, values.choice("point", "comma"), "the decimal mark: point or comma"
    )
    columns: Mapping[str, tuple[str, ...]] | None = key(
        Role.READING,
        check_columns,
        "which column is which, such as count=Ch3,projector=label",
        merge=_more_columns,
    )
    sheet: str | None = key(
        Role.READING, values.text, "the name of the workbook's sheet that holds the counts"
    )
