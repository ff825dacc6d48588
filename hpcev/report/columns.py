"""Every figure of many entries, as the columns of the CSV and of a DataFrame."""

from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

from hpcev.report.conditions import correction_keys
from hpcev.report.entry import Entry
from hpcev.report.game import failing_edges
from hpcev.report.numbers import exact, quoted, quoted_kind, quoted_sigmas
from hpcev.report.standing import warning_codes
from hpcev.result import METHODS, Confidence, Result
from hpcev.tree import to_tree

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
QUBITS = "qubits"


def records(entries: Sequence[Entry]) -> tuple[list[str], list[dict[str, Any]]]:
    """The columns, and a row for each entry. After those that are always there come those that some entry has."""
    further = [_further_figures(entry.result) if entry.result else {} for entry in entries]
    columns = [*CSV_COLUMNS, *dict.fromkeys(name for figures in further for name in figures)]
    series = series_columns(entries, taken=columns)
    rows = []
    for place, entry in enumerate(entries):
        row = {
            "state": entry.state,
            "message": entry.message,
            "output": entry.file or None,
            "name": entry.name,
        }
        row |= to_tree(entry.task) or {}
        if entry.result:
            row |= _figures(entry.result)
        row = {name: row.get(name) for name in CSV_COLUMNS}
        rows.append(row | further[place] | {heading: values[place] for heading, values in series.items()})
    return [*columns, *series], rows


def series_columns(entries: Sequence[Entry], taken: Collection[str]) -> dict[str, list[Any]]:
    """By heading, each entry's value of each parameter, and its number of qubits if that varies."""
    columns: dict[str, list[Any]] = {}
    names = dict.fromkeys(name for entry in entries for name in entry.parameters)
    for name in names:
        heading = name
        while heading in taken or heading in columns or (heading != name and heading in names):
            heading = f"parameter_{heading}"
        columns[heading] = [entry.parameters.get(name) for entry in entries]
    qubits = [qubits_of(entry.result) if entry.result else None for entry in entries]
    if len(set(qubits) - {None}) > 1:
        columns.setdefault(QUBITS, qubits)
    return columns


def qubits_of(result: Result) -> int | None:
    return len(result.dims) if set(result.dims) == {2} else None


def _further_figures(result: Result) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    if len(result.bounds) > 1:
        figures |= {f"bound_{bound.quantity}": bound.value for bound in result.bounds}
    if result.simultaneous:
        figures["simultaneous_require"] = result.simultaneous.require
    return figures


def _figures(result: Result) -> dict[str, Any]:
    tree = result.to_dict()
    groups = tree["confidence"] | {
        name: tree[name] for name in ("evidence", "bound", "fit", "margins", "estimates")
    }
    flat = {f"{name}_{key}": value for name, group in groups.items() for key, value in (group or {}).items()}
    return ((tree["apparatus"] or {}) | tree | flat | _game_figures(result)) | {
        "dims": "x".join(map(str, result.dims)),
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
