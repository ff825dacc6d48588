"""Records that hold a second set of counts are refused, unless a key chose one."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from hpcev.errors import InputError, quoted
from hpcev.readers.cells.items import inner_values, is_item, key_text
from hpcev.readers.cells.meanings import NO_COUNTS, is_mask
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.settings import is_setting
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import column_filters


def check_one_set(document: Any, options: ReadOptions) -> None:
    """Refuse records or columns with two sets of counts, of which a table would read the one named so."""
    if options.select or options.columns or column_filters(options):
        return
    for record in _records_of(document):
        sets = {
            key: _as_counts(value)
            for key, value in record.items()
            if is_item(value, options) and _may_name_counts(str(key), options)
        }
        sets = {key: counts for key, counts in sets.items() if counts.total() > 1.5}
        for first, other in zip(sets, islice(sets, 1, None), strict=False):
            if sets[first] != sets[other]:
                raise InputError(
                    f"there are two sets of counts, {quoted(first)} and {quoted(other)}. Choose the measured one "
                    "with `select`."
                )


def _may_name_counts(name: str, options: ReadOptions) -> bool:
    return not (is_mask(name) or parse_name(name).has(NO_COUNTS) or is_setting(name, options))


def _records_of(document: Any) -> Sequence[Mapping[Any, Any]]:
    """The first few. Where the fields are outermost, each has an entry for every record."""
    if not isinstance(document, Mapping):
        return [record for record in islice(inner_values(document), 100) if isinstance(record, Mapping)]
    records: dict[Any, dict[Any, Any]] = defaultdict(dict)
    for name, column in document.items():
        for key, value in islice(column.items(), 100) if isinstance(column, Mapping) else ():
            records[key][name] = value
    return list(records.values())


def _as_counts(item: Any) -> Counter[str]:
    """Lists of numbers are left out, since pairs of qubits look like them."""
    if not isinstance(item, Mapping):
        return Counter(shot for shot in item if isinstance(shot, str))
    return Counter({key_text(key): n for key, n in item.items() if isinstance(n, int | float) and n})
