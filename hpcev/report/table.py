"""Many entries as one table: for people, as CSV, and as lines of JSON."""

import csv
import html
import io
import json
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hpcev.claims import ESTIMATES, NONLOCAL
from hpcev.games import quantity_named
from hpcev.job.parameters import value_text
from hpcev.report.columns import CSV_COLUMNS, records, series_columns
from hpcev.report.conditions import allowance_cell, correction_keys
from hpcev.report.entry import Entry
from hpcev.report.game import estimate_figure
from hpcev.report.numbers import exact, quoted, quoted_sigmas, required
from hpcev.report.standing import held_together, standing, warning_codes
from hpcev.report.text import WIDTH, counted, printable
from hpcev.result import Bound
from hpcev.tree import to_tree

__all__ = [
    "CSV_COLUMNS",
    "Table",
    "as_csv",
    "as_html",
    "as_json",
    "as_text",
    "inert",
    "reading_notes",
    "tally",
]

# The verdict and the warnings come early, where a narrow window still shows them.
HEADINGS = (
    *("task", "verdict", "confidence", "sigmas", "warnings", "counts", "criterion", "method", "required"),
    *("tolerance", "allowance", "corrected for", "design", "stopping", "claim", "estimate", "bound", "file"),
)
NUMERIC = ("counts", "tolerance", "confidence", "required", "sigmas")
MOST_FAILURES = 10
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
        if len({entry.name for entry in entries}) == len(entries):
            idle.add("file")
        series = series_columns(entries, taken=HEADINGS)
        for heading, values in series.items():
            for row, value in zip(rows, values, strict=True):
                row[heading] = "" if value is None else value_text(value)
        first, *rest = (heading for heading in HEADINGS if heading not in idle)
        headings = [first, *series, *rest]
        cells = [[printable(row.get(heading, "")) for heading in headings] for row in rows]
        return cls(list(map(printable, headings)), cells)


def verdict_word(entry: Entry) -> str:
    return standing(entry.result) if entry.result else entry.state


def tally(entries: Sequence[Entry]) -> str:
    """Such as "7 files: 5 verified; 2 running."."""
    found = Counter(map(verdict_word, entries))
    parts = "; ".join(f"{number} {word}" for word, number in found.most_common())
    all_are_files = all(entry.path and entry.state != "pending" for entry in entries)
    return f"{counted(len(entries), 'file' if all_are_files else 'task')}: {parts}."


def failure_notes(entries: Sequence[Entry]) -> list[str]:
    failed = [entry for entry in entries if entry.state == "failed"]
    notes = [printable(f"{entry.name} failed: {entry.message}") for entry in failed[:MOST_FAILURES]]
    if len(failed) > MOST_FAILURES:
        notes.append(f"The CSV has the reasons of all {len(failed)} failures.")
    return notes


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
    if any(result.game and result.game.estimate_kind == "fidelity_lower_bound" for result in results):
        notes.append("F ≳ marks an estimate that errs low on average, which is still no bound.")
    if any(result.edges and len(result.dims) > 2 for result in results):
        notes.append("Entanglement across every cut is not genuine multipartite entanglement.")
    together = held_together(results)
    if together and len(results) > 1:
        notes.append(
            f"The requirement was raised for {together.tasks} tasks, so their verdicts and bounds hold together, "
            f"with confidence {exact(together.require)}."
        )
    if len(results) > 1:
        notes.append(
            "Each C holds for its task alone. To quote the best of N tasks, subtract log10 N from it."
        )
    if any(entry.state == "superseded" for entry in entries):
        notes.append("The source of a superseded file has since been analysed with other counts.")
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
    notes = [*failure_notes(entries), " ".join(reading_notes(entries))]
    return "\n".join(
        [*lines, "", tally(entries), *(line for note in notes for line in textwrap.wrap(note, WIDTH))]
    )


def as_json(entries: Sequence[Entry]) -> str:
    return "\n".join(json.dumps(_object(entry), allow_nan=False) for entry in entries)


def as_csv(entries: Sequence[Entry]) -> str:
    columns, rows = records(entries)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, columns))
    for row in rows:
        writer.writerow(inert(row.get(column)) for column in columns)
    return text.getvalue().removesuffix("\n")


def as_html(entries: Sequence[Entry]) -> str:
    """For a notebook. The classes keep MathJax from reading a user's $ as a formula."""
    table = Table.of(entries)
    lines = ['<div class="tex2jax_ignore mathjax_ignore"><table>', _html_row("th", table.headings)]
    lines += [_html_row("td", row) for row in table.rows]
    lines.append("</table>")
    notes = [tally(entries), *failure_notes(entries), " ".join(reading_notes(entries))]
    lines += [f"<p>{_html_text(note)}</p>" for note in notes]
    return "\n".join([*lines, "</div>"])


def _html_row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_html_text(cell)}</{tag}>" for cell in cells) + "</tr>"


def _html_text(text: str) -> str:
    """MathJax pairs no two dollars that stand in different elements."""
    return html.escape(text).replace("$", "<span>$</span>")


def _cells(entry: Entry) -> dict[str, str]:
    cells = {"task": entry.data_name, "verdict": verdict_word(entry), "file": entry.file}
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
        "required": required(result.require),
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
        "output": entry.file or None,
    }


def inert(value: Any) -> Any:
    """Text that a spreadsheet will not evaluate. Numbers stay numbers, negative ones too."""
    if isinstance(value, bool):
        return str(value).lower()
    return _FORMULA.sub(r"\1'", printable(value)) if isinstance(value, str) else value
