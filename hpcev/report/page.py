"""One HTML page of all entries. It has no script, and loads nothing."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape

from hpcev.counts.settings import short_name
from hpcev.report.gather import Entry, Finished
from hpcev.report.methods import methods_text
from hpcev.report.numbers import exact, quoted
from hpcev.report.plots.canvas import Plot
from hpcev.report.repeat import recipe, shell_word
from hpcev.report.saving import MAKER
from hpcev.report.summary import (
    IN_DOUBT,
    confidence_rows,
    data_text,
    details,
    printable,
    target_line,
    verdict,
)
from hpcev.report.table import NUMERIC, Table, reading_notes, tally, verdict_word
from hpcev.result import GameSummary, Result
from hpcev.version import VERSION

# With more tasks than this, each one's section starts closed.
MOST_OPEN = 3
MOST_SETTINGS = 40
TONES = {"verified": "good", "not verified": "plain", "running": "plain", IN_DOUBT: "doubt"}
HEAD = f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="{MAKER}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Entanglement verification</title>"""
CSS = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 80rem;
  margin: 2rem auto; padding: 0 1rem; }
p, li, figcaption { max-width: 52rem; }
p, li, summary, pre { overflow-wrap: anywhere; }
h2 { margin-top: 2rem; }
h3 { font-size: 1rem; margin: 1.25rem 0 .25rem; }
a { color: #005a8e; }
.scroll { overflow: auto; max-height: 80vh; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .5rem; text-align: left; border-bottom: 1px solid #ddd; white-space: nowrap; }
th { position: sticky; top: 0; background: #f2f2f2; }
td:first-child { max-width: 22rem; overflow: hidden; text-overflow: ellipsis; }
.number { text-align: right; }
.good, .plain, .doubt, .bad { padding: .05rem .45rem; border-radius: .25rem; white-space: nowrap; }
.good { background: #d5f0e0; } .plain { background: #e8e8e8; }
.doubt { background: #ffe9b8; } .bad { background: #fbd5d0; }
details { border-top: 1px solid #ddd; padding: .4rem 0; }
details > div { padding: 0 0 1rem 1.1rem; scroll-margin-top: 3rem; }
summary { cursor: pointer; }
.warnings { background: #fff6e0; padding: .5rem .75rem .5rem 1.75rem; max-width: 50rem; margin: 0; }
.methods, pre { background: #f5f7f9; padding: .75rem; margin: .25rem 0; }
.methods { font-family: Georgia, serif; }
pre { white-space: pre-wrap; max-width: 52rem; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { width: 100%; max-width: 46rem; }
figcaption, .note { font-size: .9rem; color: #555; }
@media print { .scroll { overflow: visible; max-height: none; } td { white-space: normal; } }
"""


def page(entries: Sequence[Entry], plots: Sequence[Plot], left_out: int) -> str:
    figures = defaultdict(list)
    for plot in plots:
        figures[plot.output].append(_figure(plot))
    parts = [HEAD, f"<style>{CSS}</style>\n</head>\n<body>", _tag("h1", "Entanglement verification")]
    parts += [
        _tag("p", tally(entries)),
        _overview(entries),
        _tag("p", " ".join(reading_notes(entries)), "note"),
    ]
    if figures[None]:
        parts += [_tag("h2", "Comparisons"), *figures[None]]
    parts.append(_tag("h2", "Tasks"))
    if left_out:
        remedy = "To see them, raise --most-plots, or report on fewer files."
        parts.append(_tag("p", f"{left_out} plots are left out. {remedy}", "note"))
    for number, entry in enumerate(entries):
        body = [_tag("p", entry.message or ""), _tag("p", f"File: {entry.path}", "note")]
        if entry.finished:
            body = [*_findings(entry.finished.result), *figures[str(entry.path)], *_repeating(entry.finished)]
        figure = f" C = {quoted(entry.result.deciding)}" if entry.result else ""
        parts += [
            f"<details{' open' * (len(entries) <= MOST_OPEN)}>",
            f"<summary>{_tag('b', entry.name)} {_badge(entry)}{figure}</summary>",
            # A link to something inside a closed section opens it.
            f'<div id="task-{number}">',
            *body,
            "</div></details>",
        ]
    return "\n".join([*parts, _tag("p", f"Written by hpcev {VERSION}.", "note"), "</body>\n</html>\n"])


def _text(text: str) -> str:
    """Every string from a file passes through here."""
    return escape(printable(text))


def _tag(name: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{_text(text)}</{name}>"


def _badge(entry: Entry) -> str:
    word = verdict_word(entry)
    return _tag("span", word, TONES.get(word, "bad"))


def _table(rows: Iterable[Iterable[str]]) -> str:
    lines = "\n".join(f"<tr>{''.join(row)}</tr>" for row in rows)
    return f'<div class="scroll"><table>\n{lines}\n</table></div>'


def _overview(entries: Sequence[Entry]) -> str:
    table = Table.of(entries)
    kinds = ["number" if heading in NUMERIC else "" for heading in table.headings]
    rows = [[_tag("th", heading, kind) for heading, kind in zip(table.headings, kinds, strict=True)]]
    for number, (entry, row) in enumerate(zip(entries, table.rows, strict=True)):
        cells = [_tag("td", cell, kind) for cell, kind in zip(row, kinds, strict=True)]
        cells[0] = f'<td><a href="#task-{number}">{_text(entry.name)}</a></td>'
        cells[table.headings.index("verdict")] = f"<td>{_badge(entry)}</td>"
        rows.append(cells)
    return _table(rows)


def _figure(plot: Plot) -> str:
    (image,) = plot.render(["png"], dpi=130)
    source = f"data:image/png;base64,{b64encode(image).decode()}"
    return f'<figure><img alt="{_text(plot.name)}" src="{source}">{_tag("figcaption", plot.caption)}</figure>'


def _figures_table(rows: Sequence[Sequence[str]]) -> str:
    return _table(
        [_tag("td" if line else "th", cell, "number" if place else "") for place, cell in enumerate(row)]
        for line, row in enumerate(rows)
    )


def _settings(game: GameSummary, of_edge: bool) -> list[str]:
    rows = [
        (short_name(each.name), f"{each.weight:.4g}", str(each.shots), exact(round(each.losses, 2)))
        for each in game.settings[:MOST_SETTINGS]
    ]
    parts = [
        _tag("h3", "The settings of the deciding edge" if of_edge else "The settings"),
        _figures_table([("setting", "weight", "shots", "losses"), *rows]),
    ]
    if len(game.settings) > len(rows):
        rest = f"These are the first {len(rows)} of {len(game.settings)}. `hpcev report --json` has them all."
        parts.append(_tag("p", rest, "note"))
    return parts


def _findings(result: Result) -> list[str]:
    parts = [
        _tag("p", f"{data_text(result)}."),
        *(_tag("p", line) for line in [target_line(result)] if line),
        _tag("p", " ".join(verdict(result))),
        *([] if result.game else [_figures_table(confidence_rows(result))]),
        *(_tag("p", detail) for detail in details(result)),
        *(_settings(result.game, bool(result.edges)) if result.game and result.game.settings else []),
    ]
    if result.warnings:
        items = "".join(f"<li>{_tag('b', c.code)}: {_text(c.message)}</li>" for c in result.warnings)
        parts += [_tag("h3", "Warnings"), f'<ul class="warnings">{items}</ul>']
    return [
        *parts,
        _tag("h3", "For a methods section"),
        _tag("p", methods_text(result), "methods"),
        _tag(
            "p", "Only you can tell whether these assumptions held. Check each before you quote this.", "note"
        ),
    ]


def _repeating(finished: Finished) -> list[str]:
    result, steps = finished.result, recipe(finished)
    commands, facts = [steps.command], [f"File: {result.output}.", f"Identity: {result.task.identity}."]
    if result.deciding.certified is not None:
        commands.append(f"hpcev audit {shell_word(str(result.output))}")
    if run := result.run:
        seed = f" with seed {finished.keys['seed']}" * bool(result.task.subsample or not result.game)
        facts.append(
            f"Computed by hpcev {run.version}{seed}, in {run.seconds:.1f} s "
            f"(ranks: {run.ranks}; restarts: {run.restarts})."
        )
    stored = "the shots, the target" if result.game else "the counts, the effects"
    return [
        _tag("h3", "To repeat it"),
        _tag(
            "p",
            " ".join(["Start in the folder of the first run, with the same version of hpcev.", *steps.first]),
        ),
        *(_tag("pre", command) for command in commands),
        _tag(
            "p",
            " ".join([*facts, f"The file's group /input holds {stored} and every key."]),
            "note",
        ),
    ]
