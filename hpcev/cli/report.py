"""Gather results into one table, and if asked into plots and a page with sentences for a paper.

Files that are unfinished, superseded, altered or unreadable are listed as such, with no figures. So are the
tasks of a job file that failed or have not started. In --json they are the objects that have a "state", and
their "verified" is null. In --csv their state is not "done".
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from hpcev.cli.speaking import remark, say
from hpcev.errors import InputError
from hpcev.report.edge_rows import edges_as_csv
from hpcev.report.gather import Entry, gather
from hpcev.report.methods import methods_text
from hpcev.report.saving import check_replaceable, save
from hpcev.report.table import as_csv, as_json, as_text
from hpcev.report.text import printable
from hpcev.system.shell import expanded

EXAMPLES = """examples:
  hpcev report results
  hpcev report job.toml
  hpcev report results --csv > results.csv
  hpcev report results --csv --rows edges > edges.csv
  hpcev report results --html report.html --plot figures
  hpcev report results/counts-3fa9c1d20b7e.h5 --methods"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage, parser.epilog = "%(prog)s PATH... [flags]", EXAMPLES
    parser.add_argument(
        "paths",
        nargs="+",
        metavar="PATH",
        help="result files, folders to search for .h5 files, or a job file",
    )
    shape = parser.add_mutually_exclusive_group()
    for flag, form, words in (
        ("--csv", as_csv, "print the table as CSV, with every figure"),
        ("--json", as_json, "print each result as one line of JSON, as `hpcev run --json` does"),
        ("--methods", as_methods, "print each result as sentences for a paper's methods section"),
    ):
        shape.add_argument(flag, dest="form", action="store_const", const=form, default=as_text, help=words)
    parser.add_argument(
        "--rows",
        choices=("tasks", "edges"),
        default="tasks",
        help="what each row of --csv is: a task, or an edge of a device (default: tasks)",
    )
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write one self-contained page")
    parser.add_argument("--plot", type=Path, metavar="FOLDER", help="also write the plots, as PDF and PNG")
    parser.add_argument(
        "--most-plots",
        type=int,
        default=12,
        metavar="N",
        help="draw at most N plots of each kind (default: 12)",
    )


def execute(arguments: argparse.Namespace) -> int:
    if arguments.most_plots < 0:
        raise InputError(f"--most-plots {arguments.most_plots} is not allowed. Give 0 or more.")
    if arguments.rows == "edges":
        if arguments.form is not as_csv:
            raise InputError(
                "`--rows edges` is for CSV. Add `--csv`. In `--json` each result lists its edges."
            )
        arguments.form = edges_as_csv
    if arguments.html:
        check_replaceable(arguments.html)
    drawing = bool(arguments.html or arguments.plot)
    entries = gather(expanded(arguments.paths), in_full=drawing)
    say(arguments.form(entries))
    for entry in entries:
        if entry.state == "unreadable":
            _tell(f"warning (unreadable): {entry.message}")
        elif entry.state == "altered":
            _tell(f"warning (altered): {entry.path}: {entry.message}")
    if drawing:
        _draw(entries, arguments.html, arguments.plot, arguments.most_plots)
    return 0


def as_methods(entries: Sequence[Entry]) -> str:
    """Each paragraph is one line, to be pasted."""
    texts = (methods_text(e.result) if e.result else f"No result ({e.state}). {e.message}" for e in entries)
    return "\n\n".join(
        f"{printable(e.file or e.name)}:\n{printable(text)}" for e, text in zip(entries, texts, strict=True)
    )


def _draw(entries: Sequence[Entry], html: Path | None, folder: Path | None, most: int) -> None:
    from hpcev.report.page import page  # Matplotlib is slow to import.
    from hpcev.report.plots import choose_plots

    plots, left_out = choose_plots(entries, most)
    if html:
        save(html, page(entries, plots, left_out).encode())
        _tell(f"Wrote {html}.")
    if folder:
        for plot in plots:
            plot.write(folder)
        _tell(
            f"Wrote {len(plots)} plots to {folder}, each as PDF and PNG."
            if plots or left_out
            else "There is nothing to plot."
        )
    if left_out:
        _tell(f"{left_out} plots were left out. To draw them, raise --most-plots, or name fewer files.")


def _tell(message: str) -> None:
    remark(printable(message))
