"""Readers under their released names, which gave counts with their effects."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Any

from hpcev.counts import Counts
from hpcev.counts.convert import as_counts
from hpcev.readers import arrays
from hpcev.readers.joining import joined
from hpcev.readers.kwiat import records, rows, text
from hpcev.readers.kwiat.conf import with_conf
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Readout
from hpcev.readers.sdks import qiskit_experiments
from hpcev.readers.sdks.unpacking import Unpacker


def with_effects(find: Callable[..., Any]) -> Callable[..., Counts | None]:
    """The reader that adds up what `find` finds."""

    @wraps(find)
    def read(*arguments: Any, **named: Any) -> Counts | None:
        found = find(*arguments, **named)
        if found is None:
            return None
        options = signature(find).bind(*arguments, **named).arguments["options"]
        parts = found if isinstance(found, list) else [found]
        return as_counts(joined(parts, options))

    return read


def _tomography(document: Any, path: Path | None, options: ReadOptions) -> list[Readout] | None:
    return qiskit_experiments.circuits(document, Unpacker(), options)


def in_order(counts: Counts, options: ReadOptions) -> Counts:
    """Record that these outcomes were words whose order `bit_order` decides."""
    return replace(counts, bit_order=options.bit_order)


def conf_beside(path: Path | None) -> dict[str, Any]:
    """The entries of a data file's conf file, if there is one."""
    return with_conf({}, path, None)[0]


read_tomography = with_effects(_tomography)
read_arrays = with_effects(arrays.find_in_arrays)
read_kwiat_records = with_effects(records.find)
read_kwiat_rows = with_effects(rows.read_rows)
read_kwiat_text = with_effects(text.find)
