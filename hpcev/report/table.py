"""Many entries as one table: for people, as CSV, and as lines of JSON."""

import csv
import io
import json
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from hpcev.claims import ESTIMATES, NONLOCAL
from hpcev.games import quantity_named
from hpcev.report.conditions import allowance_cell, correction_keys
from hpcev.report.game import estimate_figure, failing_edges
from hpcev.report.gather import Entry
from hpcev.report.numbers import exact, quoted, quoted_kind, quoted_sigmas
from hpcev.report.standing import standing, warning_codes
from hpcev.report.text import WIDTH, printable
from hpcev.result import METHODS, Bound, Confidence, Result
from hpcev.tree import to_tree

# The verdict and the warnings come early, where a narrow window still shows them.
HEADINGS = (
    *("task", "verdict", "confidence", "sigmas", "warnings", "counts", "criterion", "method", "required"),
    *("tolerance", "allowance", "corrected for", "design", "stopping", "claim", "estimate", "bound", "file"),
)
NUMERIC = ("counts", "tolerance", "confidence", "required", "sigmas")
CSV_COLUMNS = (
    *("state", "name", "source", "subsample", "repeat", "counts", "dims", "criterion", "claim", "tolerance"),
    *("method", "require", "verified", "confidence", "confidence_kind", "sigmas"),
    *(f"{method}_{figure.name}" for method in METHODS for figure in fields(Confidence)),
    *("witness_value", "evidence_log10", "evidence_error", "bound_quantity", "bound_value", "fit_p_value"),
    *("warnings", "message", "identity", "output", "margin", "design"),
    *(f"tail_{figure.name}" for figure in fields(Confidence)),
    *("estimate", "standard_error", "estimate_kind", "threshold", "tries", "phase", "inequality"),
    *("settings_used", "settings_unused", "edges", "edges_passed", "in_doubt", "accepted"),
    *("stopping", "predictability"),
    *("misalignment", "imbalance", "corrections", "background", "kept"),
    *("margins_misalignment", "margins_imbalance", "margins_correction"),
    *("estimates_purity", "estimates_negativity", "estimates_concurrence", "estimates_fidelity"),
)
# Where a spreadsheet would start a formula. In much of Europe it also splits cells at semicolons.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@＝＋－＠])')


@dataclass(frozen=True)
class Table:
    """Printable cells, a row for each entry."""

    headings: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Table":
        """Columns that would say nothing are left out."""
        rows = [_cells(entry) for entry in entries]
        idle = {heading for heading in HEADINGS if not any(row.get(heading) for row in rows)}
        usual = {"claim": "entangled", "design": "blocks", "stopping": "fixed"}
        idle |= {key for key, word in usual.items() if all(row.get(key, word) == word for row in rows)}
        if len({row["task"] for row in rows}) == len(rows):
            idle.add("file")
        headings = [heading for heading in HEADINGS if heading not in idle]
        return cls(headings, [[printable(row.get(heading, "")) for heading in headings] for row in rows])


def verdict_word(entry: Entry) -> str:
    return standing(entry.result) if entry.result else entry.state


def tally(entries: Sequence[Entry]) -> str:
    """Such as "7 files: 5 verified; 2 running."."""
    found = Counter(map(verdict_word, entries))
    parts = "; ".join(f"{number} {word}" for word, number in found.most_common())
    return f"{len(entries)} file{'s' * (len(entries) > 1)}: {parts}."


def reading_notes(entries: Sequence[Entry]) -> list[str]:
    """What a reader of the table must know."""
    results = [entry.result for entry in entries if entry.result]
    notes = []
    if results:
        notes.append(
            "The confidence C is the figure that decided, rounded down. If the claim were false, counts that "
            "score C or more would have a probability of at most 10^-C."
        )
    if any(result.deciding.certified is None for result in results):
        notes.append("Where a result is marked uncertified, that promise rests on a rule of thumb.")
    if any(map(correction_keys, results)):
        notes.append("A corrected result holds only if the noise was as stated.")
    if any(result.game for result in results):
        notes.append(
            "An estimate has one standard error, and no such promise: F is a fidelity, W a witness's value and S a "
            "Bell inequality's."
        )
    if any(result.edges and len(result.dims) > 2 for result in results):
        notes.append("Entanglement across every cut is not genuine multipartite entanglement.")
    if len(results) > 1:
        notes.append(
            "Each C holds for its task alone. To quote the best of N tasks, subtract log10 N from it."
        )
    return notes


