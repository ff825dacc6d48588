"""Finished results, as values."""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from hpcev.errors import Caveat, InputError
from hpcev.result import Result
from hpcev.store.layout import Damaged, Record, read_record
from hpcev.store.migration import migrated
from hpcev.tree import from_tree
from hpcev.version import NUMERICS_REVISION

Kind = TypeVar("Kind")


def group_as(kind: type[Kind], record: Record, group: str, path: Path) -> Kind:
    """One group of a record, as the dataclass that it was written from."""
    try:
        tree = record.groups[group]
        if group == "result":
            tree = migrated(tree, record.format_version)
        return from_tree(kind, tree)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise Damaged(
            f"{path} is damaged: /{group} is incomplete ({error}). Run the task again with --fresh."
        ) from None


def stored_result(record: Record, path: Path) -> Result:
    """A finished record's result, with a warning if the file is altered or from other numerics."""
    result = group_as(Result, record, "result", path)
    added = []
    if record.altered:
        message = (
            f"/{record.altered[0]} was changed after hpcev wrote it. Do not quote it: run again with --fresh."
        )
        added.append(Caveat("altered", message))
    if record.numerics_revision < NUMERICS_REVISION:
        message = (
            "This result is from an older revision of the numerics. Run with --fresh to compute it anew."
        )
        added.append(Caveat("older-numerics", message))
    return replace(result, output=str(path), warnings=(*result.warnings, *added))


def load_result(path: Path) -> Result:
    record = read_record(path, ["result"])
    if record.status != "done":
        raise InputError(
            f"{path} is a checkpoint: its task has not finished. Run the same command again to go on."
        )
    return stored_result(record, path)
