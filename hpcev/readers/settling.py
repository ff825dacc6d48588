"""The last step of reading: the keys that every form shares, and the refusal of those that had no effect."""

from dataclasses import fields, replace
from itertools import accumulate
from math import prod
from operator import mul
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import as_counts
from hpcev.errors import InputError
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import bit_filters, column_filters


def settled(counts: Counts | Shots, options: ReadOptions) -> Counts | Shots:
    if options.bit_order == "right" and counts.bit_order is None:
        raise InputError(f"`bit_order` is fixed by the form ({counts.form}). Remove the key.")
    _check_keys_used(counts, options)
    if options.dims and tuple(options.dims) != counts.dims:
        # Neighbouring parties may be joined into one, but none may be split or reordered.
        ends, wanted = (list(accumulate(dims, mul)) for dims in (counts.dims, options.dims))
        if wanted[-1] != ends[-1] or not set(wanted) <= set(ends):
            raise InputError(
                f"`dims` is {list(options.dims)}, but the data have {list(counts.dims)[:12]}. Correct the key."
            )
        counts = replace(as_counts(counts), dims=tuple(options.dims), shots=None)
    if options.qubits and "bits" not in counts.keys_used and prod(counts.dims) != 2**options.qubits:
        raise InputError(
            f"`qubits` is {options.qubits}, but the data have {list(counts.dims)[:12]}. Correct the key."
        )
    if options.device_qubits and prod(counts.dims) != 2 ** len(options.device_qubits):
        raise InputError(
            f"`device_qubits` names {len(options.device_qubits)} qubits, but the data have "
            f"{list(counts.dims)[:12]}. Give one for each party."
        )
    if len(counts.dims) < 2:
        raise InputError(
            "the data are of one party, and entanglement needs two. Check that every party's column is "
            "there, or name them with `columns`."
        )
    return replace(counts, scale=options.scale, description={**_given(options), **(counts.description or {})})


def _given(options: ReadOptions) -> dict[str, Any]:
    """The keys that were set. They are part of the description."""
    values = {key.name: (getattr(options, key.name), key.default) for key in fields(options)}
    return {name: value for name, (value, default) in values.items() if value != default}


def _check_keys_used(data: Counts | Shots, options: ReadOptions) -> None:
    needs = [
        (options.select, "select", "`select` is for JSON, printed dictionaries and arrays"),
        (options.settings, "settings", "`settings` is for unlabelled counts"),
        (column_filters(options), "where", "`where` on a column is for tables (a bit is written bit2=0)"),
        (bit_filters(options), "bits", "`where` on a bit is for outcomes by setting"),
        (options.bits, "bits", "`bits` is for outcomes by setting"),
        (options.letters, "bits", "`letters` is for outcomes by setting"),
        (options.outcomes, "outcomes", "`outcomes` is for outcomes that are written as numbers"),
        (options.rename, "rename", "`rename` is for the labels of settings and projectors"),
        (options.table, "table", "`table` is for tables"),
        (options.plates, "plates", "`plates` is for tables of wave-plate angles"),
    ]
    for given, key, purpose in needs:
        if given and key not in data.keys_used:
            raise InputError(f"{purpose}, and has no meaning for this form ({data.form}). Remove the key.")
