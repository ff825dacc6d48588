"""One HTML page of all entries. The markup is in `templates/`, and Jinja2 escapes every value."""

from base64 import b64encode
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hpcev.counts.settings import short_name
from hpcev.report.game import game_type, setting_terms
from hpcev.report.gather import Entry, Finished
from hpcev.report.methods import methods_text
from hpcev.report.numbers import exact, quoted
from hpcev.report.plots.canvas import Plot
from hpcev.report.repeat import recipe
from hpcev.report.saving import MAKER
from hpcev.report.statements import Part, short_lines
from hpcev.report.summary import confidence_rows
from hpcev.report.table import NUMERIC, Table, reading_notes, tally, verdict_word
from hpcev.report.text import printable
from hpcev.result import Result
from hpcev.system.shell import shell_word
from hpcev.version import VERSION

# With more tasks than this, each one's section starts closed.
MOST_OPEN = 3
MOST_SETTINGS = 40


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    source: str  # the image itself, as a data URL

    @classmethod
    def of(cls, plot: Plot) -> "Picture":
        (image,) = plot.render(["png"], dpi=130)
        return cls(plot.name, plot.caption, f"data:image/png;base64,{b64encode(image).decode()}")


def page(entries: Sequence[Entry], plots: Sequence[Plot], left_out: int) -> str:
    pictures = defaultdict(list)
    for plot in plots:
        pictures[plot.output].append(Picture.of(plot))
    environment = Environment(
        loader=PackageLoader("hpcev.report"),
        autoescape=True,
        finalize=_without_control_letters,
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template("page.html").render(
        maker=MAKER,
        version=VERSION,
        tally=tally(entries),
        table=Table.of(entries),
        numeric=NUMERIC,
        notes=reading_notes(entries),
        comparisons=pictures[None],
        left_out=left_out,
        start_open=len(entries) <= MOST_OPEN,
        tasks=[_task(entry, pictures[entry.file]) for entry in entries],
    )


def _without_control_letters(value: Any) -> Any:
    """What a macro gives is markup already."""
    return value if hasattr(value, "__html__") else printable(str(value))


def _task(entry: Entry, pictures: list[Picture]) -> dict[str, Any]:
    return {
        "entry": entry,
        "verdict": verdict_word(entry),
        "tone": _tone(entry),
        "confidence": entry.result and quoted(entry.result.deciding),
        "body": entry.finished and _body(entry.finished),
        "figures": pictures,
    }


def _tone(entry: Entry) -> str:
    """The class of the verdict's badge."""
    if entry.result is None:
        return "plain" if entry.state in ("running", "pending", "superseded") else "bad"
    if entry.result.in_doubt:
        return "doubt"
    return "good" if entry.result.verified else "plain"


def _body(finished: Finished) -> dict[str, Any]:
    result = finished.result
    steps = recipe(finished)
    commands = [steps.command]
    if result.deciding.certified is not None:
        commands.append(f"hpcev audit {shell_word(str(result.output))}")
    data, *targets = short_lines(result, Part.SUBJECT)
    return {
        "result": result,
        "subject": [f"{data}.", *targets],
        "verdict": short_lines(result, Part.VERDICT),
        "confidences": None if result.game else confidence_rows(result),
        "details": short_lines(result, Part.FINDING, Part.BASIS, Part.HINT),
        "settings": _settings(result),
        "methods": methods_text(result),
        "recipe": steps,
        "commands": commands,
        "provenance": _provenance(finished),
    }


def _settings(result: Result) -> list[tuple[str, ...]]:
    """The headings, and a row for each of the first settings of a game."""
    if result.game is None or not result.game.settings:
        return []
    settings = result.game.settings[:MOST_SETTINGS]
    if game_type(result).on_outcomes:
        terms = zip(settings, setting_terms(result), strict=False)
        return [
            ("setting", "shots", "term of the inequality"),
            *((short_name(each.name), str(each.shots), f"{term:.4g}") for each, term in terms),
        ]
    return [
        ("setting", "weight", "shots", "losses"),
        *(
            (short_name(each.name), f"{each.weight:.4g}", str(each.shots), exact(round(each.losses, 2)))
            for each in settings
        ),
    ]


def _provenance(finished: Finished) -> list[str]:
    result = finished.result
    facts = [f"File: {result.output}.", f"Identity: {result.task.identity}."]
    run = result.run
    if run:
        program = f"hpcev {run.version}"
        if result.task.subsample or not result.game or finished.keys.get("efficiencies"):
            program += f" with seed {finished.keys['seed']}"
        facts.append(
            f"Computed by {program}, in {run.seconds:.1f} s (ranks: {run.ranks}; restarts: {run.restarts})."
        )
    stored = "the shots, the target" if result.game else "the counts, the effects"
    return [*facts, f"The file's group /input holds {stored} and every key."]