def as_text(entries: Sequence[Entry]) -> str:
    table = Table.of(entries)
    rows = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = list(zip(table.headings, widths, strict=True))
    lines = [
        "  ".join(
            cell.rjust(width) if heading in NUMERIC else cell.ljust(width)
            for cell, (heading, width) in zip(row, layout, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([*lines, "", tally(entries), *textwrap.wrap(" ".join(reading_notes(entries)), WIDTH)])


def as_json(entries: Sequence[Entry]) -> str:
    return "\n".join(json.dumps(_object(entry), allow_nan=False) for entry in entries)


def as_csv(entries: Sequence[Entry]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, CSV_COLUMNS, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for entry in entries:
        row = {"state": entry.state, "message": entry.message, "output": str(entry.path), "name": entry.name}
        row |= to_tree(entry.task) or {}
        figures = _figures(entry.result) if entry.result else {}
        writer.writerow({column: inert(value) for column, value in (row | figures).items()})
    return text.getvalue().removesuffix("\n")


def _cells(entry: Entry) -> dict[str, str]:
    cells = {"task": entry.name, "verdict": verdict_word(entry), "file": str(entry.path)}
    if (result := entry.result) is None:
        return cells
    cells["bound"] = ", ".join(map(_bound_cell, result.bounds))
    if result.game and (figure := estimate_figure(result)):
        cells["estimate"] = f"{ESTIMATES[result.game.estimate_kind].symbol} {figure}"
    return cells | {
        "counts": str(result.counts),
        "criterion": result.criterion,
        "claim": "no local model" if result.claim_kind == NONLOCAL else result.claim,
        "design": result.design,
        "stopping": result.stopping,
        "tolerance": exact(result.tolerance) if result.tolerance else "",
        "allowance": allowance_cell(result),
        "corrected for": ", ".join(correction_keys(result)),
        "method": result.method,
        "confidence": quoted(result.deciding),
        "required": exact(result.require),
        "sigmas": quoted_sigmas(result.deciding),
        "warnings": " ".join(warning_codes(result)),
    }


def _bound_cell(bound: Bound) -> str:
    if not bound.value:
        return f"none on {bound.quantity}"
    quantity = quantity_named(bound.quantity)
    relation = "≥" if quantity.whole else ">"
    return f"{bound.quantity} {relation} {quantity.figure(bound.value)}"


def _object(entry: Entry) -> dict[str, Any]:
    """A result is exactly what `run --json` prints. Anything else has a `state`, and no verdict."""
    if entry.result:
        return entry.result.to_dict()
    return {
        "state": entry.state,
        "task": to_tree(entry.task),
        "verified": None,
        "message": entry.message,
        "output": str(entry.path),
    }


def _figures(result: Result) -> dict[str, Any]:
    tree = result.to_dict()
    groups = {
        **tree["confidence"],
        **{name: tree[name] for name in ("evidence", "bound", "fit", "margins", "estimates")},
    }
    flat = {f"{name}_{key}": value for name, group in groups.items() for key, value in (group or {}).items()}
    return ((tree["apparatus"] or {}) | tree | flat | _game_figures(result)) | {
        "dims": "x".join(map(str, result.dims)),
        "verified": str(result.verified).lower(),
        "in_doubt": str(result.in_doubt).lower(),
        "accepted": " ".join(result.accepted),
        "corrections": " ".join(correction_keys(result)),
        "confidence": quoted(result.deciding),
        "confidence_kind": quoted_kind(result.deciding),
        "sigmas": quoted_sigmas(result.deciding),
        "warnings": " ".join(warning_codes(result)),
    }


def _game_figures(result: Result) -> dict[str, Any]:
    if (game := result.game) is None:
        return {}
    edges = result.edges and len(result.edges.confidences)
    return {
        **{
            name: getattr(game, name)
            for name in ("estimate", "standard_error", "threshold", "tries", "phase")
        },
        "estimate_kind": None if game.estimate is None else game.estimate_kind,
        "inequality": ",".join(f"{name}={exact(value)}" for name, value in (game.inequality or {}).items()),
        "settings_used": len(game.settings),
        "settings_unused": len(game.unused),
        "edges": edges,
        "edges_passed": edges and edges - len(failing_edges(result)),
    }


def inert(value: Any) -> Any:
    """Text that a spreadsheet will not evaluate. Numbers stay numbers, negative ones too."""
    return _FORMULA.sub(r"\1'", printable(value)) if isinstance(value, str) else value
