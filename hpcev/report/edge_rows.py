"""The results of the criterion `edges` as CSV, with a row for each edge."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any

from hpcev.errors import InputError
from hpcev.report.game import qubit_numbers
from hpcev.report.gather import Entry
from hpcev.report.numbers import rounded_down
from hpcev.report.table import inert
from hpcev.result import Result

COLUMNS = (
    *("state", "name", "qubit_a", "qubit_b", "confidence", "require", "passed", "in_largest_region"),
    *("doubts", "message", "output"),
)


def edges_as_csv(entries: Sequence[Entry]) -> str:
    """An entry that has no edges gets one row, which says why."""
    if all(entry.result and not entry.result.edges for entry in entries):
        raise InputError('none of these results is of criterion = "edges". Leave out `--rows edges`.')
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
    writer.writeheader()
    for entry in entries:
        shared = {
            "state": entry.state,
            "name": entry.name,
            "message": entry.message,
            "output": entry.file,
        }
        for row in _rows(entry.result) if entry.result else [{}]:
            writer.writerow({column: inert(value) for column, value in (shared | row).items()})
    return text.getvalue().removesuffix("\n")


def _rows(result: Result) -> Iterator[dict[str, Any]]:
    if result.edges is None:
        yield {"message": f"The criterion {result.criterion} tests no edges."}
        return
    qubit = qubit_numbers(result)
    region = set(result.edges.largest)
    for edge in result.edges.confidences:
        yield {
            "qubit_a": qubit[edge.pair[0]],
            "qubit_b": qubit[edge.pair[1]],
            "confidence": rounded_down(edge.confidence),
            "require": result.require,
            "passed": str(edge.confidence >= result.require).lower(),
            "in_largest_region": str(region.issuperset(edge.pair)).lower(),
            "doubts": " ".join(result.doubts),
        }
