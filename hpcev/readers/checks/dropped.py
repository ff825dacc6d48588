"""The counts that `where` left out of a table, in all and in each setting, to hold against those that it kept."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hpcev.errors import InputError
from hpcev.readers.cells.numbers import is_number, read_counts
from hpcev.readers.cells.rows import is_aside, picked, plain_key
from hpcev.readers.interpret.forms import headings_of, setting_cells
from hpcev.readers.interpret.records import labels_and_counts
from hpcev.readers.interpret.table import Roles, Table
from hpcev.readers.interpret.tables import Reading
from hpcev.readers.readout import Assembled, Found, Readout


def with_dropped(found: Found, reading: Reading) -> Found:
    table, records, roles = reading.table, reading.records, reading.roles
    if not table.selection.left_out:
        return found
    dropped = _left_out(table, roles)
    found = replace(found, recorded=int(found.counts.sum(dtype=float) + dropped.total()))
    if isinstance(found, Assembled) and table.layout.headings:
        labels = list(zip(*records.of(_setting_columns(roles)), strict=True))
        hashes = found.settings[:: len(roles["count"])].tolist()
        by_hash: Counter[int] = Counter()
        for row, setting in zip(records.order.tolist(), hashes, strict=True):
            by_hash[setting] += dropped.pop(plain_key(labels[row]), 0)
        return replace(found, dropped=by_hash)
    if not isinstance(found, Readout) or None in found.labels:
        return found
    # Each setting's share goes to the first of its spellings.
    by_item = [dropped.pop(plain_key(label or ""), 0) for label in found.labels]
    return replace(found, dropped=np.array(by_item, float))


def _setting_columns(roles: Roles) -> list[int]:
    return [column for role in ("setting", "projector", "hwp", "qwp") for column in roles.get(role, ())]


def _left_out(table: Table, roles: Roles) -> Counter[tuple[str | float, ...]]:
    """By setting. Those rows may hold anything, and what is no count adds nothing."""
    assert table.selection.left_out
    setting = _setting_columns(roles)
    counts = roles["shots"] if roles.get("correlation") else labels_and_counts(roles)[1]
    columns = [*setting, *counts]
    rows = Counter(picked(cells, columns) for _, cells in table.selection.left_out() if not is_aside(cells))
    entries: list[tuple[Sequence[str], str, int]] = []
    for cells, repeats in rows.items():
        label = setting_cells(table, [cells[: len(setting)]])[0]
        for place, cell in enumerate(cells[len(setting) :] or ["1"]):
            if table.layout.headings == "settings":
                label = [headings_of(table, roles)[place]]
            if is_number(cell) and cell[0] != "-":
                entries.append((label, cell, repeats))
    dropped: Counter[tuple[str | float, ...]] = Counter()
    for scale in (table.options.scale, table.options.scale or 1):
        with suppress(InputError):
            values = read_counts(
                [cell for _, cell, _ in entries], str, replace(table.options, scale=scale), []
            )
            for (label, _, repeats), value in zip(entries, values.tolist(), strict=True):
                dropped[plain_key(label)] += value * repeats
            break
    return dropped
